"""Modal dialogs. They sit low, so that the tempo and the state stay in sight.

Escape closes each with None. All text goes in as `Text`, so none is read as markup.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, TypeVar

from rich.console import RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, OptionList, Static

from livebeat.errors import LivebeatError
from livebeat.terminal.console import printable

_Result = TypeVar("_Result")


def as_text(*lines: str) -> Text:
    return Text("\n".join(map(printable, lines)))


class Dialog(ModalScreen[_Result | None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "close")]
    HINT = ""

    def __init__(self, title: str, *body: Widget, note: str = "") -> None:
        super().__init__()
        self._title, self._body = title, body
        self._note = Static(as_text(note), id="note")
        self._note.display = bool(note)

    def compose(self) -> ComposeResult:
        with Vertical(id="box") as box:
            box.border_title = Text(self._title, "bold")
            box.border_subtitle = Text(self.HINT)
            yield self._note
            yield from self._body

    def on_mount(self) -> None:
        self.set_focus(self._body[0])  # Focus now, since keys may already be queued.

    def set_note(self, note: str) -> None:
        self._note.update(as_text(note))
        self._note.display = bool(note)

    def close(self, result: _Result | None) -> None:
        """Dismiss the dialog once only, though more keys may arrive before it has gone."""
        if self.is_active:
            self.dismiss(result)

    def action_close(self) -> None:
        self.close(None)


class Page(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("q,question_mark,g,enter", "close")]
    HINT = "↑↓ scroll   esc close"

    def __init__(self, title: str, *parts: RenderableType) -> None:
        super().__init__(title, VerticalScroll(*map(Static, parts)))


class Question(Dialog[bool]):
    """A confirmation. Only `y` confirms, so that a stray tap on space or enter cannot."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("y,Y", "yes"), Binding("n,N", "close")]
    HINT = "y yes   n no"

    def __init__(self, title: str, *lines: str) -> None:
        super().__init__(title, VerticalScroll(Static(as_text(*lines))))

    def action_yes(self) -> None:
        self.close(True)


class Prompt(Dialog[str]):
    """A text field. It stays open, and shows the error, until `check` accepts the text."""

    HINT = "enter set   esc cancel"

    def __init__(self, title: str, note: str, value: str, check: Callable[[str], Any]) -> None:
        self._input = Input(value, max_length=200)
        self._input.cursor_blink = False
        self._check = check
        super().__init__(title, self._input, note=note)

    def on_input_submitted(self) -> None:
        try:
            self._check(text := self._input.value.strip())
        except LivebeatError as error:
            self.set_note(str(error))
        else:
            self.close(text)


class Choice(Dialog[int]):
    """A list. The result is the index of the chosen entry."""

    HINT = "↑↓ move   enter choose   esc cancel"

    def __init__(self, title: str, labels: Sequence[str], at: int | None, note: str = "") -> None:
        self.options = OptionList()
        self._first = self._marked(labels, at), at or 0
        super().__init__(title, self.options, note=note)

    @staticmethod
    def _marked(labels: Sequence[str], at: int | None) -> list[str]:
        if at is None:
            return list(labels)
        return [f"{'►' if n == at else ' '} {label}" for n, label in enumerate(labels)]

    def on_mount(self) -> None:
        self.show(*self._first)

    def show(self, labels: Iterable[str], at: int | None) -> None:
        self.options.clear_options().add_options([as_text(label) for label in labels])
        self.options.highlighted = at

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.choose(event.option_index)

    def choose(self, index: int) -> None:
        self.close(index)


class _Ticks(OptionList):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("space", "screen.tick"),
        Binding("enter", "screen.apply"),
    ]


class Checklist(Dialog[list[bool]]):
    """A list of tick boxes. Textual's own shows a tick by colour alone."""

    HINT = "space tick   enter apply   esc cancel"

    def __init__(self, title: str, entries: Sequence[tuple[str, bool]], note: str) -> None:
        self._labels = [label for label, _ in entries]
        self._ticks = [ticked for _, ticked in entries]
        self.options = _Ticks(*map(self._row, range(len(entries))))
        super().__init__(title, self.options, note=note)

    def _row(self, index: int) -> Text:
        return as_text(f"[{'x' if self._ticks[index] else ' '}] {self._labels[index]}")

    def action_tick(self) -> None:
        if (index := self.options.highlighted) is not None:
            self._ticks[index] ^= True
            self.options.replace_option_prompt_at_index(index, self._row(index))

    def on_option_list_option_selected(self) -> None:
        self.action_tick()

    def action_apply(self) -> None:
        self.close(self._ticks)
