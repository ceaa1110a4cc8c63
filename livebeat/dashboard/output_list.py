"""The list of outputs, in which each can be muted, offset or removed, and others added."""

from collections.abc import Callable
from typing import Any, ClassVar

from textual.binding import Binding, BindingType

from livebeat.commands import Command, ForOutput
from livebeat.dashboard.dialogs import Choice, Prompt, Question
from livebeat.dashboard.panels.health import condition_of
from livebeat.dashboard.setup import Setup
from livebeat.dashboard.view_model import View
from livebeat.errors import LivebeatError
from livebeat.options import read_offset
from livebeat.runtime.ipc.status import OutputHealth

_POLL_SECONDS = 0.1
_KINDS = {
    "osc": ("OSC", "[PROFILE@]HOST[:PORT], such as resolume@vj.local or reactive@localhost:9000"),
    "artnet": ("Art-Net", "HOST[:PORT][,KEY=VALUE], such as node.local,universe=1,low=3"),
    "os2l": ("OS2L", "HOST[:PORT], or nothing to find a program that announces itself"),
    "link": ("Ableton Link", ""),
    "midi": ("MIDI clock", "part of a port's name, and any keys, such as TR-8,divider=2"),
    "mtc": ("MIDI timecode", "part of a port's name, and any keys, such as Desk,timecode=30"),
    "serial": ("MIDI clock on a serial port", "its device, such as /dev/ttyAMA0"),
}
"""For each setting that an output can be added to: its label, and what to type, if anything."""
_ON_A_MONITOR = "a monitor cannot add or remove outputs. Use the run's own screen."


class OutputList(Choice):
    """It shows the run's own report, so a change appears once the clock has made it."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m,M,space", "mute"),
        Binding("e,E", "offset"),
        Binding("a,A,plus", "add"),
        Binding("delete,backspace", "remove"),
    ]
    HINT = "m mute   e offset   a add   del remove   esc close"

    def __init__(self, view: View, command: Callable[[str], None], setup: Setup | None) -> None:
        """`command` takes a command as `livebeat ctl` does. A monitor has no `setup`."""
        self._view, self._command, self._setup = view, command, setup
        self._listed = view.snapshot.outputs
        super().__init__("Outputs", _rows(self._listed), None)

    def on_mount(self) -> None:
        self.set_interval(_POLL_SECONDS, self._poll)

    def _poll(self) -> None:
        if (outputs := self._view.snapshot.outputs) != self._listed:
            names, chosen = [each.name for each in outputs], self._chosen()
            at = names.index(chosen.name) if chosen and chosen.name in names else 0
            self._listed = outputs
            self.show(_rows(outputs), at)

    def _chosen(self) -> OutputHealth | None:
        at = self.options.highlighted
        return self._listed[at] if self._listed and at is not None else None

    def _attempt(self, step: Callable[..., object], *arguments: Any) -> None:
        try:
            step(*arguments)
        except LivebeatError as error:
            self.set_note(str(error))
        else:
            self.set_note("")

    def _give(self, name: str, output: OutputHealth, value: float | str) -> None:
        self._attempt(self._command, str(Command(name, ForOutput(output.name, value))))

    def choose(self, index: int) -> None:
        self.action_offset()

    def action_mute(self) -> None:
        if output := self._chosen():
            self._give("mute", output, "toggle")

    def action_offset(self) -> None:
        if not (output := self._chosen()):
            return

        def apply(text: str | None) -> None:
            if text:
                self._give("set_output_offset", output, read_offset(text))

        note = "Milliseconds, added to the global offset. Negative is earlier."
        prompt = Prompt(f"Offset of {output.name}", note, f"{output.offset_ms:g}", read_offset)
        self.app.push_screen(prompt, apply)

    def action_remove(self) -> None:
        if not (setup := self._setup):
            self.set_note(_ON_A_MONITOR)
        elif output := self._chosen():
            self.app.push_screen(
                Question("Remove?", output.name),
                lambda sure: self._attempt(setup.remove_output, output.name) if sure else None,
            )

    def action_add(self) -> None:
        if not (setup := self._setup):
            self.set_note(_ON_A_MONITOR)
            return

        def ask_where(index: int | None) -> None:
            if index is None:
                return
            setting, (label, form) = list(_KINDS.items())[index]
            if not form:
                self._attempt(setup.add_output, setting)
                return
            # The prompt stays open, with the cause, until the output has been added.
            prompt = Prompt(label, f"Type {form}.", "", lambda to: setup.add_output(setting, to))
            self.app.push_screen(prompt, lambda _: self.set_note(""))

        labels = [label for label, _ in _KINDS.values()]
        self.app.push_screen(Choice("Add an output", labels, None), ask_where)


def _rows(outputs: list[OutputHealth]) -> list[str]:
    rows = [
        f"{condition_of(each):4} {each.offset_ms:+4g} ms  {each.name}"
        + ("  (muted)" if each.muted and not each.healthy else "")
        + ("" if each.detail in each.name else f"  {each.detail}")
        for each in outputs
    ]
    return rows or ["none: nothing is being sent"]
