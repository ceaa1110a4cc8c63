import os
import subprocess
import sys

SHOW = """
import numpy as np
from livebeat.startup import libraries
from livebeat import Tracker
from scripts.rig import sounds

def signatures():
    return sum(len(kernel.signatures) for kernel in libraries._kernels())

tracker = Tracker(22050, responsiveness=1)
loaded = signatures()
noise = np.random.default_rng(0).normal(0, 0.02, 8 * 22050).astype(np.float32)
for audio, command in [
    (sounds.sticks(1 + np.arange(4) / 2, 3, 22050), tracker.flip),
    (sounds.groove(sounds.steady(120, 8), 8, 22050) + noise, tracker.half),
    (sounds.groove(sounds.steady(143, 8), 8, 22050) + noise, lambda: tracker.set_bpm(70)),
    (noise, tracker.new_song),
]:
    print(*tracker.process(audio), sep="\\n")
    command()
assert signatures() == loaded > 0, "a kernel was compiled in the middle of a song"
print(libraries.has_just_filled_the_cache())
"""


def test_the_first_start_compiles_all_at_once_and_gives_the_same_beats_as_later_ones(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, later = (
        subprocess.check_output([sys.executable, "-c", SHOW], env=env, text=True).splitlines()
        for _ in range(2)
    )
    assert (first.pop(), later.pop()) == ("True", "False")
    assert len(first) > 20
    assert first == later
