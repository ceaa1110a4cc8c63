"""The footer that lists the keys. Where they do not all fit, it has pages, which Tab turns."""

from dataclasses import replace
from functools import lru_cache

from rich.style import Style

from livebeat.dashboard import theme
from livebeat.dashboard.keys import ALWAYS, GROUPS, KEYS, MORE, Key, keys_for
from livebeat.dashboard.styled_text import Line, joined, plain, spread, width_of
from livebeat.dashboard.view_model import View

_GAP = 2
_SHORT_LABELS = {
    "earlier": "",
    "later": " nudge",
    "bar back": "",
    "bar on": " bar",
    "next section": " section",
    "cues": " arm",
    "cue list": " cues",
    "channel": " chan",
    "palette": " find",
}
_ON_STAGE = ("tap", "one", "half", "double", "end", "stage")

Rows = list[list[Key]]


def _label(key: Key) -> str:
    return _SHORT_LABELS.get(key.label, f" {key.label}")


def _width(keys: list[Key]) -> int:
    return sum(len(key.cap + _label(key)) + _GAP for key in keys) - _GAP


def _flow(keys: list[Key], width: int, fixed: list[Key]) -> Rows:
    """The last row leaves room for the `fixed` keys."""
    rows: Rows = [[]]
    for key in keys:
        if rows[-1] and _width([*rows[-1], key]) > width:
            rows.append([])
        rows[-1].append(key)
    return [*rows, []] if rows[-1] and _width(rows[-1] + fixed) > width else rows


def _groups(is_monitor: bool) -> list[list[Key]]:
    return [[key for key in keys_for(is_monitor, group) if key.key] for group in GROUPS.values()]


def _whole(is_monitor: bool, width: int) -> Rows:
    """Every key at once. Each group begins a row."""
    *first, last = _groups(is_monitor)
    return [row for group in first for row in _flow(group, width, [])] + _flow(last, width, ALWAYS)


def rows_wanted(is_monitor: bool, width: int, most: int) -> int:
    """Enough for every key if that can be had, and otherwise for the largest group."""
    if (whole := len(_whole(is_monitor, width))) <= most:
        return whole
    return min(max(len(_flow(each, width, [MORE, *ALWAYS])) for each in _groups(is_monitor)), most)


@lru_cache(16)
def _pages(is_monitor: bool, width: int, height: int) -> list[Rows]:
    if len(whole := _whole(is_monitor, width)) <= height:
        return [whole]
    pages = []
    for left in _groups(is_monitor):
        while left:
            count = len(left)
            while count > 1 and len(_flow(left[:count], width, [MORE, *ALWAYS])) > height:
                count -= 1
            pages.append(_flow(left[:count], width, [MORE, *ALWAYS]))
            left = left[count:]
    return pages


def _row(keys: list[Key], pressed: str) -> Line:
    return joined((_key(key, pressed) for key in keys), _GAP)


def _key(key: Key, pressed: str) -> Line:
    clickable = Style(meta={"action": key.action})
    if key.action == pressed:
        return plain(key.cap + _label(key), theme.WHITE + theme.SOLID + clickable)
    cap = plain(key.cap, theme.ACCENT + theme.BOLD + clickable)
    return cap + plain(_label(key), theme.PLAIN + clickable)


def _lines(rows: Rows, fixed: list[Key], pressed: str, width: int, height: int) -> list[Line]:
    """The `fixed` keys are at the bottom right. In a very small terminal only the help is sure."""
    rows = [*rows, *[[]] * height][:height] if len(rows) <= height else [[]]
    while _width(fixed) > width and len(fixed) > 1:
        fixed = fixed[1:] if len(fixed) > len(ALWAYS) else fixed[:1]
    last, right = _row(rows[-1], pressed), _row(fixed, pressed)
    last = spread(last, right, width) if width_of(last + right) < width else right
    return [*(_row(row, pressed) for row in rows[:-1]), last]


@lru_cache(64)
def _page(is_monitor: bool, turns: int, pressed: str, width: int, height: int) -> list[Line]:
    pages = _pages(is_monitor, width, height)
    at = turns % len(pages)
    more = [replace(MORE, label=f"keys {at + 1}/{len(pages)}")] if len(pages) > 1 else []
    return _lines(pages[at], [*more, *ALWAYS], pressed, width, height)


def footer(view: View, width: int, height: int) -> list[Line]:
    return _page(view.is_monitor, view.footer_turns, view.pressed, width, height)


def stage_footer(view: View, width: int, height: int) -> list[Line]:
    keys = [key for key in KEYS if key.label in _ON_STAGE]
    while len(keys) > 1 and _width(keys + ALWAYS) > width:
        del keys[-2]  # The way back is the last to go.
    return _lines([keys], ALWAYS, view.pressed, width, height)
