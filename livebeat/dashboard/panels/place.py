"""Where the band is: the bar, the section and the next, the phrase, and the next cue."""

from rich.style import Style

from livebeat.dashboard import font, theme
from livebeat.dashboard.charts import meter
from livebeat.dashboard.keys import cap_of
from livebeat.dashboard.styled_text import (
    Line,
    centred,
    fitted,
    joined,
    labelled,
    plain,
    sanitised,
    spread,
    width_of,
)
from livebeat.dashboard.view_model import View
from livebeat.runtime.ipc.shown_place import ShownPlace

ROWS = 3
WIDEST_BAR = "000"
BAR_LABEL = "bar "
_GUTTER = 3
_LEAST_FOR_DIGITS = 64
"""Columns."""
_MOST_PHRASE_CELLS = 16


def place(view: View, width: int, height: int) -> list[Line]:
    """Large digits for the bar, and three lines of words. With less room, words alone."""
    shown = view.place
    if height < ROWS or width < _LEAST_FOR_DIGITS:
        number = labelled("bar", _bar_text(shown), _bar_style(shown) + theme.BOLD) + plain("  ")
        first, *others = _words(view, width - width_of(number))
        if height == 1 and shown.coming:
            room = width - width_of(number)
            first = joined([_section(shown, room // 2), _coming(shown, room // 2 - 2)])
        return [number + first, *(plain(" " * width_of(number)) + each for each in others)][:height]
    left = len(BAR_LABEL) + font.dots_wide(WIDEST_BAR) + _GUTTER
    numbers, words = _large_bar(shown, left - _GUTTER, ROWS), _words(view, width - left)
    return [fitted(one, left) + other for one, other in zip(numbers, words, strict=True)]


def _words(view: View, width: int) -> list[Line]:
    shown = view.place
    sure, phrase, cues = _sureness(shown), _phrase(shown), _cue_state(view)
    return [
        spread(_section(shown, width - width_of(sure) - 2), sure, width),
        spread(_coming(shown, width - width_of(phrase) - 2), phrase, width),
        spread(_next_cue(view, width - width_of(cues) - 2), cues, width),
    ]


def _bar_text(shown: ShownPlace) -> str:
    return "--" if shown.bar is None else str(shown.bar)


def _bar_style(shown: ShownPlace) -> Style:
    return theme.FAINT if shown.bar is None else theme.WARNING if shown.in_doubt else theme.WHITE


def _large_bar(shown: ShownPlace, width: int, height: int) -> list[Line]:
    text, style = _bar_text(shown), _bar_style(shown)
    widest = max(text, WIDEST_BAR, key=len)
    clear_of_edges = height - (height > ROWS)
    if not (scale := font.largest_scale(widest, width - len(BAR_LABEL), clear_of_edges)):
        rows = [labelled("bar", text, style + theme.BOLD)]
        return [*[plain("")] * (height // 2), *rows, *[plain("")] * ((height - 1) // 2)]
    label_row = max(n for n, row in enumerate(font.large("0", scale, height)) if "█" in row)
    return [
        plain(BAR_LABEL if n == label_row else " " * len(BAR_LABEL), theme.PLAIN)
        + plain(row.ljust(scale * font.dots_wide(widest)), style)
        for n, row in enumerate(font.large(text, scale, height))
    ]


def _heading_style(shown: ShownPlace) -> Style:
    if shown.count or not shown.section:
        return theme.ACCENT
    return theme.WARNING if shown.in_doubt else theme.WHITE


def _coming_style(shown: ShownPlace) -> Style:
    """In the last bar before a change, it lights up."""
    return theme.ACCENT + theme.SOLID if shown.bars_to_go == 1 or shown.chosen_bar else theme.ACCENT


def _section(shown: ShownPlace, width: int) -> Line:
    progress = ""
    if shown.bar_of_section and not shown.count:
        to_go = None if shown.chosen_bar else shown.bars_to_go
        length = f" of {shown.bar_of_section + to_go - 1}" if to_go else ""
        progress = f"  bar {shown.bar_of_section}{length}" if width > 30 else ""
    name = sanitised(shown.heading, width - len(progress), _heading_style(shown) + theme.BOLD)
    return name + plain(progress, theme.DIM)


def _ending_kept(text: str, width: int, style: Style) -> Line:
    """A name and when it comes, as in `Chorus in 3`. If that is too long, the name is cut."""
    name, joint, when = text.rpartition(" in ")
    if not joint:
        return sanitised(text, width, style)
    ending = sanitised(joint + when, width, style)
    return sanitised(name, width - width_of(ending), style) + ending


def _coming(shown: ShownPlace, width: int) -> Line:
    return _ending_kept(shown.coming, width, _coming_style(shown) + theme.BOLD)


def _sureness(shown: ShownPlace) -> Line:
    style = theme.WARNING + theme.SOLID if shown.in_doubt else theme.PLAIN
    return labelled("place", shown.sureness, style) if shown.sureness else []


def _phrase(shown: ShownPlace) -> Line:
    if not shown.phrase_bar:
        return []
    cells = min(shown.phrase_bars, _MOST_PHRASE_CELLS)
    figures = f" {shown.phrase_bar:{len(str(shown.phrase_bars))}}/{shown.phrase_bars}"
    filled = meter(shown.phrase_bar / shown.phrase_bars, cells, theme.WHITE)
    return plain("phrase ", theme.DIM) + filled + plain(figures, theme.WHITE + theme.BOLD)


def _next_cue(view: View, width: int) -> Line:
    if not (cue := view.place.next_cue):
        return []
    return plain("cue ", theme.DIM) + _ending_kept(cue, width - len("cue "), theme.PLAIN)


def _cue_state(view: View) -> Line:
    shown, parts = view.place, []
    if shown.disarmed:
        parts.append(plain(f" cues off: {cap_of('cues')} arms ", theme.WARNING + theme.SOLID))
    if shown.blackout:
        parts.append(plain(f" BLACKOUT: {cap_of('blackout')} ends ", theme.BAD + theme.SOLID))
    return joined(parts, 1)


# The stage view's panels.


def large_bar(view: View, width: int, height: int) -> list[Line]:
    return [centred(row, width) for row in _large_bar(view.place, width, height)]


def large_section(view: View, width: int, height: int) -> list[Line]:
    return _large_text(view.place.heading, width, height, _heading_style(view.place))


def large_coming(view: View, width: int, height: int) -> list[Line]:
    return _large_text(view.place.coming, width, height, theme.ACCENT)


def _large_text(text: str, width: int, height: int, style: Style) -> list[Line]:
    """A name that the font cannot draw, or that is too long, is written in ordinary letters."""
    letters = text.upper()
    if text and font.can_draw(letters) and (scale := font.largest_scale(letters, width, height)):
        return [centred(plain(row, style), width) for row in font.large(letters, scale, height)]
    return [
        *[plain("")] * (height // 2),
        centred(_ending_kept(text, width, style + theme.BOLD), width),
    ]


def phrase_strip(view: View, width: int, height: int) -> list[Line]:
    """A block for each bar of the phrase, across the screen."""
    shown = view.place
    if not shown.phrase_bar:
        return []
    label = labelled("phrase", f"{shown.phrase_bar}/{shown.phrase_bars}", theme.WHITE + theme.BOLD)
    note = plain(" BREAKDOWN ", theme.ACCENT + theme.SOLID) if shown.breakdown else _sureness(shown)
    room = width - len("phrase 00/00 ") - len(" place in doubt 00 %") * bool(shown.sureness)
    each = (room - width_of(note) * (not shown.sureness)) // shown.phrase_bars - 1
    blocks = [
        plain("█" * each, theme.WHITE) if bar < shown.phrase_bar else plain("─" * each, theme.FAINT)
        for bar in range(shown.phrase_bars if each > 0 else 0)
    ]
    return [spread(fitted(label, len("phrase 00/00 ")) + joined(blocks, 1), note, width)]


def cue_line(view: View, width: int, height: int) -> list[Line]:
    state = _cue_state(view)
    return [spread(_next_cue(view, width - width_of(state) - 2), state, width)]


BY_THE_BAR = (place, large_bar, large_section, large_coming, phrase_strip)
"""The panels that are drawn with the lamps, so that they change on the beat."""
