"""Lines of styled text. Nothing here reads markup, so a name is only ever text."""

from collections.abc import Iterable, Sequence

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style

from livebeat.dashboard import theme
from livebeat.terminal.console import printable

Line = list[Segment]


def plain(text: str, style: Style = theme.PLAIN) -> Line:
    """Text that livebeat wrote itself, and so needs no sanitising."""
    return [Segment(text, style)]


def sanitised(text: str, width: int, style: Style = theme.PLAIN) -> Line:
    """External text, such as a device's name, without control characters and cut to a width."""
    if not text.isprintable():
        text = printable(text)
    if cell_len(text) > width:
        text = set_cell_size(text, width - 1) + "…" if width > 0 else ""
    return [Segment(text, style)]


def width_of(line: Line) -> int:
    return Segment.get_line_length(line)


def fitted(line: Line, width: int) -> Line:
    return Segment.adjust_line_length(line, max(width, 0), theme.PLAIN)


def centred(line: Line, width: int) -> Line:
    return plain(" " * ((width - width_of(line)) // 2)) + line


def spread(
    left: Line, right: Line, width: int, fill: str = " ", style: Style = theme.PLAIN
) -> Line:
    """One part at each end. Without room for both, the left one alone."""
    gap = width - width_of(left) - width_of(right)
    if gap < 1:
        return left + plain(fill * (width - width_of(left)), style)
    return left + plain(fill * gap, style) + right


def joined(parts: Iterable[Line], gap: int = 2) -> Line:
    return [segment for part in parts for segment in (*plain(" " * gap), *part)][1:]


def heading(title: str, width: int, note: Sequence[Segment] = ()) -> Line:
    right = [*plain(" "), *note] if note else []
    return spread(plain(f"{title} ", theme.WHITE + theme.BOLD), right, width, "─", theme.FAINT)


def labelled(label: str, value: str, style: Style = theme.PLAIN) -> Line:
    return plain(f"{label} ", theme.DIM) + plain(value, style)
