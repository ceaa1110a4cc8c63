"""Choosing the next bar in a song that has sections."""

from collections.abc import Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widgets import Input, OptionList

from livebeat.dashboard.dialogs import Dialog, as_text
from livebeat.repertoire.setlist import number_of
from livebeat.repertoire.songs import Section


class Locate(Dialog[str]):
    """The result is what `locate` takes: what was typed, or else the highlighted section's bar."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("up", "move(-1)"), Binding("down", "move(1)")]
    HINT = "↑↓ move   enter go   esc cancel"

    def __init__(self, sections: Sequence[Section], bar: int | None) -> None:
        """It opens on the section after the one that `bar` is in."""
        self._sections = sections
        begun = sum(bar is not None and each.bar <= bar for each in sections)
        self._input = Input(placeholder="or type a bar's number, or a name", max_length=200)
        self._input.cursor_blink = False
        self._list = OptionList(
            *(
                as_text(f"{'►' if n == begun else ' '} {each.bar:4d}  {each.name}")
                for n, each in enumerate(sections, 1)
            )
        )
        self._list.can_focus, self._list.highlighted = False, min(begun, len(sections) - 1)
        super().__init__("The next bar is", self._input, self._list)

    def action_move(self, rows: int) -> None:
        self._list.highlighted = ((self._list.highlighted or 0) + rows) % len(self._sections)

    def on_input_submitted(self) -> None:
        self.close(self._input.value.strip() or self._bar_of(self._list.highlighted or 0))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.close(self._bar_of(event.option_index))

    def _bar_of(self, index: int) -> str:
        names = [each.name for each in self._sections]
        return number_of(self._sections[index].bar - 1, names)
