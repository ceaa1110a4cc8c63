"""Divides the terminal among the panels. As it shrinks, the least important go first."""

import math
from collections.abc import Callable

from textual.geometry import Region

from livebeat.dashboard import font
from livebeat.dashboard.panels import footer, headline, place
from livebeat.dashboard.panels.committee import committee, tables_across
from livebeat.dashboard.panels.health import log, outputs
from livebeat.dashboard.panels.history import history
from livebeat.dashboard.panels.meters import fault, meters, status
from livebeat.dashboard.panels.tempo_hypotheses import tempo_hypotheses
from livebeat.dashboard.styled_text import Line
from livebeat.dashboard.view_model import View

Panel = Callable[[View, int, int], list[Line]]
Layout = dict[Panel, Region]

_GUTTER = 2
_METER_ROWS = 3
_OUTPUTS_WIDTH = 46
_TWO_COLUMNS = 70
_DIGIT_SCALES = ((6, 200, 64), (4, 130, 44), (3, 100, 34), (2, 70, 12), (1, 52, 8))
"""Sizes of the tempo's digits: the scale, and the columns and rows that it needs."""


class _Page:
    """Panels are put in from the top down, as long as there is room."""

    def __init__(self, width: int, height: int) -> None:
        self.layout: Layout = {}
        self.width, self.top, self.bottom = width, 0, height

    @property
    def room(self) -> int:
        return self.bottom - self.top

    def add(self, rows: int, panel: Panel, beside: Panel | None = None, width: int = 0) -> None:
        if (rows := min(rows, self.room)) <= 0:
            return
        if beside and self.width >= width + _GUTTER + 12:
            self.layout[panel] = Region(0, self.top, width, rows)
            left = width + _GUTTER
            self.layout[beside] = Region(left, self.top, self.width - left, rows)
        else:
            self.layout[panel] = Region(0, self.top, self.width, rows)
        self.top += rows

    def add_at_bottom(self, rows: int, panel: Panel) -> None:
        if rows > 0:
            self.bottom -= rows
            self.layout[panel] = Region(0, self.bottom, self.width, rows)


def full_layout(width: int, height: int, is_monitor: bool, members: int) -> Layout:
    page = _Page(width, height)
    most_keys = max(height // 10, 2) if height >= 14 else int(height >= 5)
    page.add_at_bottom(footer.rows_wanted(is_monitor, width, most_keys), footer.footer)
    page.add(4 if height >= 36 and width >= 100 else 1, headline.banner)
    _add_headline(page, height)
    page.add(place.ROWS if page.room >= 7 else 1 if page.room >= 2 else 0, place.place)
    page.add(1, status)
    _add_details(page, max(members, 1))
    return page.layout


def _add_headline(page: _Page, height: int) -> None:
    fitting = [
        scale for scale, wide, high in _DIGIT_SCALES if page.width >= wide and height >= high
    ]
    if not fitting:
        large = height >= 12 and page.width >= 21
        page.add(font.rows_high(1) if large else 1, headline.tempo)
        page.add(3 if height >= 16 else 1, headline.lamps)
        page.add(_METER_ROWS, meters)
        return
    rows = max(font.rows_high(fitting[0]) + (1 if fitting[0] < 4 else 2), _METER_ROWS + 1)
    width = fitting[0] * font.dots_wide(headline.WIDEST_TEMPO) + len(headline.UNIT) + 2
    page.add(rows, headline.tempo, headline.lamps, width)
    lamps, below = page.layout[headline.lamps].split_horizontal(rows - _METER_ROWS)
    page.layout |= {headline.lamps: lamps, meters: below}


def _add_details(page: _Page, members: int) -> None:
    wide = page.width >= _TWO_COLUMNS
    gap = 1 if page.room >= members + 18 else 0
    room = page.room - 4 * gap
    health = 3 if room >= 6 else room if room >= 2 else 0
    trends = 3 if room >= 11 else 0
    table = min(members + 1, room - health - trends)
    if table <= members:  # It goes into as few tables, side by side, as hold every member.
        fitting = [math.ceil(members / n) + 1 for n in range(1, tables_across(page.width) + 1)]
        table = next((rows for rows in fitting if rows <= table), table)
    spare = room - health - trends - table
    if spare >= members + 8:
        table += members * min((spare - 8) // members, 1 + (spare >= 4 * members + 8))
        spare = room - health - trends - table
    more_trends = spare * 3 // 4 if trends else 0
    trends, health = trends + more_trends, health + spare - more_trends
    half = max(page.width // 2 - 1, _OUTPUTS_WIDTH if wide else 0)
    page.top += gap
    page.add(table if table > 1 else 0, committee)
    page.top += gap
    page.add(trends, history, tempo_hypotheses, half)
    page.top += gap
    page.add(health if health > 1 else 0, outputs, log if wide else None, half)


def stage_layout(width: int, height: int, with_songs: bool = False) -> Layout:
    page = _Page(width, height)
    page.add_at_bottom(1 if height >= 12 else 0, footer.stage_footer)
    page.add_at_bottom(1 if height >= 4 else 0, fault)
    page.add_at_bottom(1 if height >= 14 else 0, place.cue_line)
    page.add_at_bottom(1 if height >= 10 else 0, place.phrase_strip)
    if with_songs:
        _add_stage_with_place(page)
    else:
        _add_stage_with_state(page)
    return page.layout


def _add_stage_with_place(page: _Page) -> None:
    """The state is a band of its colour, which leaves room for the bar and the sections."""
    page.add(4 if page.room >= 34 and page.width >= 100 else 1, headline.banner)
    room = page.room
    if room < 12:
        page.add(3 if room >= 8 else 1, headline.tempo)
        page.add(min(place.ROWS, page.room - 1), place.place)
    else:
        page.add(room // 3, headline.tempo, place.large_bar, page.width * 4 // 7)
        page.add(room * 2 // 7, place.large_section)
        page.add(room * 2 // 9, place.large_coming)
    page.add(page.room, headline.lamps)


def _add_stage_with_state(page: _Page) -> None:
    width = page.width
    room = page.room
    letters = font.largest_scale(headline.LONGEST_STATE, width, room // 4)
    word_rows = font.rows_high(letters) + 1 if letters else 1
    lamp_rows = max(room // 5, 1)
    digits = font.largest_scale(
        headline.WIDEST_TEMPO, width - len(headline.UNIT), room - word_rows - lamp_rows
    )
    digit_rows = min(font.rows_high(digits) + 2 if digits else 1, room - word_rows - lamp_rows)
    page.add(word_rows, headline.state_word)
    page.add(max(digit_rows, 1), headline.tempo)
    page.add(page.room, headline.lamps)
