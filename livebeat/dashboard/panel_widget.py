"""The one widget that holds every panel, and sends the terminal only the rows that changed."""

from collections.abc import Collection

from rich.segment import Segment
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from livebeat.dashboard import theme
from livebeat.dashboard.layout import Layout, Panel, full_layout, stage_layout
from livebeat.dashboard.panels.committee import committee
from livebeat.dashboard.panels.history import history
from livebeat.dashboard.panels.tempo_hypotheses import tempo_hypotheses
from livebeat.dashboard.styled_text import Line, fitted
from livebeat.dashboard.view_model import View

_POLLS_PER_DRAW: dict[Panel, int] = {committee: 3, tempo_hypotheses: 6, history: 6}
"""The charts are the costliest panels and the least urgent, so they are redrawn less often."""


class PanelWidget(Widget):
    DEFAULT_CSS = "PanelWidget { width: 100%; height: 100%; }"
    ALLOW_SELECT = False

    def __init__(self, view: View) -> None:
        super().__init__()
        self.view = view
        self.stage_view = False
        self.auto_links = False
        self._plan: object = None
        self._places: Layout = {}
        self._drawn: dict[Panel, list[Line]] = {}
        self._members = self._polls = 0
        self._with_songs = False

    def draw_due(self) -> None:
        """Draw the panels that are due, after a poll."""
        self._polls += 1
        self.draw([each for each in self._places if not self._polls % _POLLS_PER_DRAW.get(each, 1)])

    def draw(self, panels: Collection[Panel] | None = None) -> None:
        """Draw these panels anew, or all of them."""
        rearranged = self._arrange()
        changed: list[Region] = []
        for panel, (x, y, width, height) in self._places.items():
            if rearranged or panels is None or panel in panels:
                lines = [*panel(self.view, width, height), *[[]] * height][:height]
                before, self._drawn[panel] = self._drawn.get(panel), lines
                changed += [
                    Region(x, y + row, width, 1)
                    for row, line in enumerate(lines)
                    if not before or before[row] != line
                ]
        if rearranged:
            self.refresh()
        elif changed:
            self.refresh(*changed)

    def _arrange(self) -> bool:
        # While the engine restarts there are no members. Keep the last count, so the layout holds.
        self._members = len(self.view.snapshot.tracking.members) or self._members
        self._with_songs = bool(self.view.snapshot.songs) or (
            self._with_songs and bool(self.view.offline)
        )
        if (plan := (self.size, self.stage_view, self._members, self._with_songs)) == self._plan:
            return False
        self._plan, self._drawn = plan, {}
        if self.stage_view:
            self._places = stage_layout(*self.size, self._with_songs)
        else:
            self._places = full_layout(*self.size, self.view.is_monitor, self._members)
        return True

    def on_resize(self) -> None:
        self.draw()

    async def on_click(self, event: events.Click) -> None:
        if action := event.style.meta.get("action"):
            await self.app.run_action(action)

    def render_line(self, y: int) -> Strip:
        line: Line = []
        end = 0
        # Within a row, `_places` is ordered left to right.
        for panel, place in self._places.items():
            if place.y <= y < place.y + place.height:
                line.append(Segment(" " * (place.x - end), theme.PLAIN))
                line += fitted(self._drawn[panel][y - place.y], place.width)
                end = place.x + place.width
        return Strip(fitted(line, self.size.width), self.size.width)
