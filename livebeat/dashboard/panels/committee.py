"""A row for each feature's pool of agents. `►` marks those that back the pulse that is sent."""

import math
from itertools import zip_longest

from rich.segment import Segment

from livebeat.dashboard import theme
from livebeat.dashboard.charts import bars, columns, meter
from livebeat.dashboard.styled_text import Line, fitted, heading, joined, plain, sanitised, width_of
from livebeat.dashboard.view_model import View
from livebeat.runtime.ipc.status import TRACE_SECONDS, Member

_GUTTER = 2
_NAME_WIDTH = 10
_NARROWEST, _NARROWEST_WITH_AGENTS, _NARROWEST_WITH_NOTE = 25, 38, 74
"""A table's columns."""
_MOST_POINTS_A_COLUMN = 4
_LEAST_PEAK = 4.0
"""The least full scale of a trace. A curve's mean is about 1, so noise stays low."""


def committee(view: View, width: int, height: int) -> list[Line]:
    """As many tables side by side as it takes, and as fit."""
    everyone, rows = view.snapshot.tracking.members, max(height - 1, 1)
    across = max(min(math.ceil(len(everyone) / rows), tables_across(width)), 1)
    members = _most_telling(everyone, across * rows)
    each, split = (width + _GUTTER) // across - _GUTTER, math.ceil(len(members) / across)
    backers = sum(member.backs for member in everyone)
    tally = f"► {backers} of {len(everyone)}" if view.bpm and everyone else ""
    if across == 1 and width >= _NARROWEST_WITH_NOTE:
        note = f"{tally} back the beat" if tally else f"last {TRACE_SECONDS:g} s"
        return _table("committee", members, width, rows, note)
    titles = ["committee", tally, *[""] * across] if across > 1 else [tally or "committee"]
    tables = [
        _table(titles[n], members[n * split : (n + 1) * split], each, rows * (across == 1))
        for n in range(across)
    ]
    return [
        joined([fitted(line, each) for line in row], _GUTTER)
        for row in zip_longest(*tables, fillvalue=list[Segment]())
    ]


def tables_across(width: int) -> int:
    return (width + _GUTTER) // (_NARROWEST + _GUTTER)


def _most_telling(members: list[Member], most: int) -> list[Member]:
    """Where not all fit, the leader stays, and then those that back the pulse."""
    shown = sorted(members, key=lambda member: (not member.leader, not member.backs))[:most]
    return [member for member in members if member in shown] if len(members) > most else members


def _table(
    title: str, members: list[Member], width: int, height: int, note: str = ""
) -> list[Line]:
    meter_width, with_agents = 10 if width >= 60 else 0, width >= _NARROWEST_WITH_AGENTS
    names = "  BPM " + "agents " * with_agents
    names += "agreement".ljust(meter_width + 7) if meter_width else "agree "
    head = plain(title.ljust(_NAME_WIDTH), theme.WHITE + theme.BOLD) + plain(names, theme.DIM)
    trace_width = width - width_of(head)
    head += plain("onsets" if trace_width >= len("onsets") else "", theme.DIM)
    lines = [head + heading("", width - width_of(head), plain(note) if note else [])]
    each = max(height // max(len(members), 1), 1)
    for member in members:
        figures = _figures(member, meter_width, with_agents)
        *upper, lowest = _trace(member, trace_width, each)
        lines += [plain(" " * width_of(figures)) + row for row in upper] + [figures + lowest]
    return lines


def _figures(member: Member, meter_width: int, with_agents: bool) -> Line:
    style = theme.WHITE + theme.BOLD if member.backs else theme.DIM
    bpm = f"{member.bpm:5.1f} " if member.bpm else "    - "
    marked = f"{'►' if member.backs else ' '} {member.name}{'*' if member.leader else ''}"
    name = fitted(sanitised(marked, _NAME_WIDTH, style), _NAME_WIDTH)
    agreement = meter(member.agreement, meter_width, theme.ACCENT if member.backs else theme.DIM)
    agreement += plain(" " if meter_width else "")
    share = plain(f"{100 * member.agreement:3.0f} % ", style)
    return name + plain(bpm + f"{member.agents:6d} " * with_agents, style) + agreement + share


def _trace(member: Member, width: int, height: int) -> list[Line]:
    peak = max([*member.trace, _LEAST_PEAK])
    trace = member.trace[-_MOST_POINTS_A_COLUMN * width :]
    shares = [max(part) / peak for part in columns(trace, width)] if trace else []
    return [
        plain(row, theme.ACCENT if member.backs else theme.FAINT) for row in bars(shares, height)
    ]
