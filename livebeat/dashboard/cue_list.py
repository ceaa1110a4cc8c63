"""The present song's cues, to fire by hand at the sound check."""

from collections.abc import Callable
from typing import ClassVar

from textual.binding import Binding, BindingType

from livebeat.dashboard.dialogs import Choice
from livebeat.dashboard.view_model import View
from livebeat.errors import LivebeatError

_POLL_SECONDS = 0.1


class CueList(Choice):
    """It stays open, so that one cue after another can be tried. `►` marks the next to come."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a,A", "give('cues toggle')"),
        Binding("n,N", "give('next')"),
        Binding("p,P", "give('previous')"),
    ]
    HINT = "enter fire   a arm or disarm   n p song   esc close"

    def __init__(self, view: View, command: Callable[[str], None]) -> None:
        """`command` takes a command as `livebeat ctl` does."""
        self._view, self._command = view, command
        self._cues, self._shown = view.snapshot.show.cues, self._text()
        super().__init__("Cues", self._shown[1], None, self._shown[0])

    def _text(self) -> tuple[str, list[str]]:
        """The note and the rows."""
        snapshot, show = self._view.snapshot, self._view.snapshot.show
        song = snapshot.songs[snapshot.song_index] if snapshot.songs else ""
        rows = [
            f"{'►' if cue == show.next_cue else ' '} {cue.id:5} {cue.where:16} "
            f"{cue.name}  to {cue.output}"
            for cue in show.cues
        ]
        state = "armed" if show.cues_armed else "DISARMED"
        return f"{song}: cues are {state}.", rows or ["This song has none."]

    def on_mount(self) -> None:
        self.set_interval(_POLL_SECONDS, self._poll)

    def _poll(self) -> None:
        if (text := self._text()) != self._shown:
            cues = self._view.snapshot.show.cues
            self.show(text[1], self.options.highlighted if cues == self._cues else 0)
            self.set_note(text[0])
            self._cues, self._shown = cues, text

    def choose(self, index: int) -> None:
        if self._cues:
            cue = self._cues[index]
            self.action_give(f"fire {cue.id}", f"Fired {cue.id}, {cue.name}.")

    def action_give(self, text: str, done: str = "") -> None:
        try:
            self._command(text)
        except LivebeatError as error:
            self.set_note(str(error))
        else:
            self.set_note(f"{self._shown[0]} {done}")
