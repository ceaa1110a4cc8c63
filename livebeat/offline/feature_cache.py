"""A whole recording's onset features: computed once, and replayed to any committee."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from livebeat.jit.kernels import Floats
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.network import BANDS
from livebeat.onsets.pitch import NOTES
from livebeat.options import Options
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import features_for
from livebeat.tracking.odf_buffer import HISTORY_FRAMES

_BATCH_HOPS = 256


@dataclass(frozen=True)
class RecordedFeatures:
    frame_rate: float
    values: Floats
    """`FeatureExtractor.values`, a row for each hop."""
    powers: Floats
    """The mean square at each hop."""
    spectra: Floats
    """The network's input at each hop: the bands, and then the semitones. In 16 bits."""


def extract_features(
    blocks: Iterable[ArrayLike], sample_rate: float, members: tuple[str, ...]
) -> RecordedFeatures:
    """Compute the features that these members need, from blocks as `Tracker.process` takes."""
    downmix, extractor = Downmix(sample_rate), FeatureExtractor(sample_rate, features_for(members))
    batch, filled = np.zeros((_BATCH_HOPS, len(extractor.values))), 0
    heard = np.zeros((_BATCH_HOPS, BANDS + NOTES), np.float32)
    values, powers, spectra = [], [], []
    for block in blocks:
        for _ in extractor.hops(downmix.mono(block)):
            heard[filled, :BANDS], heard[filled, BANDS:] = extractor.bands, extractor.notes
            batch[filled], filled = extractor.values, filled + 1
            if filled == _BATCH_HOPS:
                values.append(batch.copy())
                powers.append(extractor.powers(filled))
                spectra.append(heard.astype(np.float16))
                filled = 0
    return RecordedFeatures(
        extractor.frame_rate,
        np.concatenate([*values, batch[:filled]]),
        np.concatenate([*powers, extractor.powers(filled)]),
        np.concatenate([*spectra, heard[:filled].astype(np.float16)]),
    )


class CommitteeReplay:
    """Runs the live committee on stored features, and keeps the whole of each onset curve."""

    def __init__(self, frame_rate: float, options: Options, tree_size: int = 0) -> None:
        by_regularity = options.agreement == "regularity"
        self.committee = Committee(options.features, frame_rate, by_regularity, tree_size)
        self.committee.set_range(*options.bpm_range)
        self._curve_chunks: list[Floats] = []

    def hops(self, values: Floats) -> Iterator[int]:
        """Step the committee, and after each hop yield the number of hops so far."""
        committee = self.committee
        for count, row in enumerate(values, 1):
            committee.step(row[None])
            if committee.now > 0 and committee.now % HISTORY_FRAMES == HISTORY_FRAMES - 1:
                self._curve_chunks.append(committee.curves["values"].copy())
            yield count

    def curves(self) -> Floats:
        """The onset curves from frame 0: a row for each member, then one for each shared curve."""
        rest = max(self.committee.now + 1, 0) % HISTORY_FRAMES
        return np.hstack([*self._curve_chunks, self.committee.curves["values"][:, :rest]])
