"""Calls the kernels that silence does not reach, so that none is loaded in the middle of a song."""

import numpy as np

from livebeat.onsets.extractor import FeatureExtractor
from livebeat.timeline import Timeline
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.hypothesis import BeatHypothesis
from livebeat.tracking.judges.base import Incumbent, Scope
from livebeat.tracking.judges.network.judge import NetworkJudge
from livebeat.tracking.judges.network.likelihood import beat_score
from livebeat.tracking.judges.parameters import Parameters
from livebeat.tracking.performer.click_detection import find_clicks
from livebeat.tracking.smoothing.filter_bank import KalmanBank
from livebeat.tracking.smoothing.onset_refinement import OnsetRefiner


def precompile(committee: Committee, extractor: FeatureExtractor, classic: bool) -> None:
    """The committee is of no use afterwards. The classic judge loads its kernels as it is made."""
    committee.seed(Timeline(120, 0, 0.0))
    if not classic:
        judge = NetworkJudge(committee, extractor, Parameters(hindsight_share=0))
        judge.weigh(Incumbent(BeatHypothesis.even(0.5, 0.0)), Scope(0.0, (60, 240), None))
        judge.hears_music()
        beat_score(0.0, 1.0)
    clicks = (np.arange(200) % 50 == 20).astype(np.float32)
    find_clicks(clicks, clicks, 4)
    OnsetRefiner(committee, extractor).hear(0.0)
    filters = KalmanBank(0.0, 0.5, 0.5)
    filters.advance()
    filters.observe(0.0, 0.5, 1.0)
