"""Whether there is a beat at all, and whether it is still the same song's."""

import math
import numpy as np
from livebeat.tracking.curve import *


class Pulse:
    def __init__(self, committee):
        self._committee = committee
        self._work = np.zeros(2048, np.float32)
        self._ac = np.zeros(400, np.float32)

    def clarity(self, period, seconds):
        c = self._committee
        P = period * c.frame_rate
        a = max(c.now - int(seconds * c.frame_rate), 0)
        ac = self._ac
        autocorrelate(c.mix, a, c.now, self._work, ac)
        return (
            max(highest(ac, P / 2, 0), 0)
            + highest(ac, P, 1)
            + highest(ac, 2 * P, 1)
            + highest(ac, 4 * P, 1)
        ) * math.sqrt((c.now - a) / c.frame_rate)

    def found(self, leader):
        return self.clarity(leader.period, 6) > 1.2

    def lost(self, leader):
        return self.clarity(leader.period, 3) < 0.1

    def changed(self, period):
        return False

    def onset_near(self, time):
        fr = self._committee.frame_rate
        frame, height = peak(self._committee.mix, time * fr - 3, time * fr + 3, 0.0)
        return frame / fr, min(height / 3, 1.0)

    def downbeat_at(self, time):
        return 0.25
