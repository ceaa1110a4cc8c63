"""A histogram of the agents' tempos, weighted by score, on a logarithmic axis."""

import math
from collections.abc import Sequence

from rich.segment import Segment
from rich.style import Style

from livebeat.dashboard import theme
from livebeat.dashboard.charts import bars
from livebeat.dashboard.styled_text import Line, heading, plain
from livebeat.dashboard.view_model import View

_SCALE_BPM = (45.0, 260.0)
_ROUND_TEMPOS = (60, 120, 240, 90, 180, 50, 75, 105, 150, 210)
_NEAR_OCTAVES = 0.06


def tempo_hypotheses(view: View, width: int, height: int) -> list[Line]:
    pools = [member.guesses for member in view.snapshot.tracking.members]
    low, high = view.snapshot.tracking.settings.get("bpm_range", _SCALE_BPM)
    low, high = min(low, _SCALE_BPM[0]), max(high, _SCALE_BPM[1])

    def column_of(bpm: float) -> int:
        return round(math.log(bpm / low) / math.log(high / low) * (width - 1))

    weights = [0.0] * width
    for pool in pools:
        # Slow tempos have more phases, and so more agents. Only a pool's best in a column counts.
        best = {column_of(bpm): score for bpm, score in sorted(pool, key=lambda each: each[1])}
        for column, score in best.items():
            weights[min(max(column, 0), width - 1)] += score
    marks = [(bpm, theme.FAINT) for bpm in map(float, _ROUND_TEMPOS)]
    styles = [theme.DIM] * width
    if view.bpm:
        marks[:0] = [
            (view.bpm, view.state_style),
            (view.bpm / 2, theme.WARNING),
            (view.bpm * 2, theme.WARNING),
        ]
        for bpm, style in marks[:3]:
            first, last = (column_of(bpm * 2 ** (side * _NEAR_OCTAVES)) for side in (-1, 1))
            styles = [style if first <= n <= last else each for n, each in enumerate(styles)]
    peak = max(weights, default=0)
    rows = bars([weight / peak if weight else None for weight in weights], height - 2, floor=1)
    return [
        heading("tempo guesses", width),
        *(list(Segment.simplify(map(Segment, row, styles))) for row in rows),
        _axis([(column_of(bpm), f"{bpm:.0f}", style) for bpm, style in marks], width),
    ]


def _axis(labels: Sequence[tuple[int, str, Style]], width: int) -> Line:
    """Each label in turn is put under its column, if there is room."""
    cells = plain(" ") * width
    for column, text, style in labels:
        start = min(max(column - len(text) // 2, 0), width - len(text))
        around = cells[max(start - 1, 0) : start + len(text) + 1]
        if 0 <= column < width and start >= 0 and all(cell.text == " " for cell in around):
            cells[start : start + len(text)] = [Segment(each, style) for each in text]
    return list(Segment.simplify(cells))
