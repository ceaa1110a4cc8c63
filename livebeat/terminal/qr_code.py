"""Draws a QR code for a terminal."""

import itertools

import segno

_QUIET_MODULES = 3
_BLOCKS = {(0, 0): "█", (0, 1): "▀", (1, 0): "▄", (1, 1): " "}
"""For an upper and a lower module, where 1 is dark."""


def qr_rows(text: str) -> list[str]:
    """Rows of block characters, each two modules high. Show them in white on black."""
    rows = list(segno.make_qr(text, error="L").matrix_iter(border=_QUIET_MODULES))
    return [
        "".join(_BLOCKS[pair] for pair in zip(upper, lower, strict=True))
        for upper, lower in itertools.zip_longest(rows[::2], rows[1::2], fillvalue=rows[0])
    ]
