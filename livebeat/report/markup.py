"""Builds HTML and SVG so that text can only ever be text."""

from html import escape

from livebeat.terminal.console import printable


class Markup(str):
    """What `tag` has made. Any other string is escaped."""


def tag(name: str, /, *children: str, **attributes: object) -> Markup:
    """In an attribute's name, `_` stands for a hyphen, or at the end for nothing."""
    given = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(printable(str(value)))}"'
        for key, value in attributes.items()
    )
    inner = (each if isinstance(each, Markup) else escape(printable(each)) for each in children)
    return Markup(f"<{name}{given}>{''.join(inner)}</{name}>")
