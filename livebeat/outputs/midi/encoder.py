"""The MIDI messages for one port, tick by tick."""

import math
from collections.abc import Iterator

from livebeat.config.targets import MidiTarget
from livebeat.outputs.tick_scheduler import Tick
from livebeat.timeline import BeatEvent

CLOCK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
SONG_POSITION, NOTE_ON, NOTE_OFF = 0xF2, 0x90, 0x80

START_LEAD = 0.001
"""Seconds before the tick that Start or Continue goes. A receiver starts on the next tick."""
MOVE_LEAD = 0.004
"""Seconds before the tick that Stop and song position go, when a receiver is to be moved."""
TICKS_PER_SIXTEENTH = 6
"""A sixteenth is the unit of song position, and the length of a beat's or a bar's note."""
_SIXTEENTHS = 2**14
"""Song position has 14 bits."""
_SIXTEENTHS_PER_QUARTER = 4
_PHRASE_BARS = 16
"""Song position wraps at a multiple of this, so that patterns keep their place."""

Timed = tuple[float, bytes]


class MidiEncoder:
    """Counts the receiver's song position, and corrects it on a downbeat if the event differs.

    It takes the receiver to be stopped, so send `stop_messages` before the first tick.
    """

    def __init__(self, target: MidiTarget, tick_when_stopped: bool) -> None:
        self._target = target
        self._tick_when_stopped = tick_when_stopped and not target.only_playing
        self._song_beat: int | None = None
        self._move_due = False
        self._locating: range | None = None
        """The song beats to come while the receiver finds its place. It continues on the last."""
        self._placements = 0
        self._daw_offset = 0
        """The `Place.daw_offset` of the song that the receiver is in."""
        self._ticks = 0
        self._notes: list[int] = []

    @property
    def playing(self) -> bool:
        """Whether the receiver has been started, or is about to be continued."""
        return self._song_beat is not None or bool(self._locating)

    def messages(self, tick: Tick) -> Iterator[Timed]:
        """A tick's messages in order, none more than `MOVE_LEAD` before it."""
        if tick.index == 0:
            yield from self._transport(tick.event, tick.time)
        running = self._song_beat is not None
        if self._ticks % self._target.divider == 0 and (running or self._tick_when_stopped):
            yield tick.time, CLOCK
        self._ticks += 1
        if self._notes and tick.index >= TICKS_PER_SIXTEENTH:
            yield from ((tick.time, message) for message in self._notes_off())
        if tick.index == 0 and tick.event.sounding and (running or not self._target.only_playing):
            yield from ((tick.time, message) for message in self._notes_on(tick.event))

    def stop_messages(self) -> list[bytes]:
        """What brings a receiver to rest, whatever it was doing. It rejoins on the next bar."""
        self._song_beat, self._locating, self._move_due = None, None, False
        notes = dict.fromkeys((self._target.beat_note, self._target.bar_note))
        self._notes = [note for note in notes if note is not None]
        return [*self._notes_off(), STOP]

    def _transport(self, event: BeatEvent, time: float) -> Iterator[Timed]:
        if self._song_beat is not None:
            self._song_beat += 1
        wanted = event.song_beat
        may_move = event.position == 1 and self._may_move_to(event)
        beats, self._locating = self._locating, None
        same_song = self._offset_of(event) == self._daw_offset
        if beats and wanted == beats[0] and same_song:  # Or the position sent no longer holds.
            self._locating = beats[1:]
            if not self._locating:
                yield time - START_LEAD, CONTINUE
                self._song_beat, self._ticks = wanted, 0
            return
        elsewhere = wanted != self._song_beat or not same_song
        self._move_due = elsewhere and (self._move_due or may_move)
        if wanted is None:
            if self._song_beat is not None:
                yield time - START_LEAD, STOP
            self._song_beat, self._move_due = None, False
        elif self._move_due:
            yield from self._move(wanted, event, time)

    def _may_move_to(self, one: BeatEvent) -> bool:
        """Call on each downbeat. Without `auto_move`, the tracker's own changes are ignored."""
        placed, self._placements = one.placements != self._placements, one.placements
        return self._target.auto_move or placed or self._song_beat is None or one.song_beat == 0

    def _offset_of(self, event: BeatEvent) -> int:
        return event.place.daw_offset if self._target.song_position else 0

    def _move(self, song_beat: int, event: BeatEvent, time: float) -> Iterator[Timed]:
        offset = self._offset_of(event)
        at_top = not (song_beat or offset)
        wait = 0 if at_top else math.ceil(self._target.locate_time / 1000 / event.timeline.period)
        per_beat = self._target.ticks_per_beat // TICKS_PER_SIXTEENTH
        sixteenths, rest = divmod(per_beat * (song_beat + wait), self._target.divider)
        if rest and self._target.song_position:
            return  # Song position counts whole sixteenths. Wait for a beat that falls on one.
        sixteenths += _SIXTEENTHS_PER_QUARTER * offset
        if offset and sixteenths >= _SIXTEENTHS:
            return  # To wrap would take a DAW into another song.
        self._daw_offset = offset
        if self._song_beat is not None or not at_top:
            yield time - MOVE_LEAD, STOP  # A running receiver may ignore what follows.
        if self._target.song_position and not at_top:
            phrase = per_beat * event.beats_per_bar * _PHRASE_BARS
            wrap = _SIXTEENTHS if offset else _SIXTEENTHS // phrase * phrase
            high, low = divmod(sixteenths % wrap, 128)
            yield time - MOVE_LEAD, bytes([SONG_POSITION, low, high])
            if wait:
                self._locating = range(song_beat + 1, song_beat + wait + 1)
                self._song_beat, self._move_due = None, False
                return
            yield time - START_LEAD, CONTINUE
        else:
            yield time - START_LEAD, START
        self._song_beat, self._ticks, self._move_due = song_beat, 0, False

    def _notes_on(self, event: BeatEvent) -> Iterator[bytes]:
        yield from self._notes_off()
        bar_note = self._target.bar_note if event.position == 1 else None
        for note in dict.fromkeys((self._target.beat_note, bar_note)):
            if note is not None:
                self._notes.append(note)
                yield bytes([NOTE_ON | self._target.channel - 1, note, 127])

    def _notes_off(self) -> Iterator[bytes]:
        while self._notes:
            yield bytes([NOTE_OFF | self._target.channel - 1, self._notes.pop(), 0])
