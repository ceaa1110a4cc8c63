"""Changes songs in a set list's text, and leaves the rest, and every comment, as it was typed."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from livebeat.config.toml_edit import comments_in
from livebeat.errors import SettingError
from livebeat.repertoire.songs import Section, Song
from livebeat.values.clock_time import clock_time
from livebeat.values.time_signature import TimeSignature

_KEY_ORDER = ("name", "recording", "start", "end")
"""These lead a new song's keys."""


@dataclass
class _Table:
    """A header line, and the statements, comments and blank lines under it."""

    lines: list[str]
    """A statement that spans several lines is one entry."""
    inner: list["_Table"] = field(default_factory=list)
    """A song's sections and cues, as they come in the text."""

    @property
    def sections(self) -> list["_Table"]:
        return [each for each in self.inner if "section" in tomllib.loads(each.lines[0])["song"]]

    def get(self, key: str) -> Any:
        return tomllib.loads("".join(self.lines[1:])).get(key)

    def set(self, key: str, value: Any) -> None:
        """None takes the key out."""
        for n, line in enumerate(self.lines[1:], 1):
            if key in tomllib.loads(line):
                self.lines[n] = _changed(line, key, value)
                return
        if value is not None:
            self.lines.insert(self._end(), tomlkit.dumps({key: value}))

    def take_tail(self) -> list[str]:
        """Remove and return what follows the last statement, which may head the next table."""
        tail, self.lines = self.lines[self._end() :], self.lines[: self._end()]
        return tail

    def text(self) -> str:
        return "".join([*self.lines, *(each.text() for each in self.inner)])

    def _end(self) -> int:
        return 1 + max(n for n, line in enumerate(self.lines) if tomllib.loads(line))


def edited_setlist(text: str, before: Sequence[Song], after: Sequence[Song]) -> str:
    """`before` are the text's songs. `after` are the same ones as they should be, and new ones."""
    if list(before) == list(after):
        return text
    try:
        head, tables = _parse(text if text.endswith("\n") else f"{text}\n")
        for table, old, new in zip(tables, before, after[: len(before)], strict=True):
            _change(table, old, new)
        result = head + "".join(table.text() for table in tables)
        for song in after[len(before) :]:
            _change(table := _Table(["[[song]]\n"]), None, song)
            result += "\n" * (not result.endswith("\n\n")) + table.text()
        if [Song.read(entry) for entry in tomllib.loads(result)["song"]] == list(after):
            return result
    except (TOMLKitError, ValueError):
        pass
    raise SettingError(
        "cannot change it so that it reads back the same. Begin each song with a line [[song]],"
        " and give its recording a name in UTF-8."
    )


def _parse(text: str) -> tuple[str, list[_Table]]:
    """The text before the first song, and the songs."""
    head = last = _Table([])
    songs: list[_Table] = []
    for statement in _statements(text):
        if not statement.lstrip().startswith("["):
            last.lines.append(statement)
        elif tomllib.loads(statement) == {"song": [{}]}:
            songs.append(last := _Table([statement]))
        else:
            songs[-1].inner.append(last := _Table([statement]))
    return head.text(), songs


def _statements(text: str) -> Iterator[str]:
    """Each line, with as many of the next as it takes to end a list or a string."""
    statement = ""
    for line in re.findall(r"[^\n]*\n", text):
        statement += line
        try:
            tomllib.loads(statement)
        except tomllib.TOMLDecodeError:
            continue
        yield statement
        statement = ""


def _change(table: _Table, old: Song | None, new: Song) -> None:
    for key in dict.fromkeys([*_KEY_ORDER, *(each.name for each in fields(Song))]):
        if (value := getattr(new, key)) == (getattr(old, key) if old else None):
            continue
        if key == "section":
            _change_sections(table, value)
        elif key != "cue":  # Only the user writes cues.
            table.set(key, _plain(key, value))


def _change_sections(song: _Table, sections: Sequence[Section]) -> None:
    """The tables that are there are reused in the order of their bars, to keep comments near."""
    song.set("section", None)  # They may have been a list on one line.
    tail = [song, *song.inner][-1].take_tail()
    for _ in sections[len(song.sections) :]:
        [song, *song.inner][-1].lines.append("\n")
        song.inner.append(_Table(["[[song.section]]\n"]))
    tables = sorted(song.sections, key=lambda each: (each.get("bar") is None, _bar_of(each)))
    for table, section in zip(tables, sections, strict=False):
        for key, value in ("name", section.name), ("bar", section.bar):
            if table.get(key) != value:
                table.set(key, value)
    for table in tables[len(sections) :]:
        table.lines = [_comments_of(table.text())]
    last = [song, *(each for each in song.inner if each.text())][-1]
    last.lines += tail[1:] if last.text().endswith("\n\n") and tail[:1] == ["\n"] else tail


def _bar_of(section: _Table) -> float:
    return float(section.get("bar") or 0)


def _changed(statement: str, key: str, value: Any) -> str:
    if value is None:
        return _comments_of(statement)
    if statement.count("\n") > 1:
        return _comments_of(statement) + tomlkit.dumps({key: value})
    document = tomlkit.parse(statement)
    document[key] = value
    return document.as_string()


def _comments_of(text: str) -> str:
    return "".join(f"{comment}\n" for _, comment in comments_in(text))


def _plain(key: str, value: Any) -> Any:
    if isinstance(value, TimeSignature):
        return value.text
    if isinstance(value, tuple):
        return [_plain(key, each) for each in value]
    if isinstance(value, float) and key in ("start", "end"):
        return clock_time(value, 2)
    return int(value) if isinstance(value, float) and value.is_integer() else value
