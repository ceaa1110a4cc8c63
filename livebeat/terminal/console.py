"""Messages to the user on standard error, and text that is safe to print."""

import contextlib
import sys
import unicodedata


def complain(error: object) -> None:
    """Print one line. If standard error is closed or full, there is nowhere left to say so."""
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(f"livebeat: {printable(str(error))}", file=sys.stderr)


def printable(text: str) -> str:
    """Text with its control characters replaced, so that it is safe to print to a terminal."""
    hidden = ("Cc", "Cs", "Zl", "Zp")
    return "".join("\ufffd" if unicodedata.category(each) in hidden else each for each in text)
