"""Finds the links of a chained Ogg file, such as a saved stream. libsndfile reads only one."""

import re
from itertools import pairwise
from mmap import mmap

_FIRST_PAGE = re.compile(rb"OggS\x00\x02\x00{8}.{4}\x00{4}.{4}(.)", re.DOTALL)
"""The header of a stream's page 0, up to its number of segments (RFC 3533)."""


def links_in(data: bytes | mmap) -> list[range]:
    """The bytes of each link. Streams that play together have their first pages side by side."""
    starts, page_end = [0], 0
    for page in _FIRST_PAGE.finditer(data):
        if page.start() > page_end:
            starts.append(page.start())
        table_end = page.end() + page[1][0]
        page_end = table_end + sum(data[page.end() : table_end])
    return [range(*ends) for ends in pairwise([*starts, len(data)])]
