"""Holds samples until their hops are analysed."""

import numpy as np

from livebeat.jit.kernels import Floats
from livebeat.onsets.stft import BATCH_HOPS, WINDOW_HOPS


class SampleQueue:
    def __init__(self, hop_samples: int) -> None:
        self.hop_samples = hop_samples
        self._overlap = (WINDOW_HOPS - 1) * hop_samples
        self.samples = np.zeros(self._overlap + BATCH_HOPS * hop_samples, np.float32)
        """The older part of the first hop's window, and then the samples that are queued."""
        self._end = self._overlap
        self.room = hop_samples
        """How many more samples it takes. Without `wait_for`, it takes one hop at a time."""

    def add(self, block: Floats) -> int:
        """Take as many of a block's first samples as there is room for, and return how many."""
        if (count := len(block)) > self.room:
            block, count = block[: self.room], self.room
        self.samples[self._end : self._end + count] = block
        self._end += count
        self.room -= count
        return count

    def wait_for(self, hops: int) -> None:
        """Take samples until so many hops are queued, which is at most `BATCH_HOPS`."""
        self.room = self._overlap + hops * self.hop_samples - self._end

    @property
    def hops(self) -> int:
        """How many whole ones are queued."""
        return (self._end - self._overlap) // self.hop_samples

    def drop_hops(self) -> None:
        """Drop the whole hops, and wait for one more."""
        dropped = self.hops * self.hop_samples
        self._end -= dropped
        self.samples[: self._end] = self.samples[dropped : dropped + self._end]
        self.wait_for(1)
