"""The confidence and level meters, and the status line: a fault, a doubt, or the settings."""

from livebeat.dashboard import theme
from livebeat.dashboard.charts import meter
from livebeat.dashboard.keys import cap_of
from livebeat.dashboard.styled_text import Line, joined, labelled, plain, sanitised, width_of
from livebeat.dashboard.view_model import View
from livebeat.runtime.ipc.condition import DOUBTS, HOT_DB, SILENT_DB

_LABEL_WIDTH = len("confidence ")
_VALUE_WIDTH = len(" CLIPPING")


def _label(text: str) -> Line:
    return plain(text.ljust(_LABEL_WIDTH), theme.DIM)


def meters(view: View, width: int, height: int) -> list[Line]:
    bar_width = max(width - _LABEL_WIDTH - _VALUE_WIDTH, 0)
    confidence = meter(view.confidence, bar_width, view.state_style)
    confidence += plain(f" {100 * view.confidence:3.0f} %", theme.WHITE + theme.BOLD)
    level_style = (
        theme.BAD if view.clipping else theme.WARNING if view.level_db > HOT_DB else theme.PLAIN
    )
    level = meter(1 - view.level_db / SILENT_DB, bar_width, level_style) + plain(" ")
    if view.clipping or (view.silent and not view.offline):
        level += plain("CLIPPING" if view.clipping else " SILENT ", theme.BAD + theme.SOLID)
    elif not view.offline:
        level += plain(f"{round(max(view.level_db, SILENT_DB)):3d} dB")
    return [
        _label("confidence") + confidence,
        _label("level") + level,
        _label("input") + sanitised(_tail(view.snapshot.input, width), width - _LABEL_WIDTH),
    ]


def _tail(name: str, width: int) -> str:
    """Shorten a path that does not fit to its file name."""
    is_long_path = name.startswith(("/", ".")) and len(name) > width - _LABEL_WIDTH
    return name.rpartition("/")[2] if is_long_path else name


def status(view: View, width: int, height: int) -> list[Line]:
    return fault(view, width, height) or [_settings(view)]


def fault(view: View, width: int, height: int) -> list[Line]:
    if not (warning := view.fault):
        return _doubt(view, width)
    mark = plain(" ! ", theme.BAD + theme.SOLID) + plain(" ")
    room = width - width_of(mark)
    more = plain(f" {cap_of('log')} more", theme.ACCENT) if len(warning) > room else []
    return [mark + sanitised(warning, room - width_of(more), theme.WARNING + theme.BOLD) + more]


def _doubt(view: View, width: int) -> list[Line]:
    """What the tracker suspects it has wrong, and the key that would mend it."""
    if (command := view.snapshot.tracking.doubt) not in DOUBTS:
        return []
    mark = plain(" ? ", theme.WARNING + theme.SOLID) + plain(" ")
    advice = view.advice(cap_of(command))
    return [mark + sanitised(advice, width - width_of(mark), theme.WARNING + theme.BOLD)]


def _settings(view: View) -> Line:
    tracking = view.snapshot.tracking
    if not (settings := tracking.settings):
        return []
    low, high = settings["bpm_range"]
    nudge = round(tracking.nudge_ms)
    parts = [
        labelled("range", f"{low:g}-{high:g}"),
        labelled("meter", str(settings["beats_per_bar"] or "auto")),
        labelled("offset", f"{settings['offset']:g} ms"),
        labelled(
            "nudge", f"{nudge:+d} ms" if nudge else "0 ms", theme.WARNING if nudge else theme.PLAIN
        ),
    ]
    return joined(parts, 3)
