"""What is read from across the stage: the state, the tempo and the beat."""

from rich.style import Style

from livebeat.dashboard import font, theme
from livebeat.dashboard.keys import cap_of
from livebeat.dashboard.styled_text import Line, centred, joined, plain, sanitised, spread, width_of
from livebeat.dashboard.view_model import View

WIDEST_TEMPO = "000.0"
LONGEST_STATE = "NO SIGNAL"
UNIT = " BPM"
_TRANSPORT = {
    "playing": "► playing",
    "stopping": "► stopping on the one",
    "stopped": f"■ stopped: {cap_of('start')} starts",
    "ready": "■ ready to start",
}


def banner(view: View, width: int, height: int) -> list[Line]:
    solid = view.state_style + theme.SOLID
    snapshot = view.snapshot
    large = font.large(view.state_label, 1, height) if height > 1 else [""]
    left = plain(f" {large[height // 2]}{'    ' if height > 1 else ''}{view.state_label}", solid)
    for note in filter(None, [_counting(view), _holding(view), _transport(view)]):
        if width_of(left) + len(note) + 3 < width:
            left += plain(f"   {note}", solid)
    right = plain("".join(f"   {note}" for note in _standing_notes(view)) + " ", solid)
    if snapshot.songs and (room := width - width_of(left + right) - 3) > 8:
        song = f"{snapshot.song_index + 1}/{len(snapshot.songs)}"
        song += " expecting" if view.place.expected else ""
        right = sanitised(f"{song} {snapshot.songs[snapshot.song_index]}", room, solid) + right
    rows = [plain(f" {row}".ljust(width), solid) for row in large]
    rows[height // 2] = spread(left, right, width, style=solid)
    return rows


def _standing_notes(view: View) -> list[str]:
    marks = f" {view.snapshot.marks} marked" if view.snapshot.marks else ""
    return [f"REC{marks}"] * bool(view.snapshot.recording) + ["monitor"] * view.is_monitor


def _counting(view: View) -> str:
    return view.place.heading.lower() if view.place.count else ""


def _holding(view: View) -> str:
    return f"by hand: {cap_of('hold')} lets go" if view.snapshot.tracking.held else ""


def _transport(view: View) -> str:
    return _TRANSPORT.get(view.transport, "")


def state_word(view: View, width: int, height: int) -> list[Line]:
    if scale := font.largest_scale(LONGEST_STATE, width, height):
        rows = font.large(view.state_label, scale, height)
        return [centred(plain(row, view.state_style), width) for row in rows]
    return [plain(view.state_label.center(width), view.state_style + theme.SOLID)]


def tempo(view: View, width: int, height: int) -> list[Line]:
    digits = f"{view.bpm:.1f}" if view.bpm else "---"
    style = theme.WHITE if view.bpm else theme.FAINT
    scale = font.largest_scale(WIDEST_TEMPO, width - len(UNIT), height)
    if not scale:
        return [plain(digits + UNIT, style + theme.BOLD)]
    rows = font.large(digits, scale, height)
    unit_row = max(n for n, row in enumerate(font.large("0", scale, height)) if "█" in row)
    indent = (width - len(rows[0]) - len(UNIT)) // 2
    return [
        plain(" " * indent + row, style) + plain(UNIT if n == unit_row else "", theme.PLAIN)
        for n, row in enumerate(rows)
    ]


def lamps(view: View, width: int, height: int) -> list[Line]:
    """During a count-in they fill up, one for each of its beats."""
    event, lit = view.lamps.beat or view.snapshot.event, [view.lamps.lit]
    count = (
        event.beats_per_bar if event else view.snapshot.tracking.settings.get("beats_per_bar") or 4
    )
    if counted := view.place.count:
        lit, count = list(range(1, counted[0] + 1)), counted[1]
    gap = 1 if width >= 3 * count else 0
    each = (width + gap) // count - gap
    drawn = [_lamp(view, n, n in lit, each, height) for n in range(1, count + 1)]
    return [centred(joined(row, gap), width) for row in zip(*drawn, strict=True)]


def _lamp(view: View, position: int, lit: bool, width: int, height: int) -> list[Line]:
    label = str(position) if width >= len(str(position)) + 2 else ""
    style: Style = theme.WHITE if position == 1 else view.state_style
    if width < 4 or height < 3:
        unlit = plain((label or "·").center(width, "·" if label else " "), theme.FAINT)
        return [plain("█" * width, style) if lit else unlit] * height
    inside = [(label if n == (height - 1) // 2 else "").center(width - 2) for n in range(height)]
    if lit:
        face = [plain(f" {row} ", style + theme.SOLID) for row in inside[1:-1]]
        return [plain("▄" * width, style), *face, plain("▀" * width, style)]
    edge = "─" * (width - 2)
    rows = [f"┌{edge}┐", *(f"│{row}│" for row in inside[1:-1]), f"└{edge}┘"]
    return [plain(row, theme.FAINT) for row in rows]
