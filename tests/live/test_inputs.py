"""Playback and drum notes, from real servers."""

import time

import numpy as np
import pytest
import soundfile

from scripts.rig import sounds
from scripts.rig.peers import DrumKit, OscReceiver
from scripts.rig.run import Run
from scripts.rig.servers import SAMPLE_RATE, JackServer, PipeWireServer, PulseServer

BPM = 140


@pytest.mark.parametrize("kind", [PulseServer, PipeWireServer])
def test_playback_locks_with_no_variable_set_and_follows_the_default_output(
    kind, compiled, tmp_path, livebeat
):
    song = tmp_path / "song.wav"
    soundfile.write(song, sounds.groove(sounds.steady(BPM, 30), 30, SAMPLE_RATE), SAMPLE_RATE)
    with kind(tmp_path) as server:
        server.pactl("load-module", "module-null-sink", "sink_name=phones")
        server.pactl("set-default-sink", "rig")
        env = {"PULSE_SERVER": server.env["PULSE_SERVER"]}  # Only where the private server is.
        with Run("--input", "playback", "--midi-api", "none", env=env) as run:
            run.wait_for_log("listening to playback")
            with server.play(song) as player:
                try:
                    listed = livebeat("devices", env=env).stdout
                    run.wait_for(lambda: len(run.beats) >= 8, "two bars of beats", 30)
                    assert run.states[-1] == "locked"
                    assert run.beats[-1]["bpm"] == pytest.approx(BPM, rel=0.03)
                finally:
                    player.kill()
            server.pactl("set-default-sink", "phones")
            run.wait_for_log("playback has moved")
            run.wait_for_log("listening to playback", times=2)
    assert "\n  playback (" in listed
    assert listed.count("\n  playback:") == 2


def test_a_kit_is_followed_to_the_frame_and_its_loss_is_told(compiled):
    """A period is 43 ms, so notes that were timed by their periods would be far from steady."""
    beats = sounds.steady(BPM, 30)
    notes = [(at, bytes([0x99, 38 if n % 2 else 36, 110])) for n, at in enumerate(beats)]
    notes += [(at, bytes([0x99, 22, 70])) for at in sounds.steady(2 * BPM, 30)]
    with JackServer(2048) as jack, OscReceiver() as osc:
        flags = "--input", "midi:kit", "--midi-api", "jack", "--osc", f"reactive@{osc.target}"
        with Run(*flags, env=jack.env) as run:
            with DrumKit(jack) as kit:
                run.wait_for_log("listening to drum notes from kit:out")
                time.sleep(0.2)
                assert osc.values("/livebeat/low")[-1] == 0  # They flow before any beat.
                kit.play(sorted(notes))
                run.wait_for_beats(12)
            tempos = [beat["bpm"] for beat in run.beats]
            assert np.median(tempos) == pytest.approx(BPM, abs=0.5), tempos
            run.wait_for_log("kit:out has gone")
            run.wait_for_state("holding")
    assert max(osc.values("/livebeat/low")) > 0.9
    assert osc.values("/livebeat/high_onset").count(1) >= 5
