"""Plays the demo gig, and draws the dashboard and its stage view for the docs.

    python -m scripts.docs.screenshot [--size COLUMNSxROWS] [--seconds N] [--folder DIR]

The run is real: MIDI goes to a private JACK server, and OSC to a port on this machine.
"""

import argparse
import asyncio
import itertools
import os
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path

from rich.segment import Segment
from textual.strip import Strip

from livebeat.config.settings import Settings
from livebeat.config.write_back import ConfigFile
from livebeat.dashboard.app import Dashboard
from livebeat.dashboard.connection import OwnRun
from livebeat.dashboard.setup import Setup
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.supervisor import Supervisor
from scripts.docs.demo_show import write_demo_show
from scripts.rig.peers import DrumMachine, OscReceiver
from scripts.rig.servers import JackServer

_LONGEST_WAIT_SECONDS = 180
_WIDE, _HIGH, _MARGIN = 8, 16, 10
"""A cell and the border, in pixels."""
# Browsers' fonts leave gaps between block characters, so these are drawn: a top and a height.
_BLOCKS = {each: (14 - 2 * n, 2 + 2 * n) for n, each in enumerate("▁▂▃▄▅▆▇█")} | {"▀": (0, 8)}
_LINES = {
    "─": "m0 8h8",
    "│": "m4 0v16",
    "┌": "m4 16v-8h4",
    "┐": "m0 8h4v8",
    "└": "m4 0v8h4",
    "┘": "m0 8h4v-8",
    "■": "m1 8h6m0 -1h-6m0 -1h6m0 3h-6m0 1h6",
}


def _shapes(segment: Segment, x: int, y: int) -> Iterator[str]:
    style = segment.style
    assert style and style.color and style.bgcolor
    colour, fill = style.color.get_truecolor().hex, style.bgcolor.get_truecolor().hex
    if style.reverse:
        colour, fill = fill, colour
        yield f'<path d="M{x} {y}h{segment.cell_length * _WIDE}v{_HIGH}H{x}z" fill="{fill}"/>'
    drawn = _BLOCKS | _LINES | {" ": ""}
    for kind, run in itertools.groupby(segment.text, lambda each: each if each in drawn else ""):
        text = "".join(run)
        places = range(x, x := x + len(text) * _WIDE, _WIDE)
        if kind in _BLOCKS:
            top, high = _BLOCKS[kind]
            yield f'<path d="M{places[0]} {y + top}H{x}v{high}H{places[0]}z" fill="{colour}"/>'
        elif kind in _LINES:
            path = "".join(f"M{place} {y}{_LINES[kind]}" for place in places)
            yield f'<path d="{path}" stroke="{colour}" fill="none"/>'
        elif not kind:
            weight = ' font-weight="bold"' if style.bold else ""
            position = f'x="{places[0]}" y="{y + 12}"'
            yield f'<text {position} fill="{colour}"{weight}>{escape(text)}</text>'


def as_svg(rows: Sequence[Strip]) -> str:
    width, height = rows[0].cell_length * _WIDE + 2 * _MARGIN, len(rows) * _HIGH + 2 * _MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" font-size="13.3"'
        ' font-family="Menlo, DejaVu Sans Mono, Consolas, monospace" shape-rendering="crispEdges">',
        f'<title>The livebeat dashboard</title><rect width="{width}" height="{height}" rx="6"/>',
    ]
    for number, row in enumerate(rows):
        x, shapes = _MARGIN, list[str]()
        for segment in row.simplify():
            shapes += _shapes(segment, x, _MARGIN + number * _HIGH)
            x += segment.cell_length * _WIDE
        parts.append("".join(shapes))
    return "\n".join([*parts, "</svg>\n"])


async def _watch(app: Dashboard, size: tuple[int, int], seconds: float) -> dict[str, list[Strip]]:
    """The pictures are taken after `seconds`, as soon as a section and a cue are coming."""
    pictures = {}
    async with app.run_test(size=size):
        await asyncio.sleep(seconds)
        async with asyncio.timeout(_LONGEST_WAIT_SECONDS):
            while not (app.view.snapshot.show.beats_to_cue and app.view.place.bars_to_go == 3):
                await asyncio.sleep(0.5)
        for name in ("dashboard", "stage"):
            app.panels.stage_view = name == "stage"
            app.panels.draw()
            pictures[name] = [app.panels.render_line(y) for y in range(size[1])]
    return pictures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--size", default="120x40")
    parser.add_argument("--seconds", type=float, default=66)
    parser.add_argument("--folder", type=Path, default=Path("docs"))
    arguments = parser.parse_args()
    columns, rows = map(int, arguments.size.split("x"))
    with (
        tempfile.TemporaryDirectory() as folder,
        JackServer(1024) as jack,
        DrumMachine(jack),
        OscReceiver() as osc,
        ThreadPoolExecutor(1) as thread,
    ):
        os.environ.update(jack.env)
        given = {"input": "demo:gig", "midi": "drums", "midi_api": "jack"}
        given["osc"] = f"{osc.target},name=lights"
        settings = Settings.read({**given, "socket": f"{folder}/socket"})
        router = CommandRouter(
            supervisor := Supervisor(settings, EventLog(to_stderr=False, as_json=False))
        )
        router.open(write_demo_show(Path(folder)))
        running = thread.submit(supervisor.run)
        try:
            supervisor.begun.wait()
            if supervisor.ended:
                running.result()
            app = Dashboard(OwnRun(router), Setup(router, ConfigFile(Path(folder, "config.toml"))))
            pictures = asyncio.run(_watch(app, (columns, rows), arguments.seconds))
        finally:
            supervisor.stop()
            router.close()
    for name, strips in pictures.items():
        (arguments.folder / f"{name}.svg").write_text(as_svg(strips), "utf-8")


if __name__ == "__main__":
    main()
