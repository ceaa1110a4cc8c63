"""Plays an audio file as a show, with a set list and with nobody at the controls."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from livebeat.inputs.base import BLOCK_SECONDS, Samples
from livebeat.journal.clipping import ClippingWatch
from livebeat.journal.entries import Entry
from livebeat.replay.player import Player
from livebeat.replay.show import Show
from livebeat.timeline import Beat, BeatEvent


class DryRun:
    def __init__(self, show: Show, sample_rate: float, options: dict[str, Any]) -> None:
        self.beats: list[Beat] = []
        """Those that have been decided, as `Tracker` returns them."""
        self._runner, self._player = show.runner(sample_rate, options), Player(show.songs)
        self._player.listeners.append(self._keep)
        self._block_frames = round(BLOCK_SECONDS * sample_rate)

    def play(self, audio: Iterable[Samples]) -> Iterator[Entry]:
        player, clipping, frames = self._player, ClippingWatch(), self._block_frames
        yield from player.begin(self._runner, 0.0)
        for samples in audio:
            peak = np.abs(samples).max(initial=1e-6, where=np.isfinite(samples))
            yield from clipping.take(20 * float(np.log10(peak)), player.now)
            player.take(samples[start : start + frames] for start in range(0, len(samples), frames))
            yield from player.deliver()
        yield from player.clock.finish(player.now)

    def _keep(self, event: BeatEvent, arrival: float) -> None:
        if event.sounding:
            self.beats.append(event.beat())
