"""Large digits and capitals, from the three block characters that every console font has."""

from functools import lru_cache

_DRAWINGS = {
    "0123456789.-?'/+": """
        ### ##. ### ### #.# ### ### ### ### ### . ... ### # ..# ...
        #.# .#. ..# ..# #.# #.. #.. ..# #.# #.# . ... ..# # ..# .#.
        #.# .#. ### ### ### ### ### ..# ### ### . ### .## . .#. ###
        #.# .#. #.. ..# ..# ..# #.# ..# #.# ..# . ... ... . #.. .#.
        ### ### ### ### ..# ### ### ..# ### ### # ... .#. . #.. ...
    """,
    "ABCDEFGHIJKLM": """
        ### ##. ### ##. ### ### ### #.# ### ..# #.# #.. #...#
        #.# #.# #.. #.# #.. #.. #.. #.# .#. ..# #.# #.. ##.##
        ### ##. #.. #.# ##. ##. #.# ### .#. ..# ##. #.. #.#.#
        #.# #.# #.. #.# #.. #.. #.# #.# .#. #.# #.# #.. #...#
        #.# ##. ### ##. ### #.. ### #.# ### ### #.# ### #...#
    """,
    "NOPQRSTUVWXYZ": """
        #..# ### ### ###. ##. ### ### #.# #.# #...# #.# #.# ###
        ##.# #.# #.# #.#. #.# #.. .#. #.# #.# #...# #.# #.# ..#
        #.## #.# ### #.#. ##. ### .#. #.# #.# #.#.# .#. .#. .#.
        #..# #.# #.. #.#. #.# ..# .#. #.# #.# ##.## #.# .#. #..
        #..# ### #.. #### #.# ### .#. ### .#. #...# #.# .#. ###
    """,
}
_DOTS_HIGH = 5
_GLYPHS = {
    character: tuple(row.split()[n] for row in drawing.strip().splitlines())
    for characters, drawing in _DRAWINGS.items()
    for n, character in enumerate(characters)
} | {" ": ("...",) * _DOTS_HIGH}
_BLOCKS = {"..": " ", "#.": "▀", ".#": "▄", "##": "█"}


def can_draw(text: str) -> bool:
    return all(each in _GLYPHS for each in text)


def dots_wide(text: str) -> int:
    return sum(len(_GLYPHS[each][0]) + 1 for each in text) - 1


def rows_high(scale: int) -> int:
    return (_DOTS_HIGH * scale + 1) // 2


def largest_scale(text: str, width: int, height: int) -> int:
    """The largest scale at which the text fits, or 0 if none does."""
    return max(min(width // dots_wide(text), 2 * height // _DOTS_HIGH), 0)


@lru_cache(64)
def large(text: str, scale: int, height: int) -> tuple[str, ...]:
    """Rows with the text in the middle. Each dot is `scale` columns by `scale` half rows."""
    dots = [".".join(_GLYPHS[each][row] for each in text) for row in range(_DOTS_HIGH)]
    halves = ["".join(dot * scale for dot in row) for row in dots for _ in range(scale)]
    empty = ["." * len(halves[0])]
    halves = empty * ((2 * height - len(halves) + 1) // 2) + halves + empty * height
    return tuple(
        "".join(_BLOCKS[upper + lower] for upper, lower in zip(*halves[n : n + 2], strict=True))
        for n in range(0, 2 * height, 2)
    )
