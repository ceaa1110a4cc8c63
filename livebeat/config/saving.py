"""Writes a run's settings to its config, and leaves the rest of the file as its user wrote it."""

import codecs
import contextlib
import difflib
import os
import re
import stat
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array

from livebeat import values
from livebeat.config.files import FORMAT_VERSION, read_config
from livebeat.config.settings import REPEATED, Settings
from livebeat.config.targets import Target
from livebeat.control.midi_map import Trigger, read_trigger
from livebeat.errors import SettingError
from livebeat.names import input_kind
from livebeat.options import PRESETS
from livebeat.textfile import encoding_of, read_text

ONE_OFF = ("duration", "headless", "json")
"""These belong to one run. What the file says of them stays as it is."""
_UNSAVED = (*ONE_OFF, "profiles")
"""Profiles come only from the file, so a run has nothing to add to them."""

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\])*"' r"|'[^']*'|(#[^\n]*)",
    re.DOTALL,
)


class ConfigFile:
    """Make it as the run starts, so that it can tell the run's changes from an editor's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._text, self._baseline = "", _anchored(Settings())
        with contextlib.suppress(SettingError):  # Only a save needs to hear of that.
            self._text, self._baseline = self._read()

    def changes(self, settings: Settings) -> dict[str, Any]:
        """What a save would write. What was edited in the file and not in the run stays."""
        return self._differences(settings, *self._read())

    def save(self, settings: Settings) -> None:
        """The file is replaced in one step. On `SettingError` it is as it was."""
        text, present = self._read()
        changes = self._differences(settings, text, present)
        with values.naming(str(self.path)):
            text = _edited(text, changes)
            try:
                _replace(Path(os.path.realpath(self.path)), text)
            except OSError as error:
                raise SettingError(
                    f"cannot write it ({error.strerror}). Check its folder, its permissions"
                    " and the free space."
                ) from None
        self._text, self._baseline = text, _anchored(settings)

    def _read(self) -> tuple[str, dict[str, Any]]:
        if not os.path.exists(self.path):
            return self._text, self._baseline
        if not os.path.isfile(self.path):
            raise SettingError(f"{self.path} is not a plain file. Start with --config FILE.")
        given = read_config(self.path)
        return read_text(self.path), _anchored(Settings(**given))

    def _differences(
        self, settings: Settings, text: str, present: Mapping[str, Any]
    ) -> dict[str, Any]:
        changes = {
            name: value
            for name, value in _anchored(settings).items()
            if name not in _UNSAVED and value not in (present[name], self._baseline[name])
        }
        if changes.keys() & {"preset", "features"}:
            # In the file, a preset's own features would outlast the preset. Empty is no key.
            own = () if settings.features == PRESETS[settings.preset] else settings.features
            written = present["features"] if "features" in tomllib.loads(text) else ()
            changes["features"] = own
            if own == written:
                del changes["features"]
        return changes


def as_lines(changes: Mapping[str, Any]) -> list[str]:
    """Settings as the file will have them."""
    kept = _without_removed(changes)
    given = {name: _plain(name, value) for name, value in kept.items()}
    removed = [f"{name} is taken out" for name in changes if name not in kept]
    return removed + [line for line in tomlkit.dumps(given).splitlines() if line]


def _without_removed(changes: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in changes.items() if value or name != "features"}


def _anchored(settings: Settings) -> dict[str, Any]:
    """A flag's path starts at the working folder and a config's at its own, so spell them out."""
    given = {each.name: getattr(settings, each.name) for each in fields(settings)}
    if settings.setlist:
        given["setlist"] = os.path.abspath(settings.setlist)
    if settings.input and input_kind(settings.input) == "file" and os.path.isfile(settings.input):
        given["input"] = os.path.abspath(settings.input)
    return given


def _plain(name: str, value: Any) -> Any:
    """What the setting's reader turns back into this value."""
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
        return _fill(tomlkit.inline_table(), value)  # Its name looks like `port,key=value`.
    return str(value)


def _fill(table: Any, target: Target) -> Any:
    for each in fields(target):
        if (value := getattr(target, each.name)) != each.metadata["default"]:
            table[each.name] = _plain(each.name, value)
    return table


def _edited(text: str, changes: Mapping[str, Any]) -> str:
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
        edited = _with_new(_with_comments_of(text, document.as_string()), new)
        after = tomllib.loads(edited)
        read_back = Settings.check({name: after.pop(name, []) for name in kept})
        others = {name: before[name] for name in before if name not in changes}
        edited.encode()
        if read_back == kept and after == {"version": FORMAT_VERSION, **others}:
            return edited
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
    """Entries that stay keep their spelling and their comments."""
    kept = index = 0
    for entry in Settings.check({name: items.unwrap()})[name]:
        if wanted[kept : kept + 1] == (entry,):
            kept, index = kept + 1, index + 1
        else:
            del items[index]
    for entry in wanted[kept:]:
        in_tables = isinstance(items, AoT)
        items.append(_fill(tomlkit.table(), entry) if in_tables else _plain(name, entry))


def _comments(text: str) -> Iterator[tuple[int, str]]:
    """Each comment, after the number of its line."""
    for match in _STRING_OR_COMMENT.finditer(text):
        if match[1]:
            yield text.count("\n", 0, match.start()), match[1].rstrip()


def _with_comments_of(old: str, new: str) -> str:
    """tomlkit drops the comments of an entry that goes. Put them back where it was."""
    lost = Counter(each for _, each in _comments(old)) - Counter(each for _, each in _comments(new))
    by_line, lines = dict(_comments(old)), new.split("\n")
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
        with contextlib.suppress(tomllib.TOMLDecodeError):  # Then it is inside a value.
            tomllib.loads("".join(lines[:number]))
            return True
    return False


def _encoded_like(old: bytes, text: str) -> bytes:
    encoding = encoding_of(old).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if old.startswith(codecs.BOM_UTF16_LE) else "-be"
    before = old.decode(encoding)
    newlines = Counter(re.findall(r"\r\n|\r|\n", before)).most_common(1)
    mark = "\ufeff" if before.startswith("\ufeff") else ""
    return (mark + text.replace("\n", newlines[0][0] if newlines else os.linesep)).encode(encoding)


def _replace(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    old = path.stat() if path.exists() else None
    if old and not (old.st_mode & 0o222 and os.access(path, os.W_OK)):
        raise PermissionError(0, "it is read-only")
    # In a folder of its own the draft is made like any new file, and nobody else can read it.
    with tempfile.TemporaryDirectory(prefix=".livebeat-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        with draft.open("wb") as file:
            file.write(_encoded_like(path.read_bytes() if old else b"", text))
            file.flush()
            os.fsync(file.fileno())
        if old:
            with contextlib.suppress(AttributeError, OSError):
                os.chown(draft, -1, old.st_gid)
                os.chown(draft, old.st_uid, -1)
            draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(path)
    with contextlib.suppress(OSError):  # A stage box is switched off at the wall.
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
