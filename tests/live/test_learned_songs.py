"""A run with recordings in its set list."""

import itertools
import os
import signal

import numpy as np
import pytest
import soundfile

from livebeat.inputs import demo_gig
from scripts.rig.run import Run

pytestmark = pytest.mark.live
RATE = demo_gig.SAMPLE_RATE


def test_a_run_learns_what_it_can_and_a_new_engine_knows_it_too(compiled, tmp_path):
    take = np.concatenate(list(demo_gig.rehearsal(demo_gig.SONGS[0])))
    soundfile.write(tmp_path / "opener.wav", take[: 25 * RATE], RATE)
    gig = np.concatenate(list(itertools.islice(demo_gig.gig(), 450)))
    soundfile.write(tmp_path / "gig.wav", gig, RATE)
    (tmp_path / "bad.wav").write_text("not audio")
    (tmp_path / "learned").write_text("in the way of the folder")
    (setlist := tmp_path / "set.toml").write_text(
        "".join(
            f'[[song]]\nname = "{name}"\nrecording = "{name}.wav"\n'
            for name in ("gone", "bad", "opener")
        )
    )
    flags = "--input", tmp_path / "gig.wav", "--setlist", setlist, "--midi-api", "none"
    with Run(*flags, "--headless", env={"XDG_CACHE_HOME": str(tmp_path / "cache")}) as run:
        run.wait_for_log("listening to")
        os.kill(run.children()["engine"], signal.SIGKILL)
        run.wait_for_log("song 3: opener")
    assert run.log.count("gone.wav is missing") == run.log.count("'bad' is not learned") == 1
    assert "learning 2 of 2: opener" in run.log
    assert len(list((tmp_path / "cache").rglob("opener-*.learned"))) == 1
