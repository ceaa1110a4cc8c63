"""Loads the aligner's kernels, so that none is compiled in the middle of a song."""

import functools

import numpy as np

from livebeat.jit.kernels import seldom_collecting
from livebeat.onsets.pitch import NOTES
from livebeat.repertoire.rehearsal import FEATURE_COUNT, Analysis, Rehearsal
from livebeat.tracking.alignment.aligner import Aligner
from livebeat.tracking.alignment.features import FrameMaker
from livebeat.tracking.alignment.reference import COARSE_FRAMES, Reference


@functools.cache
@seldom_collecting()
def precompile_aligner() -> None:
    analysis = Analysis(np.zeros((100, FEATURE_COUNT), np.float16), 20.0)
    rehearsal = Rehearsal.from_beats(analysis, [(n / 2, n % 4 + 1) for n in range(8)])
    maker = FrameMaker(np.zeros((1, 1), np.float32), np.zeros(NOTES, np.float32))
    aligner = Aligner(analysis.frame_rate)
    aligner.set_song(0, Reference(rehearsal))
    aligner.assume(0)
    for _ in range(2 * COARSE_FRAMES):
        aligner.take(maker.frame)
    aligner.reading()
