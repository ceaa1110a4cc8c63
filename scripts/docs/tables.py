"""Rewrites the tables of settings and commands: python -m scripts.docs.tables"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Any

from livebeat.cli.flags import flag_of
from livebeat.commands import ALL_COMMANDS
from livebeat.config.settings import TABLES, Settings
from livebeat.options import Options
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song

DOCS = Path(__file__).parents[2] / "docs"


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join(
        f"| {' | '.join(cell.replace('|', '&#124;') for cell in row)} |\n" for row in lines
    )


def _code(text: str) -> str:
    return " or ".join(f"`{part}`" for part in text.split("|")) if text else ""


def _settings(chosen: Iterable[Field[Any]]) -> str:
    rows = []
    for each in chosen:
        form, default = each.metadata["form"], each.metadata["default"]
        value = _code(form) or ("a table" if each.name in TABLES else "a switch")
        shown = "" if default in (None, (), {}) else _code(json.dumps(default))
        flag = "" if each.name in TABLES else _code(flag_of(each.name))
        rows.append([_code(each.name), flag, value, shown, each.metadata["help"]])
    return _table(["Key", "Flag", "Value", "Default", "Meaning"], rows)


def tables() -> dict[str, str]:
    tracker = {each.name for each in fields(Options)}
    commands = [
        [_code(name), _code(each.form), _code(each.key), each.help]
        for name, each in ALL_COMMANDS.items()
    ]
    songs = [[_code(each.name), each.metadata["help"]] for each in fields(Song)]
    cues = [[_code(each.name), each.metadata["help"]] for each in fields(Cue)]
    return {
        "tracker settings": _settings(fields(Options)),
        "run settings": _settings(each for each in fields(Settings) if each.name not in tracker),
        "commands": _table(["Command", "Value", "Key", "Effect"], commands),
        "song": _table(["Key", "Meaning"], songs),
        "cue": _table(["Key", "Meaning"], cues),
    }


def refreshed(page: str) -> str:
    """A page with the table after each `<!-- NAME -->` line regenerated."""
    made = tables()
    return re.sub(r"<!-- (.+) -->\n(\|.*\n)*", lambda at: f"<!-- {at[1]} -->\n{made[at[1]]}", page)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path.read_text("utf-8")), "utf-8")
