"""Learns a song from a rehearsal recording: its features, and its beats if none are given."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from livebeat.errors import SettingError
from livebeat.offline.tracker import track_offline
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.repertoire.rehearsal import FEATURE_COUNT, FEWEST_BEATS, Analysis, Rehearsal
from livebeat.tracking.alignment.features import FRAME_HOPS, FrameMaker
from livebeat.values import validation


def learn(
    samples: ArrayLike, sample_rate: float, beats: ArrayLike | None = None, **options: Any
) -> Rehearsal:
    """Learn a whole recording, of `(frames,)` or `(frames, channels)` samples.

    `beats` has rows of seconds and position. Without it they are tracked, with the `options`.
    """
    analysis = analyse([samples], sample_rate)
    if beats is None:
        beats = track_beats([samples], sample_rate, **options)
    return Rehearsal.from_beats(analysis, beats)


def analyse(blocks: Iterable[ArrayLike], sample_rate: float, fingerprint: str = "") -> Analysis:
    """The features of a recording, from blocks as `Tracker.process` takes them."""
    with validation.error_context("sample rate"):
        sample_rate = validation.sample_rate(sample_rate)
    downmix, extractor = Downmix(sample_rate), FeatureExtractor(sample_rate, ["sflf"])
    maker = FrameMaker(extractor.batch_bands, extractor.notes)
    frames = [
        maker.frame.astype(np.float16)
        for block in blocks
        for _ in extractor.hops(downmix.mono(block))
        if maker.take(1)
    ]
    features = np.array(frames, np.float16).reshape(-1, FEATURE_COUNT)
    return Analysis(features, extractor.frame_rate / FRAME_HOPS, fingerprint)


def track_beats(
    blocks: Iterable[ArrayLike],
    sample_rate: float,
    advance: Callable[[float], None] = lambda seconds: None,
    **options: Any,
) -> NDArray[np.float64]:
    """A recording's beats, as rows of seconds and position. The keywords are `track_offline`'s."""
    beats = track_offline(blocks, sample_rate, advance=advance, **options).beats
    if len(beats) < FEWEST_BEATS:
        raise SettingError("no steady beat was heard in the recording. Give its beats yourself.")
    return np.array([(beat.time, beat.position) for beat in beats])
