"""Lets a learned song's rehearsal advise on the pulse, the downbeat, the meter and the bar.

The pulse is only evidence for the judge, so the timing stays the band's. Whatever the performer
has chosen wins. Times are in seconds.
"""

from typing import NamedTuple

import numpy as np

from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.tracking.alignment.aligner import Aligner
from livebeat.tracking.alignment.reading import Outlook, Reading
from livebeat.tracking.decision.bar import Bar
from livebeat.tracking.decision.bar_choice import BarChoice
from livebeat.tracking.decision.rehearsed_ending import RehearsedEnding
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.base import Incumbent, Scope
from livebeat.tracking.judges.changes import Change
from livebeat.tracking.judges.expectation import Expectation
from livebeat.tracking.performer.forced_grid import ForcedGrid
from livebeat.tracking.performer.performer import Performer

SURE = 0.8
"""The probability from which the rehearsal's pulse, or its place in the bar, is acted on."""
_DISPUTED_BEATS = 2
"""What is being sent gives way once the rehearsal has been sure of another for so many beats."""
_DISPUTED_FIRMNESS = 0.1
_PROMISING = 0.15
"""While some learned song has this probability, Start waits twice as long for its bar."""
_METER_SHARE = 0.25
"""A meter that was set is the rehearsal's if this share of its bars have it."""
_COUNTING = (Change.BAR, Change.LEVEL, Change.OFF_BEAT)


class Advice(NamedTuple):
    """For one beat. All but `ready` are as in `Place`."""

    ready: bool
    """Whether the receivers may be started or moved on it."""
    song_confidence: float | None = None
    position_confidence: float | None = None
    bar_confidence: float | None = None
    rehearsal_time: float | None = None
    rehearsal_next_time: float | None = None


class Guide:
    """It advises on the song that the aligner assumes, and else only on when to start."""

    def __init__(
        self, aligner: Aligner, performer: Performer, bar: Bar, transport: Transport
    ) -> None:
        self.origin = 0.0
        """The time at which the aligner's first frame began."""
        self._aligner, self._performer = aligner, performer
        self._bar, self._transport = bar, transport
        self._bars = BarChoice(aligner, performer, transport)
        self.ending = RehearsedEnding()
        self._confirmed = False
        """Whether the pulse and the downbeat that are being sent are the rehearsal's."""
        self._pulse_disputes = self._position_disputes = 0
        self._level_is_counted = False
        """Whether the level is only a count-in's, which may have been in half or double time."""

    def begin(self, resumed: bool = False) -> None:
        """Call when another song, or none, is assumed. A `resumed` one has its place already."""
        self._confirmed, self._pulse_disputes, self._position_disputes = resumed, 0, 0
        self._bars.begin(resumed)
        self.ending = RehearsedEnding()
        if self._aligner.song is None:
            self._restore_meter()

    def note_new_song(self) -> None:
        """Call when the pulse suggests another song. The aligner may know better."""
        self._confirmed = self._level_is_counted = False
        self._bars.note_new_song()

    def note_jump(self, given: ForcedGrid) -> None:
        """Call when the beats go to another pulse."""
        if given.level:
            self._level_is_counted = given.counted_in
        if given.one is not None:
            self._confirmed, self._pulse_disputes, self._position_disputes = False, 0, 0

    def scope(self, scope: Scope) -> Scope:
        """Add the expected pulse. The judge scores the bar in the meter that is being sent."""
        if self._aligner.song is None:
            return scope
        meter = self._bar.beats_per_bar
        if scope.meter or meter not in (3, 4):
            scope = scope._replace(meter=meter if self._transport.form.meters else scope.meter)
        return scope._replace(expectation=self._expectation(self._reading()))

    def incumbent(self, incumbent: Incumbent) -> Incumbent:
        """A count that the rehearsal has confirmed is kept, and one that it disputes is let go."""
        if self._pulse_disputes >= _DISPUTED_BEATS:
            firmness = min(incumbent.firmness, _DISPUTED_FIRMNESS)
            return incumbent._replace(firmness=firmness, level_support=0.0)
        if not self._confirmed:
            return incumbent
        reading = self._reading()
        goes_on = (Change.NEW_SONG,) if reading and reading.fits else ()
        return incumbent._replace(barred={*incumbent.barred, *_COUNTING, *goes_on})

    def advise(self, pulse: BeatHypothesis, ready: bool, waited: float, heard: bool) -> Advice:
        """Call between counting a beat in its bar and in its song, and it may amend both.

        The beat is at the pulse's `onset`, and the pulse has been going for `waited` seconds.
        `heard` says whether the beat before was.
        """
        aligner, performer = self._aligner, self._performer
        wait = performer.options.start_wait * (1 + (aligner.none < 1 - _PROMISING))
        overdue = waited > wait
        outlook = self._outlook(pulse)
        if outlook and not self._follow_position(outlook):
            outlook = None
        number = self._bars.choose(outlook, self._bar.position, overdue)
        if aligner.song is not None and self._bars.placed:
            ready = ready or self._confirmed
        elif self._transport.song_beat is None and self._may_be_learned():
            ready = ready and overdue
        if aligner.song is None:
            return Advice(ready)
        rehearsal = aligner.references[aligner.song].rehearsal
        if self._confirmed and self._bar.position == 1:
            self._bar.beats_per_bar = self._meter_of(rehearsal, outlook, number)
        song_confidence = aligner.probability(aligner.song)
        bar_confidence = song_confidence * outlook.bar_confidence(number) if outlook else 0.0
        missed = not heard and not performer.choices.held
        self.ending.note_beat(rehearsal, number, bar_confidence, missed * pulse.period)
        times = _times_in(rehearsal, number, self._bar.position) if self._bars.placed else ()
        return Advice(
            ready,
            song_confidence,
            outlook.position_confidence if outlook else 0.0,
            bar_confidence,
            *times,
        )

    def _may_be_learned(self) -> bool:
        """Whether Start should wait for a bar number. The performer's word needs none."""
        choices = self._performer.choices
        if choices.one or choices.phase or choices.next_bar:
            return False
        return choices.song_index is None or self._aligner.expected is not None

    def _reading(self) -> Reading | None:
        """A song that the performer chose is read even while it fits badly."""
        aligner, choices = self._aligner, self._performer.choices
        if not choices.held and (choices.song_chosen or aligner.none < 0.5):
            return aligner.reading()
        return None

    def _expectation(self, reading: Reading | None) -> Expectation | None:
        if not reading or not (reading.fits or reading.pulse_confidence >= SURE):
            return None
        pulse = BeatHypothesis.even(reading.period, self.origin + reading.time)
        return Expectation(pulse, reading.pulse_confidence >= SURE, reading.fits)

    def _outlook(self, pulse: BeatHypothesis) -> Outlook | None:
        """What the rehearsal expects of this beat, if it is one of the rehearsal's beats."""
        reading = self._reading()
        expected = self._expectation(reading)
        disputed = expected is not None and not expected.agrees_with(pulse)
        self._pulse_disputes = self._pulse_disputes + 1 if disputed else 0
        if self._pulse_disputes >= _DISPUTED_BEATS and self._level_is_counted:
            self._level_is_counted = False
            self._performer.choose(level=False)
        return (
            reading.at(pulse.onset - self.origin) if reading and expected and not disputed else None
        )

    def _follow_position(self, outlook: Outlook) -> bool:
        """Take the rehearsal's place in the bar if it is sure. Return whether the two now agree."""
        bar, sure = self._bar, outlook.position_confidence >= SURE
        assert self._aligner.song is not None
        rehearsal = self._aligner.references[self._aligner.song].rehearsal
        meter = self._performer.options.beats_per_bar
        if meter and np.mean(rehearsal.meters[1:] == meter) < _METER_SHARE:
            self._confirmed = False
            return False
        disputed = sure and outlook.position != bar.position
        self._position_disputes = self._position_disputes + 1 if disputed else 0
        patience = _DISPUTED_BEATS + bar.beats_per_bar if self._confirmed else 1
        if self._position_disputes >= patience and not self._performer.choices.one:
            bar.position, self._position_disputes, self._confirmed = outlook.position, 0, False
        if sure and outlook.position == bar.position and not self._confirmed:
            self._confirmed = True
            bar.beats_per_bar = max(self._meter_of(rehearsal, outlook, outlook.bar), bar.position)
        return outlook.position == bar.position

    @staticmethod
    def _meter_of(rehearsal: Rehearsal, outlook: Outlook | None, number: int) -> int:
        """The likeliest meter of the bar. With no outlook, that of the bar with this number."""
        if outlook and outlook.by_bar.sum() > 0.5:
            return int(np.bincount(rehearsal.meters, outlook.by_bar).argmax())
        if not outlook and number <= rehearsal.last_bar:
            return int(rehearsal.meters[number])
        return rehearsal.beats_per_bar

    def _restore_meter(self) -> None:
        meter = self._performer.options.beats_per_bar
        if self._bar.beats_per_bar not in ((meter,) if meter else (3, 4)):
            self._bar.set_meter(meter)


def _times_in(rehearsal: Rehearsal, bar: int, position: int) -> tuple[float, ...]:
    """When a beat and the next came in the rehearsal. Outside it, they go at its usual tempo."""
    first = rehearsal.first_beat_of(1) - int(rehearsal.meters[0])
    first += int(rehearsal.meters[:bar].sum())
    first += max(bar - len(rehearsal.meters), 0) * rehearsal.beats_per_bar
    times = []
    for beat in (first + position - 1, first + position):
        nearest = min(max(beat, 0), len(rehearsal.times) - 1)
        times.append(float(rehearsal.times[nearest]) + (beat - nearest) * 60 / rehearsal.bpm)
    return tuple(times)
