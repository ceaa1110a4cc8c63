"""Ways to damage a valid input."""

import re
from collections.abc import Callable, Sequence
from random import Random

_EDGE_NUMBERS = (0, 1, 2, 0x7F, 0x80, 0xFF, 0x7FFF, 0xFFFF, 2**31 - 1, 2**31, 2**32 - 1, 2**64 - 1)
_ODD_VALUES = (
    *("", "0", "-1", "1e999", "nan", "-inf", "9" * 5000, "1,5", "1.1.00", "0:61", "6/8", "true"),
    *("[]", "[[]]", "{}", "[1, 2]", "{a = 1}", "1979-05-27", '""', '"\\u0000"', '"~nobody/x"'),
    *("\u0663", "\u00b2", "\uff12", "\ufeff", "\x1b[2J", "\u2028", '"', "#", "\t", ",", "\n"),
)
_WORD = re.compile(rb'"[^"\n]*"|[\w.:]+')
_HEADER_BYTES = 128

Mutation = Callable[[bytes, Random], bytes]


def mutated(seeds: Sequence[bytes], random: Random, is_text: bool) -> bytes:
    """One of the seeds, with a few changes. Now and then a second is joined to it."""
    data = random.choice(seeds)
    if random.random() < 0.1:
        data += random.choice(seeds)
    for _ in range(random.choice((1, 1, 2, 3, 8))):
        data = random.choice(_FOR_TEXT if is_text else _FOR_BYTES)(data, random)
    return data


def _place(data: bytes, random: Random) -> int:
    """Half of all places are in the header, where a byte matters most."""
    return random.randint(0, random.choice((len(data), min(len(data), _HEADER_BYTES))))


def _overwrite(data: bytes, random: Random) -> bytes:
    place = _place(data, random)
    return data[:place] + random.randbytes(1) + data[place + 1 :]


def _edge_number(data: bytes, random: Random) -> bytes:
    place, size = _place(data, random), random.choice((1, 2, 4, 8))
    number: bytes = (random.choice(_EDGE_NUMBERS) % 256**size).to_bytes(size)
    return data[:place] + number[:: random.choice((1, -1))] + data[place + size :]


def _cut_short(data: bytes, random: Random) -> bytes:
    return data[: _place(data, random)]


def _drop_or_repeat(data: bytes, random: Random) -> bytes:
    start, stop = sorted((_place(data, random), _place(data, random)))
    return data[:start] + data[start:stop] * random.choice((0, 0, 2, 5)) + data[stop:]


def _swap_word(data: bytes, random: Random) -> bytes:
    """Put an odd value, or another of the input's words, in a word's place."""
    if not (words := list(_WORD.finditer(data))):
        return data
    old, odd = random.choice(words), random.choice(_ODD_VALUES)
    new = random.choice((odd.encode(), f'"{odd}"'.encode(), random.choice(words)[0]))
    return data[: old.start()] + new + data[old.end() :]


def _move_line(data: bytes, random: Random) -> bytes:
    lines = data.split(b"\n")
    line = lines.pop(random.randrange(len(lines)))
    for _ in range(random.randrange(3)):
        lines.insert(random.randint(0, len(lines)), line)
    return b"\n".join(lines)


_FOR_BYTES: tuple[Mutation, ...] = (_overwrite, _edge_number, _cut_short, _drop_or_repeat)
_FOR_TEXT: tuple[Mutation, ...] = (*[_swap_word] * 6, _move_line, *_FOR_BYTES)
