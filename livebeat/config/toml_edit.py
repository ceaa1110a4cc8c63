"""Changes settings in a config's text, and leaves the rest as its user wrote it."""

import contextlib
import difflib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array

from livebeat.config.loading import FORMAT_VERSION
from livebeat.config.midi_map import Trigger, read_trigger
from livebeat.config.settings import REPEATED, Settings
from livebeat.config.targets import Target
from livebeat.errors import SettingError

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\])*"' r"|'[^']*'|(#[^\n]*)",
    re.DOTALL,
)


def as_lines(changes: Mapping[str, Any]) -> list[str]:
    """The changes as lines of TOML, to show the user before a save."""
    kept = _without_removed(changes)
    given = {name: _plain(name, value) for name, value in kept.items()}
    removed = [f"{name} is taken out" for name in changes if name not in kept]
    return removed + [line for line in tomlkit.dumps(given).splitlines() if line]


def _without_removed(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in changes.items() if value or name != "features"}


def _plain(name: str, value: Any) -> Any:
    """A setting's value as plain TOML data, which its reader turns back into that value."""
    if value is None:
        return "auto" if name == "beats_per_bar" else ""
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, int):
        return value
    if isinstance(value, tuple):
        return [_plain(name, each) for each in value]
    if isinstance(value, Mapping):
        return {str(key): _plain(name, each) for key, each in value.items()}
    if isinstance(value, Target):
        with contextlib.suppress(SettingError):
            if type(value).parse(str(value)) == value:
                return str(value)
        # The port's name would be misread as `port,key=value`.
        return _fill(tomlkit.inline_table(), value)
    return str(value)


def _fill(table: Any, target: Target) -> Any:
    for each in fields(target):
        if (value := getattr(target, each.name)) != each.metadata["default"]:
            table[each.name] = _plain(each.name, value)
    return table


def edited(text: str, changes: Mapping[str, Any]) -> str:
    """The config's text with the changes made, checked by reading it back."""
    before, kept = tomllib.loads(text), _without_removed(changes)
    try:
        new = {name: _plain(name, kept[name]) for name in kept if name not in before}
        if "version" not in before:
            new = {"version": FORMAT_VERSION, **new}
        document = tomlkit.parse(text)
        for name in changes.keys() & before.keys():
            if name in kept:
                _change(document, name, kept[name])
            else:
                del document[name]
        result = _with_new(_with_comments_of(text, document.as_string()), new)
        after = tomllib.loads(result)
        read_back = Settings.check({name: after.pop(name, []) for name in kept})
        others = {name: before[name] for name in before if name not in changes}
        result.encode()
        if read_back == kept and after == {"version": FORMAT_VERSION, **others}:
            return result
    except (TOMLKitError, ValueError):
        pass
    raise SettingError(
        f"cannot write {', '.join(changes)} so that it reads back the same. Edit it by hand."
    )


def _change(document: Any, name: str, value: Any) -> None:
    item = document[name]
    if name == "midi_map":
        _change_map(item, value)
    elif name in REPEATED and isinstance(item, Array | AoT):
        _change_list(item, name, value)
    else:
        document[name] = _plain(name, value)


def _change_map(table: Any, mapping: Mapping[Trigger, str]) -> None:
    keys = {read_trigger(key): key for key in table}
    for trigger, command in mapping.items():
        if table.get(key := keys.get(trigger, str(trigger))) != command:
            table[key] = command
    for key in [key for key in table if read_trigger(key) not in mapping]:
        del table[key]


def _change_list(items: Any, name: str, wanted: tuple[Any, ...]) -> None:
    """Make a TOML list hold `wanted`. Entries that stay keep their spelling and comments."""
    kept = index = 0
    for entry in Settings.check({name: items.unwrap()})[name]:
        if wanted[kept : kept + 1] == (entry,):
            kept, index = kept + 1, index + 1
        else:
            del items[index]
    for entry in wanted[kept:]:
        in_tables = isinstance(items, AoT)
        items.append(_fill(tomlkit.table(), entry) if in_tables else _plain(name, entry))


def comments_in(text: str) -> Iterator[tuple[int, str]]:
    """Each comment, with the number of its line from 0."""
    for match in _STRING_OR_COMMENT.finditer(text):
        if match[1]:
            yield text.count("\n", 0, match.start()), match[1].rstrip()


def _with_comments_of(old: str, new: str) -> str:
    """Restore the comments that tomlkit dropped along with removed entries."""
    lost = Counter(each for _, each in comments_in(old)) - Counter(
        each for _, each in comments_in(new)
    )
    by_line, lines = dict(comments_in(old)), new.split("\n")
    edits = difflib.SequenceMatcher(None, old.split("\n"), lines, autojunk=False).get_opcodes()
    for kind, start, end, first, last in reversed(edits):
        for number in reversed(range(start, end)):
            if kind != "equal" and lost[comment := by_line.get(number, "")]:
                lost[comment] -= 1
                lines.insert(min(first + number - start, last), comment)
    return "\n".join([*lines, *lost.elements()])


def _with_new(text: str, new: Mapping[str, Any]) -> str:
    """Add keys above the first table and the comment that heads it, and add tables at the end."""
    tables = {name: value for name, value in new.items() if type(value) is dict}
    keys = tomlkit.dumps({name: value for name, value in new.items() if name not in tables})
    lines = re.findall(r".*\n", text if text.endswith("\n") or not text else f"{text}\n")
    place = next((n for n in range(len(lines)) if _opens_table(lines, n)), len(lines))
    if place < len(lines):
        while place and lines[place - 1].lstrip().startswith("#"):
            place -= 1
        keys += "\n" if keys and not place else ""
    while place and not lines[place - 1].strip():
        place -= 1
    ending = f"\n{tomlkit.dumps(tables)}" if tables else ""
    return "".join([*lines[:place], keys, *lines[place:], ending])


def _opens_table(lines: list[str], number: int) -> bool:
    if lines[number].lstrip().startswith("["):
        # If the text so far fails to parse, the `[` is inside a value.
        with contextlib.suppress(tomllib.TOMLDecodeError):
            tomllib.loads("".join(lines[:number]))
            return True
    return False
