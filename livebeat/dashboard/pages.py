"""The help, and the log in full."""

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from livebeat.dashboard.dialogs import Page, as_text
from livebeat.dashboard.keys import ALWAYS, GROUPS, MORE, keys_for
from livebeat.dashboard.panels.health import condition_of
from livebeat.dashboard.view_model import View

_TERMS = {
    "LOCKED": "The clock follows the music. Trust it.",
    "HOLDING": "The clock plays on at the last tempo, and follows nothing.",
    "LISTENING": "There is sound, but no beat that is sure enough to send.",
    "NO SIGNAL": "The input is silent or absent.",
    "OFFLINE": "The monitor has lost the run, and keeps trying.",
    "place": "In a learned song, how likely it is that the song and the bar are right.",
    "in 3": "Bars to go, with this one. It lights up in the last.",
    "phrase": "The bar of the phrase, counted from where the music began or last changed.",
    "► 3 of 4": "The pools, one for each onset feature, that have the pulse that is sent.",
    "*": "The pool that agrees most with the rest. Only the classic preset follows it.",
    "guesses": "Where the pools' agents put the tempo.",
    "dropouts": "How often audio was lost.",
    "late": "99 % of recent ticks were sent with less delay than this.",
    "CPU": "Of one core, for the whole run.",
}
_ON_A_MONITOR = (
    "This is a monitor, and closing it leaves the clock running. Only the run's own screen can"
    " choose devices, add outputs, learn pedals and save."
)


def _grid(*rows: tuple[str, ...]) -> Table:
    grid = Table.grid(padding=(0, 2))
    for first, *others in rows:
        grid.add_row(Text(first, "bold"), *map(as_text, others))
    return grid


def help_page(view: View) -> Page:
    groups: list[RenderableType] = []
    for title, keys in (GROUPS | {"The screen": [MORE, *ALWAYS]}).items():
        shown = [key for key in keys_for(view.is_monitor, keys) if key.key]
        rows = [(key.cap.ljust(5), key.label.ljust(12), key.help) for key in shown]
        groups += [Text(title, "bold underline"), _grid(*rows), Text()]
    preface = [Text(f"{_ON_A_MONITOR}\n")] if view.is_monitor else []
    return Page("Help", *preface, *groups, _grid(*_TERMS.items()))


def log_page(view: View) -> Page:
    snapshot = view.snapshot
    trouble = snapshot.input_trouble
    health = [("DOWN" if trouble else "ok", f"input {snapshot.input}", trouble)]
    health += [(condition_of(o), o.name, o.detail) for o in snapshot.outputs]
    rows = [(state, ": ".join(filter(None, words))) for state, *words in health]
    counts = (
        f"\n{snapshot.dropouts} dropouts. {snapshot.dropped_packets} OSC packets refused.\n"
        f"Ticks late by {snapshot.lateness_ms[0]:.2f} ms (median),"
        f" {snapshot.lateness_ms[1]:.2f} ms (99 %).\n"
    )
    parts = [as_text(view.offline, "")] if view.offline else [_grid(*rows), Text(counts)]
    events = [tuple(event.partition(" ")[::2]) for event in reversed(snapshot.log)]
    return Page("Log, newest first", *parts, _grid(*events))
