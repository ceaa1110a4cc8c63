"""Chooses a learned song's bar number: the count goes on, unless the aligner is sure of another."""

from livebeat.tracking.alignment.aligner import Aligner
from livebeat.tracking.alignment.reading import Outlook
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.performer.performer import Performer

_FIRST_PLACE = 0.4
"""The probability that a bar needs, to be joined at."""
_JUMP = 0.7
"""The probability that a bar needs, to take the place of the count."""
_RULED_OUT = 0.01
_OBEYED_BARS = 8
"""After the performer has given the bar, it is counted on for so many, whatever is heard."""


class BarChoice:
    def __init__(self, aligner: Aligner, performer: Performer, transport: Transport) -> None:
        self.placed = False
        """Whether the count is the rehearsal's."""
        self._aligner, self._performer, self._transport = aligner, performer, transport
        self._obeyed_bars = 0
        self._overruled = 0
        """The jump that would undo the performer's, in bars. It is never made."""
        self._located = False
        """Whether the performer has given a bar that the aligner has yet to be told of."""

    def begin(self, resumed: bool) -> None:
        self.placed = self._transport.bar_is_known = resumed
        self._overruled = self._obeyed_bars = 0
        self._aligner.count(self._transport.bar if resumed else None)

    def note_new_song(self) -> None:
        """A bar that the performer gave before any song was recognised was the last song's."""
        self._located = False

    def choose(self, outlook: Outlook | None, position: int, overdue: bool) -> int:
        """Return the number of the beat's bar, and have the transport take it.

        `overdue` says that Start can wait no longer, so that a guess is better than bar 1.
        """
        transport, aligner = self._transport, self._aligner
        number = transport.bar + (position == 1)
        if position == 1:
            number = self._obey(number)
        if aligner.song is None:
            return number
        may_move = position == 1 or transport.song_beat is None
        if outlook and may_move and not self._obeyed_bars and aligner.none < 0.5:
            number = self._weigh(outlook, number, overdue)
        if self.placed:
            aligner.count(number)
            transport.suggest(number, position)
        return number

    def _obey(self, counted: int) -> int:
        """At a downbeat: the performer's number for the bar, if there is one."""
        choices, known = self._performer.choices, self._aligner.song is not None
        self._obeyed_bars = max(self._obeyed_bars - 1, 0)
        chosen = self._transport.chosen_bar()
        self._located |= bool(chosen) or (choices.starting and known and self.placed)
        number = chosen or (1 if choices.starting and choices.armed else counted)
        if self._located and known:
            self._overruled += counted - number if self.placed else 0
            self._obeyed_bars, self._located, self.placed = _OBEYED_BARS, False, True
            self._aligner.locate(number)
        return number

    def _weigh(self, outlook: Outlook, counted: int, overdue: bool) -> int:
        best, confidence = outlook.bar, outlook.bar_confidence(outlook.bar)
        if self.placed:
            if confidence < _JUMP or best - counted in (0, self._overruled):
                return counted
            self._overruled = 0
            return best
        if self._transport.song_beat is None:
            self.placed = confidence > _FIRST_PLACE or (overdue and confidence > _RULED_OUT)
        elif outlook.bar_confidence(counted) > _RULED_OUT and confidence < _JUMP:
            self.placed, best = True, counted
        else:
            self.placed = confidence > _FIRST_PLACE
        return best if self.placed else counted
