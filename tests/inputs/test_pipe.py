import os
import time
from types import SimpleNamespace

import pytest

from livebeat.inputs.pcm import PcmFormat
from livebeat.inputs.pipe import Pipe
from scripts.rig.run import wait_until


@pytest.mark.parametrize(("written", "taken"), [(1001, 996), (2405, 2400)])
def test_a_part_of_a_frame_is_left_in_the_pipe_for_any_engine_that_comes_next(written, taken):
    reading, writing = os.pipe()
    stdin = SimpleNamespace(since=time.monotonic(), taken_bytes=SimpleNamespace(value=0))
    os.write(writing, bytes(1200))
    Pipe(open(reading, "rb"), stdin, PcmFormat("f32le", 22050, 3), None)
    wait_until(lambda: stdin.taken_bytes.value == 1200, "the first bytes")
    os.write(writing, bytes(written))
    wait_until(lambda: stdin.taken_bytes.value > 1200, "more bytes")
    time.sleep(0.05)
    assert stdin.taken_bytes.value == 1200 + taken
    os.close(writing)
    wait_until(lambda: stdin.taken_bytes.value == 1200 + written, "the end")
