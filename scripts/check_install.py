"""Checks the livebeat that is installed beside this Python, on any system and with no devices.

    python -m scripts.check_install

It must give out its examples, and follow a generated groove to an OSC receiver. It runs in an
empty folder, so that nothing comes from this clone.
"""

import os
import socket
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from pythonosc.osc_message import OscMessage

from scripts.rig import sounds

_BPM, _SECONDS, _SAMPLE_RATE = 124, 20, 44100
_FEWEST_BEATS = 24
"""Of the 41 that are played. Locking takes some."""
_LONGEST_SECONDS = 600
"""The first start compiles."""


def _livebeat(folder: Path, *words: str) -> subprocess.Popen[bytes]:
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    command = [str(Path(sysconfig.get_path("scripts"), "livebeat")), *words]
    return subprocess.Popen(command, cwd=folder, env=env, stdin=subprocess.DEVNULL)


def _check_examples(folder: Path) -> None:
    _livebeat(folder, "examples").wait()
    for example in Path(__file__).parents[1].glob("configs/*.toml"):
        copy = folder / "configs" / example.name
        if not copy.exists() or copy.read_text("utf-8") != example.read_text("utf-8"):
            sys.exit(f"`livebeat examples` did not give {example.name}.")


def _follow_groove(folder: Path) -> list[tuple[float, OscMessage]]:
    """Return each message that the receiver got, with the time at which it came."""
    groove = sounds.groove(sounds.steady(_BPM, _SECONDS), _SECONDS, _SAMPLE_RATE)
    soundfile.write(folder / "groove.wav", groove, _SAMPLE_RATE)
    (folder / "show.toml").write_text('version = 1\ninput = "groove.wav"\nmidi_api = "none"\n')
    received, deadline = [], time.monotonic() + _LONGEST_SECONDS
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(0.5)
        target = f"127.0.0.1:{receiver.getsockname()[1]}"
        with _livebeat(
            folder, "run", "--headless", "--config", "show.toml", "--osc", target
        ) as run:
            while run.poll() is None and time.monotonic() < deadline:
                try:
                    message = OscMessage(receiver.recv(65536))
                except TimeoutError:
                    continue
                received.append((time.perf_counter(), message))
            run.kill()
    if run.returncode:
        sys.exit(f"the run ended with status {run.returncode}.")
    return received


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _check_examples(Path(folder))
        received = _follow_groove(Path(folder))
    beat_times = [when for when, message in received if message.address == "/livebeat/beat"]
    if len(beat_times) < _FEWEST_BEATS:
        sys.exit(f"only {len(beat_times)} beats came, and {_FEWEST_BEATS} should have.")
    bpm = 60 / float(np.median(np.diff(beat_times)))
    print(f"{len(beat_times)} beats came at {bpm:.1f} BPM. The groove is at {_BPM}.")
    if abs(bpm / _BPM - 1) > 0.03:
        sys.exit("that is the wrong tempo.")


if __name__ == "__main__":
    main()
