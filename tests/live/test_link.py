"""A Link peer that is started and stopped by hand, and a clock that is killed beside it."""

import os
import signal

import pytest

from scripts.rig.network import can_make_private_network, in_private_network
from scripts.rig.run import Run

pytestmark = pytest.mark.live


def play_with_a_peer():
    """Return the steps that worked."""
    from link import Link

    peer, steps = Link(100.0), []
    peer.startStopSyncEnabled = peer.enabled = True

    def by_hand(playing):
        session = peer.captureSessionState()
        session.setIsPlaying(playing, peer.clock().micros())
        peer.commitSessionState(session)
        run.wait_for_beats(3)
        assert peer.captureSessionState().isPlaying() == playing

    def expect(playing, step):
        run.wait_for(lambda: peer.captureSessionState().isPlaying() == playing, step, 30)
        steps.append(step)

    with Run("--input", "click:200", "--beats-per-bar", 2, "--midi-api", "none", "--link") as run:
        expect(True, "Start")
        by_hand(False)
        run.ctl("start")
        expect(True, "start after a stop by hand")
        os.kill(clock := run.children()["clock"], signal.SIGSTOP)
        run.ctl("stop")
        run.wait_for(lambda: run.children().get("clock") != clock, "the clock to be replaced")
        expect(False, "stop with a frozen clock")
        by_hand(True)
        run.ctl("stop")
        expect(False, "stop after a start by hand")
    return steps


def test_start_and_stop_reach_the_session_whatever_a_peer_or_the_clock_has_done(compiled):
    if not can_make_private_network():
        pytest.skip("Multicast needs a private network namespace, which needs root")
    assert len(in_private_network(play_with_a_peer)) == 4
