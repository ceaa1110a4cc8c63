"""When exactly the beats sounded. Times are in seconds."""

import numpy as np

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import BEAT, FLUX
from livebeat.tracking.grid_score import REACH
from livebeat.tracking.hypothesis import BeatHypothesis

SHARP_ATTACK_DB = 12
SURE_BEAT = 0.5
CLEAR_HEIGHT = 3.0
SOFT_WEIGHT = 0.6
SOFT_DELAY = 0.007
"""Listeners place the beat this long after a soft attack begins."""
NETWORK_SHARE = 0.85
"""The network's peaks scatter less than the flux's, but may be early or late in a song."""
AVERAGING_RATE = 0.15
_LARGEST_BIAS = 0.02
_REFINED_SECONDS = 4.0
_REFINED_SCATTER = 0.015


class OnsetRefiner:
    def __init__(self, committee: Committee, extractor: FeatureExtractor) -> None:
        self._committee, self._extractor = committee, extractor
        self._bias = 0.0
        self._sharp_share = 0.0

    def hear(self, time: float) -> tuple[float, float]:
        """The onset of the newest beat, and from 0 to 1 how far it can be trusted."""
        onset, weight, sharp, bias = self._measure(time)
        self._bias += AVERAGING_RATE * weight * (bias - self._bias)
        if not sharp:  # Where the beats have had drums on them, one without is likely none.
            weight *= SOFT_WEIGHT * (1 - self._sharp_share**4)
        self._sharp_share += AVERAGING_RATE * max(weight, sharp, 0.1) * (sharp - self._sharp_share)
        return onset, weight

    def onset_near(self, time: float) -> tuple[float, float]:
        """As `hear`, for any recent beat. It leaves the running means as they are."""
        return self._measure(time)[:2]

    def refine(self, pulse: BeatHypothesis, since: float) -> BeatHypothesis:
        """Fit a pulse to the onsets of its last few beats. A young agent's tempo is rough."""
        period, time, found = pulse.period, pulse.onset, []
        while time > max(since, pulse.onset - _REFINED_SECONDS):
            onset, weight, sharp, _ = self._measure(time)
            found.append((onset, weight * (1 if sharp else SOFT_WEIGHT)))
            time += weight * (onset - time) - period
        if sum(weight for _, weight in found) < 1.5 or len(found) < 3:
            return pulse
        onsets, weights = np.transpose(found)
        beats = -np.arange(len(found))
        slope, last = np.polyfit(beats, onsets, 1, w=np.sqrt(weights + 1e-3))
        scatter = np.average((onsets - last - slope * beats) ** 2, weights=weights) ** 0.5
        if scatter > _REFINED_SCATTER or abs(slope / period - 1) > 0.05:
            return pulse
        return BeatHypothesis(float(slope), float(last + slope), float(last))

    def _measure(self, time: float) -> tuple[float, float, bool, float]:
        committee = self._committee
        heard, probability = committee.peak_near(BEAT, time, REACH)
        onset, height = committee.peak_near(FLUX, time, REACH - 1)
        attack, rise_db = self._extractor.attack_near(onset)
        if sharp := rise_db >= SHARP_ATTACK_DB:
            onset = attack
        bias = min(max(onset - heard, -_LARGEST_BIAS), _LARGEST_BIAS)
        if not sharp:
            share = NETWORK_SHARE * min(probability / SURE_BEAT * 2, 1)
            onset += share * (heard + self._bias - onset)
        onset += SOFT_DELAY * (1 - self._sharp_share) * (not sharp)
        # The network goes on counting through a break, so there must be something to hear too.
        audible = min(height / CLEAR_HEIGHT, 1)
        return onset, audible * min(probability / SURE_BEAT + 0.02 * height, 1), sharp, bias
