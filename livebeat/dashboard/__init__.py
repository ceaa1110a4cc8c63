"""The screen of `livebeat run` and `livebeat monitor`."""

import os


def has_terminal() -> bool:
    """Whether there is somewhere to draw, and to read keys from. This imports no Textual."""
    return os.isatty(0) and os.isatty(1) and os.environ.get("TERM") != "dumb"
