"""What past releases stored, read and sent, and comparisons that allow later additions."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

from livebeat.config.osc_templates import Template
from livebeat.values.setting_fields import Checked

RELEASES = ("0.1.0", "0.2.0")
FIXTURES = {release: Path(__file__).parent / "fixtures" / release for release in RELEASES}
AS_READ = {
    release: json.loads((folder / "as_read.json").read_text(encoding="utf-8"))
    for release, folder in FIXTURES.items()
}
AS_READ["0.1.0"]["setlists"] = {"setlist.toml": AS_READ["0.1.0"]["setlist"]}
AS_SENT = json.loads((FIXTURES["0.2.0"] / "as_sent.json").read_text(encoding="utf-8"))


def each_recorded(kind):
    """Every release with each of its names of this kind, to give a test as its parameters."""
    return [(release, name) for release in RELEASES for name in AS_READ[release][kind]]


def plain(value):
    """A setting's value as JSON would hold it, under the keys that a user writes."""
    if isinstance(value, Checked):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    if isinstance(value, Template):
        return value.text
    return value if isinstance(value, int | float | None) else str(value)


def without_additions(now, then):
    """`now` without the keys that `then` lacks, at any depth. Compare the result with `then`."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [without_additions(*pair) for pair in zip(now, then, strict=True)]
    return now


def key_types(value, path=""):
    """The type of each value in some JSON, by its path. A list's first item stands for them all."""
    if isinstance(value, dict):
        inner = [key_types(each, f"{path}/{key}") for key, each in value.items()]
    else:
        inner = [key_types(value[0], f"{path}/0")] if isinstance(value, list) and value else []
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return {path: kind} | {key: each for types in inner for key, each in types.items()}


def lost_keys(now, then):
    """The paths that `now` lacks, or holds with another type. A recorded null allows any type."""
    types = key_types(now)
    return [
        path
        for path, kind in key_types(then).items()
        if path not in types or kind not in (types[path], "NoneType")
    ]
