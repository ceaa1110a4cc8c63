"""Gives each beat its place in a phrase. It listens once a beat, and moves no beat and no bar."""

import math
from dataclasses import replace

from livebeat.errors import Refusal
from livebeat.onsets.sound.kinds import Sound
from livebeat.onsets.sound.listener import SoundListener
from livebeat.timeline import BeatEvent
from livebeat.tracking.performer.performer import Performer
from livebeat.tracking.phrases.band_history import BandHistory, BeatSound
from livebeat.tracking.phrases.breakdowns import Breakdowns
from livebeat.tracking.phrases.count import SURE, PhraseCount
from livebeat.tracking.phrases.novelty import BARS_AFTER, Novelty, load_kernel

# These three were fitted on the tracks that scripts/benchmarks/phrases.py calls fitted.
_SLIGHT_DB, _CLEAR_DB = 0.6, 4.6
"""A bar line's vote grows from nothing, with signs of the first size, to `SURE` at the second."""
_BEGINNING = 0.65
"""The vote of the beat at which the music came out of silence."""
_QUIET_DB = 35.0
"""A bar that is this far under the music's level came before it."""
_PICKUP_SHARE = 0.3
"""A beat's sound is measured from this much of a period before it."""
_OTHER_TEMPO_RATIO = 1.1
_ROOM_SECONDS = 1.5
"""Applause or talk for so long is the end of a song, and no breakdown."""
_OBEYED_BARS = 32
"""After the performer has set the count, it is counted on for so many, whatever is heard."""


class Phrases:
    """Times are in seconds. Beats are numbered here, so that the numbers outlast a jump."""

    def __init__(self, history: BandHistory, listener: SoundListener, performer: Performer) -> None:
        self._history, self._listener, self._performer = history, listener, performer
        load_kernel()
        self._last: BeatEvent | None = None
        """The last event, while there are beats."""
        self._beat = 0
        """Its number."""
        self._heard_until = 0.0
        self._count, self._novelty, self._breakdowns = (
            PhraseCount(8, 4, 0),
            Novelty(4),
            Breakdowns(),
        )
        self._change_db = self._waiting_db = 0.0
        """The change at the last bar line that was measured, and its vote if that is put off."""
        self._phrase = self._phrase_began = 0
        """The present phrase's number, and that of its first beat."""
        self._set_at = -math.inf
        """The beat at which the count was last set for certain. No earlier change may undo that."""

    def mark(self, event: BeatEvent, now: float, counted_in: bool, input_lost: bool) -> BeatEvent:
        """The event with its place in a phrase. Call as soon as it is decided."""
        if not event.sounding:
            self._last = None
            return event
        drop = self._catch_up(event, now, input_lost)
        self._heard_until, place, meter = now, event.place, event.beats_per_bar
        downbeat = self._beat - event.position + 1
        if self._obeying and self._beat > self._set_at + _OBEYED_BARS * meter:
            self._performer.choose(phrase_set=False)
        if counted_in:
            self._breakdowns.beats, drop = 0, False
            self._set(downbeat)
            self._phrase = self._phrase if event.song_beat else 0
        elif place.section_bar is not None and not self._obeying:
            self._set(downbeat - meter * (place.bar - place.section_bar))
        bar = self._count.bar_at(downbeat)
        began = downbeat - (bar - 1) * meter
        # A count that is only put back by a bar or two is still in the same phrase.
        bars_on = round((began - self._phrase_began) / meter)
        self._phrase += not self._phrase or bars_on >= (1 if bar == 1 else self._count.bars / 2)
        self._phrase_began = began
        place = replace(
            place,
            phrase=self._phrase,
            phrase_bar=bar,
            phrase_bars=self._count.bars,
            breakdown=self._breakdowns.beats > 0,
            drop=drop,
        )
        self._last = replace(event, place=place)
        return self._last

    def begin_at(self, time: float) -> None:
        """The performer says that the bar line nearest to this time begins a phrase."""
        if not (last := self._last):
            raise Refusal("there are no beats, so no bar can begin a phrase. Wait for the lock.")
        meter, into_bar = last.beats_per_bar, last.position - 1
        bars = round((last.timeline.beat_at(time) - last.timeline.beat + into_bar) / meter)
        self._set(self._beat - into_bar + bars * meter)
        self._performer.choose(phrase_set=True)

    def resume(self, event: BeatEvent, now: float) -> None:
        """Go on from another tracker's event."""
        place, meter = event.place, event.beats_per_bar
        if not (event.sounding and place.phrase and place.phrase_bar):
            return
        self._last, self._heard_until, self._phrase = event, now, place.phrase
        self._begin_count(self._beat - event.position + 1, place.phrase_bar, meter)
        self._set(self._count.first_beat)
        if place.breakdown:
            self._breakdowns.resume(meter)

    @property
    def _obeying(self) -> bool:
        return self._performer.choices.phrase_set

    def _set(self, first_beat: int) -> None:
        self._count.vote(first_beat, SURE)
        self._set_at = self._beat

    def _begin_count(self, downbeat: int, bar: int, meter: int) -> None:
        """A count with no support yet, in which this downbeat begins this bar of the phrase."""
        self._phrase_began = downbeat - (bar - 1) * meter
        self._count = PhraseCount(self._performer.options.phrase_bars, meter, self._phrase_began)
        self._novelty, self._change_db, self._waiting_db = Novelty(meter), 0.0, 0.0

    def _catch_up(self, event: BeatEvent, now: float, input_lost: bool) -> bool:
        """Hear what has come since the last event, and number this one. Return True at a drop."""
        last, meter, drop = self._last, event.beats_per_bar, False
        ratio = event.timeline.bpm / last.timeline.bpm if last else math.inf
        same_tempo = 1 / _OTHER_TEMPO_RATIO < ratio < _OTHER_TEMPO_RATIO
        if not (last and same_tempo and meter == self._count.meter):
            self._beat += 1
            self._count_on(event)
            self._look_back(event, now)
            return False
        if input_lost:  # Its return is no change in the music.
            self._novelty = Novelty(self._count.meter)
        else:
            drop = self._hear(self._history.sound(self._heard_until, now), last.position)
        self._beat += max(round(last.timeline.beat_at(event.timeline.time)) - last.timeline.beat, 1)
        if self._performer.options.phrase_bars != self._count.bars:
            self._count_on(event)
            self._count.vote(self._count.first_beat, _BEGINNING)
        return drop

    def _count_on(self, event: BeatEvent) -> None:
        """Keep the bar of the phrase through a change of tempo, of meter or of its length."""
        last = self._last
        bar = (last.place.phrase_bar or 1) + (event.position == 1) if last else 1
        number = (bar - 1) % self._performer.options.phrase_bars + 1
        self._phrase += number < bar
        self._begin_count(self._beat - event.position + 1, number, event.beats_per_bar)

    def _hear(self, sound: BeatSound, position: int) -> bool:
        """Take in the sound of the last beat. Return True at a drop."""
        meter = self._count.meter
        self._weigh_change(self._beat, sound, ends_bar=position == meter)
        due = (self._beat - self._count.first_beat) % (4 * meter) == 0
        told = self._breakdowns.beats > 0
        beats_ago = self._breakdowns.take(sound, meter, position == 1, due)
        if self._breakdowns.beats and (position == meter or not told) and self._hears_room(told):
            self._breakdowns = Breakdowns()
        if beats_ago is not None and not self._obeying:
            self._set(self._beat - beats_ago)
        return beats_ago is not None

    def _hears_room(self, told: bool) -> bool:
        """A riser can sound like applause, so a breakdown that has been told needs more."""
        recent = self._listener.mean(_ROOM_SECONDS * (2 if told else 1)).tolist()
        room = recent[Sound.APPLAUSE] + recent[Sound.TALK] + recent[Sound.CLAPPING]
        return bool(room > (0.9 if told else 0.5))

    def _weigh_change(self, beat: int, sound: BeatSound, ends_bar: bool) -> None:
        """A change also shows, less strongly, at the next bar line. So only its rise votes."""
        self._novelty.take(sound.powers)
        if not ends_bar:
            return
        count, signs = self._count, self._novelty.measure()
        line, rise_db = beat + 1 - BARS_AFTER * count.meter, signs.change_db - self._change_db
        waiting_db, self._waiting_db, self._change_db = self._waiting_db, 0.0, signs.change_db
        sign_db = max(rise_db, 0) + signs.marks_db
        usual_db = self._novelty.usual(sign_db)
        if signs.bass_entered:
            self._vote(line, _CLEAR_DB)
        elif count.bar_at(line) == count.bars:  # It may be only the fill before the next phrase.
            self._waiting_db = sign_db
        elif (against_db := waiting_db - signs.change_db - signs.marks_db) > 0:
            self._vote(line - count.meter, against_db)
        else:
            self._vote(line, sign_db - usual_db)

    def _vote(self, beat: int, sign_db: float) -> None:
        """A breakdown's build-up is all change, so only its beginning counts."""
        meter = self._count.meter
        building = self._breakdowns.beats > (BARS_AFTER + 1) * meter
        barred = building or self._obeying or beat <= self._set_at + meter
        if sign_db > _SLIGHT_DB and not barred:
            self._count.vote(beat, SURE * (sign_db - _SLIGHT_DB) / (_CLEAR_DB - _SLIGHT_DB))

    def _look_back(self, event: BeatEvent, now: float) -> None:
        """On a new pulse or meter: go through the kept audio, for its beginning and changes."""
        meter, (sounds, from_silence) = event.beats_per_bar, self._past_beats(event, now)
        afresh = not (self._last and self._breakdowns.beats)
        if afresh:
            self._breakdowns = Breakdowns()
        if from_silence or not self._last:
            self._phrase = 0
        if not self._obeying:
            self._set_at = -math.inf
            if from_silence:
                self._count.vote(self._beat - len(sounds), _BEGINNING)
        for beat, sound in enumerate(sounds, self._beat - len(sounds)):
            position = (event.position - 1 + beat - self._beat) % meter + 1
            self._weigh_change(beat, sound, ends_bar=position == meter)
            if afresh:
                self._breakdowns.take(sound, meter, position == 1, due=False)

    def _past_beats(self, event: BeatEvent, now: float) -> tuple[list[BeatSound], bool]:
        """The sounds of the beats before this event, and whether silence came before those."""
        period, sounds = event.timeline.period, list[BeatSound]()
        end = min(event.timeline.time - _PICKUP_SHARE * period, now + period / 2)
        loudest_db, quiet_beats = -math.inf, 0
        while end - period > self._history.oldest:
            sounds.insert(0, sound := self._history.sound(end - period, end))
            loudest_db = max(loudest_db, sound.level_db)
            quiet_beats = quiet_beats + 1 if sound.level_db < loudest_db - _QUIET_DB else 0
            if quiet_beats == event.beats_per_bar:
                return sounds[quiet_beats:], True
            end -= period
        return sounds, False
