"""Calls the kernels that silence does not reach, so that none is loaded in the middle of a song."""

from livebeat.onsets.listener import Listener
from livebeat.timeline import Timeline
from livebeat.tracking.committee import Committee
from livebeat.tracking.guess import Guess
from livebeat.tracking.pulse import Pulse
from livebeat.tracking.steering import Steering
from livebeat.tracking.timing import Timing


def warm_up(committee: Committee, listener: Listener) -> None:
    """The committee is of no use afterwards."""
    guess, pulse = Guess(0.5, 0.5, 0.0), Pulse(committee, listener)
    committee.seed(Timeline(120, 0, 0.0))
    pulse.lost(guess, holding=False)
    pulse.rival(pulse.fit(guess))
    pulse.clarity(guess, 1.0)
    Timing(committee, listener).hear(0.0)
    steering = Steering(0.0, 0.5, 0.5)
    steering.advance()
    steering.observe(0.0, 0.5, 1.0)
