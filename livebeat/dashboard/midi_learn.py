"""MIDI learn: choose a control, then press the pedal or the pad that is to give it."""

from collections.abc import Callable, Mapping
from typing import ClassVar

from textual.binding import Binding, BindingType

from livebeat.commands import ALL_COMMANDS
from livebeat.config.midi_map import Trigger
from livebeat.dashboard.dialogs import Choice
from livebeat.runtime.supervisor.command_router import CommandRouter

Pedals = Mapping[Trigger, str]

_BUTTONS = [name for name, each in ALL_COMMANDS.items() if not each.reader or name == "hold"]
_SWITCHES = ["blackout toggle", "cues toggle"]
_INSTRUCTION = "Choose a control, and then press its pedal or pad."
_POLL_SECONDS = 0.05


class MidiLearn(Choice):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("delete,backspace", "forget")]
    HINT = "enter learn   del forget   esc close"

    def __init__(
        self, router: CommandRouter, pedals: Pedals, apply: Callable[[Pedals], None]
    ) -> None:
        self._router, self._apply = router, apply
        self._map = dict(pedals)
        snapshot = router.snapshot()
        sections = [f"locate {section.name}" for section in snapshot.sections]
        cues = [f"fire {cue.id}" for cue in snapshot.show.cues]
        mutes = [f"mute {output.name} toggle" for output in snapshot.outputs]
        offered = [*_BUTTONS, *_SWITCHES, *sections, *cues, *mutes, *self._map.values()]
        self._commands = list(dict.fromkeys(offered))
        self._waiting = ""
        super().__init__("MIDI learn", self._labels(), None, _INSTRUCTION)

    def _labels(self) -> list[str]:
        return [f"{each:16} {', '.join(map(str, self._triggers(each)))}" for each in self._commands]

    def _triggers(self, command: str) -> list[Trigger]:
        return [trigger for trigger, each in self._map.items() if each == command]

    def on_mount(self) -> None:
        self.set_interval(_POLL_SECONDS, self._poll)

    def on_unmount(self) -> None:
        self._wait_for("")

    def choose(self, index: int) -> None:
        self._wait_for(self._commands[index])
        self.set_note(f"Press the pedal or pad for {self._waiting} now. Escape cancels.")

    def action_close(self) -> None:
        if not self._waiting:
            self.close(None)
        self._wait_for("")
        self.set_note(_INSTRUCTION)

    def action_forget(self) -> None:
        if (index := self.options.highlighted) is not None:
            self._assign(self._commands[index], None)
            self.set_note(f"Nothing gives {self._commands[index]} now.")

    def _wait_for(self, command: str) -> None:
        """Start learning a command, or with "" stop. Pedals give no commands during learning."""
        self._waiting = command
        self._router.learned, self._router.learning = None, bool(command)

    def _poll(self) -> None:
        if (command := self._waiting) and (trigger := self._router.learned):
            before = self._map.get(trigger) or self._map.get(Trigger(trigger.kind, trigger.number))
            self._assign(command, trigger)
            instead = f", and no longer {before}" if before not in (None, command) else ""
            self.set_note(f"{trigger} now gives {command}{instead}.")

    def _assign(self, command: str, trigger: Trigger | None) -> None:
        self._map = {each: given for each, given in self._map.items() if given != command}
        if trigger:
            self._map[trigger] = command
        self._apply(dict(self._map))
        self._wait_for("")
        self.show(self._labels(), self.options.highlighted)
