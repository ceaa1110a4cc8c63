"""Outputs of many channels, on real servers."""

import os
import subprocess

import numpy as np
import pytest

from livebeat.backends.playback.pulse import Pulse
from scripts.rig.servers import SAMPLE_RATE, PipeWireServer, PulseServer

pytestmark = pytest.mark.live

QUAD = "front-left,front-right,rear-left,rear-right"
MAPS = [
    QUAD,
    f"{QUAD},front-center,lfe",
    f"{QUAD},front-center,lfe,side-left,side-right",
    ",".join(f"aux{n}" for n in range(10)),
]
BLOCK_FRAMES = 1024


@pytest.mark.parametrize("kind", [PulseServer, PipeWireServer])
def test_an_outputs_channels_are_heard_in_their_own_order(kind, tmp_path, monkeypatch):
    with kind(tmp_path) as server:
        for name, value in server.env.items():
            monkeypatch.setenv(name, value)
        system = Pulse()
        for positions in MAPS:
            count = positions.count(",") + 1
            sink = f"sink_name=out{count} channels={count} channel_map={positions} norewinds=1"
            server.pactl("load-module", "module-null-sink", *sink.split(), f"rate={SAMPLE_RATE}")
            (speaker,) = (each for each in system.speakers() if each.id == f"out{count}.monitor")
            read = system.record(speaker, SAMPLE_RATE, BLOCK_FRAMES)
            levels = np.arange(1, count + 1, dtype="<f4") / 16  # Each channel has its own.
            np.tile(levels, 10 * SAMPLE_RATE).tofile(raw := tmp_path / "levels.raw")
            flags = f"--raw --format=float32le --rate={SAMPLE_RATE} --latency-msec=100"
            flags += f" --channels={count} --channel-map={positions} --device=out{count}"
            with subprocess.Popen(["paplay", *flags.split(), raw], env=os.environ) as player:
                blocks = (read() for _ in range(20 * SAMPLE_RATE // BLOCK_FRAMES))
                heard = next((block for block in blocks if block.any(axis=1).all()), None)
                player.kill()
            assert heard is not None, positions
            assert np.median(heard, axis=0) == pytest.approx(levels, abs=0.002), positions
