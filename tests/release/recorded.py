"""What release 0.1.0 stored and read, and a comparison that allows later additions."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

from livebeat.config.osc_templates import Template
from livebeat.values.setting_fields import Checked

FIXTURES = Path(__file__).parent / "fixtures" / "0.1.0"
AS_READ = json.loads((FIXTURES / "as_read.json").read_text())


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
