"""The MIDI messages for one port, tick by tick."""

from collections.abc import Iterator

from livebeat.clock.scheduler import Tick
from livebeat.config.targets import MidiTarget
from livebeat.timeline import Cue

CLOCK, START, CONTINUE, STOP = b"\xf8", b"\xfa", b"\xfb", b"\xfc"
SONG_POSITION, NOTE_ON, NOTE_OFF = 0xF2, 0x90, 0x80

START_LEAD = 0.001
"""Start arms a receiver, and the tick after it is beat zero."""
MOVE_LEAD = 0.004
NOTE_TICKS = 6
_SIXTEENTHS = 2**14
"""Song position has 14 bits."""

Timed = tuple[float, bytes]


class MidiEncoder:
    """Keeps count of where the receiver is, and moves it if that is not where the cue says."""

    def __init__(self, target: MidiTarget, tick_when_stopped: bool) -> None:
        self._target = target
        self._tick_when_stopped = tick_when_stopped
        self._song_beat: int | None = None
        self._ticks = 0
        self._notes: list[int] = []

    def messages(self, tick: Tick) -> Iterator[Timed]:
        """A tick's messages in order, none more than `MOVE_LEAD` before it."""
        if tick.index == 0:
            yield from self._transport(tick.cue, tick.time)
        running = self._song_beat is not None
        if self._ticks % self._target.divider == 0 and (running or self._tick_when_stopped):
            yield tick.time, CLOCK
        self._ticks += 1
        if tick.index == NOTE_TICKS:
            yield from ((tick.time, message) for message in self._release())
        if tick.index == 0 and tick.cue.sounding:
            yield from ((tick.time, message) for message in self._strike(tick.cue))

    def farewell(self) -> list[bytes]:
        self._song_beat = None
        return [*self._release(), STOP]

    def _transport(self, cue: Cue, time: float) -> Iterator[Timed]:
        running, wanted = self._song_beat is not None, cue.song_beat
        if self._song_beat is not None:
            self._song_beat += 1
        if wanted is None:
            if running:
                yield time - START_LEAD, STOP
            self._song_beat = None
        elif wanted != self._song_beat and cue.position == 1:
            sixteenths, rest = divmod(4 * wanted, self._target.divider)
            if rest and self._target.song_position:
                return  # A divided clock's receiver has no such place; a later bar will do.
            if running or wanted:
                yield time - MOVE_LEAD, STOP  # A running receiver may ignore what follows.
            if wanted and self._target.song_position:
                bar = 4 * cue.beats_per_bar
                high, low = divmod(sixteenths % (_SIXTEENTHS // bar * bar), 128)
                yield time - MOVE_LEAD, bytes([SONG_POSITION, low, high])
                yield time - START_LEAD, CONTINUE
            else:
                yield time - START_LEAD, START
            self._song_beat, self._ticks = wanted, 0

    def _strike(self, cue: Cue) -> Iterator[bytes]:
        yield from self._release()
        bar_note = self._target.bar_note if cue.position == 1 else None
        for note in dict.fromkeys((self._target.beat_note, bar_note)):
            if note is not None:
                self._notes.append(note)
                yield bytes([NOTE_ON | self._target.channel - 1, note, 127])

    def _release(self) -> Iterator[bytes]:
        while self._notes:
            yield bytes([NOTE_OFF | self._target.channel - 1, self._notes.pop(), 0])
