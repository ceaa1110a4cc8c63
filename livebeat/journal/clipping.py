"""Tells when the input begins to clip."""

import math

from livebeat.journal.entries import Entry

CLIPPING_DB = -0.1
_SPELL_SECONDS = 10.0
"""Clipped peaks that are this close count as one spell of clipping, which has one entry."""


class ClippingWatch:
    def __init__(self) -> None:
        self._clipped_at = -math.inf

    def take(self, peak_db: float, time: float) -> list[Entry]:
        """`peak_db` is the highest sample since the last call, in dBFS."""
        if not peak_db >= CLIPPING_DB:
            return []
        before, self._clipped_at = self._clipped_at, time
        if time - before <= _SPELL_SECONDS:
            return []
        return [Entry("clipping", time, {"peak_db": round(peak_db, 1)})]
