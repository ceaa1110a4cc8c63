"""Cuts blocks of any length into hops, and computes each hop's features.

A call from Python costs as much as a hop's features. So samples are queued, and several hops are
analysed at a time. The results are the same however the hops are batched.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Records, bound, copy, kernel, plain, records
from livebeat.onsets.attack_time import ENVELOPE, extend_envelope, find_attack
from livebeat.onsets.network import BANDS, WEIGHTS_PATH
from livebeat.onsets.pitch import (
    PITCH_HOPS,
    PitchTransform,
    cut_pitch_frame,
    decimate,
    measure_notes,
)
from livebeat.onsets.registry import (
    NAMES,
    NETWORK_NAMES,
    USUAL_NAMES,
    new_features,
    update_fluxes,
    update_network,
    update_other_features,
)
from livebeat.onsets.sample_queue import SampleQueue
from livebeat.onsets.sound.listener import SoundListener, listen
from livebeat.onsets.stft import (
    BATCH_HOPS,
    KEPT_HOPS,
    WINDOW_HOPS,
    Transform,
    clean,
    cut_frames,
    update_spectrum,
)


class FeatureExtractor:
    """The network is loaded and run only if `names` has one of its outputs."""

    def __init__(
        self, sample_rate: float, names: Collection[str], weights: Path = WEIGHTS_PATH
    ) -> None:
        self._transform = transform = Transform(sample_rate, ramped="psf" in names)
        self._spectrum = transform.spectrum
        self._features = new_features(names, transform.bin_hz, weights)
        self._has_others = not USUAL_NAMES.issuperset(names)
        self._envelopes = records(ENVELOPE)
        self.envelope = plain(self._envelopes)[0]
        self._powers, self._brightness = self._spectrum["powers"][0], self.envelope["by_hop"]
        self._hops = 0
        self.queue = SampleQueue(transform.hop_samples)
        self.frame_rate = sample_rate / transform.hop_samples
        self.values: Floats = self._features["values"][0]
        """The last hop's features, in the order of `registry.NAMES`."""
        self._contexts = plain(self._features)["net"]["context"][0]
        self._pitch = pitch = PitchTransform(self.frame_rate)
        self.bands: Floats = self._features["sflf"]["bank"]["values"][0, :BANDS]
        self.notes: Floats = pitch.state["notes"][0]
        """The last hop's band magnitudes and semitones, whatever the features are."""
        self.batch_values: Floats = np.zeros((BATCH_HOPS, len(NAMES)))
        self.batch_bands = np.zeros((BATCH_HOPS, BANDS), np.float32)
        """`values` and `bands` at each hop of the last batch."""
        self.batch_gains = np.ones(BATCH_HOPS, np.float32)
        """What the bands were multiplied by, to make the recent level 1."""
        buffers = pitch.frames, self.queue.samples, transform.windows, transform.frames
        self._cut = bound(_cut, self._envelopes, pitch.state, *buffers, 0, free=1)
        learned = not NETWORK_NAMES.isdisjoint(names)
        self.sound = SoundListener(self.frame_rate, learned)
        """What kind of sound has been heard."""
        spectra = self._spectrum, transform.bins, pitch.state, pitch.bins
        sound = self.sound.state, self.sound.texture
        batch = self.batch_values, self.batch_bands, self.batch_gains
        parts = (True, None) if learned else (None, True)
        arguments = self._features, *spectra, *sound, *batch, *parts
        self._analyse = bound(_analyse, *arguments, 0, 0, free=2)
        self._find_attack = bound(_find_attack, self._envelopes, 0.0, free=1)
        self._recent_power = bound(_recent_power, self._spectrum, 0, free=1)

    @property
    def contexts(self) -> Records:
        """The network's ring of bar, tempo and music probabilities."""
        return self._contexts

    def hops(self, block: NDArray[np.float32]) -> Iterator[None]:
        """Take in mono samples, pausing after each whole hop with `values` up to date."""
        start = 0
        while start < len(block):
            start += self.queue.add(block[start:])
            if not self.queue.room:
                self.analyse_queued()
                yield

    def analyse_queued(self) -> int:
        """Analyse the whole hops that are in the queue as one batch, and return how many."""
        transform, pitch, count = self._transform, self._pitch, self.queue.hops
        self._cut(count)
        self.queue.drop_hops()
        for execute in transform.execute[:count]:
            execute()
        for execute in pitch.execute[: (self._hops % PITCH_HOPS + count) // PITCH_HOPS]:
            execute()
        if self._has_others:
            for row in range(count):
                self._analyse(row, row + 1)
                bins = transform.bins[row]
                update_other_features(self._features, self._spectrum, bins, self.notes)
                self.batch_values[row] = self.values
        else:
            self._analyse(0, count)
        self._hops += count
        return count

    def attack_near(self, time: float) -> tuple[float, float]:
        """The time of the sharpest attack within 20 ms, and how many dB it rises."""
        frame, rise_db = self._find_attack(time * self.frame_rate)
        return frame / self.frame_rate, rise_db

    def recent_power(self, hops: int) -> tuple[float, float]:
        """The mean and the highest of `powers`."""
        return self._recent_power(hops)

    def powers(self, hops: int = KEPT_HOPS) -> Floats:
        """The mean square of each of the last few hops, oldest first."""
        return self._latest(self._powers, hops)

    def brightness(self, hops: int = KEPT_HOPS) -> Floats:
        """Like `powers`, with the treble stressed."""
        return self._latest(self._brightness, hops)

    def _latest(self, ring: Floats, hops: int) -> Floats:
        end = self._hops % KEPT_HOPS
        start = end - min(hops, self._hops)
        return ring[start:end].copy() if start >= 0 else np.concatenate((ring[start:], ring[:end]))


@kernel
def _cut(
    envelope: Records,
    pitch: Records,
    pitch_frames: Floats,
    queued: Floats,
    windows: Floats,
    frames: Floats,
    count: int,
) -> None:
    """Cut the frames to transform, for so many queued hops."""
    hop = windows.shape[1] // WINDOW_HOPS
    for row in range(count):
        samples = queued[row * hop : (row + WINDOW_HOPS) * hop]
        newest = samples[len(samples) - hop :]
        clean(newest)
        extend_envelope(envelope[0], samples, hop)
        decimate(pitch[0], newest)
        cut_frames(samples, windows, frames[row])
        if pitch[0].hop % PITCH_HOPS == 0:
            cut_pitch_frame(pitch[0], pitch_frames[row // PITCH_HOPS, 0])


@kernel
def _find_attack(envelope: Records, frame: float) -> tuple[float, float]:
    return find_attack(envelope[0], frame)


@kernel
def _recent_power(spectra: Records, hops: int) -> tuple[float, float]:
    spectrum, total, highest = spectra[0], 0.0, 0.0
    for hop in range(max(spectrum.hop - hops, 0), spectrum.hop):
        total += spectrum.powers[hop % KEPT_HOPS]
        highest = max(highest, spectrum.powers[hop % KEPT_HOPS])
    return total / max(min(hops, spectrum.hop), 1), highest


@kernel
def _analyse(
    features: Records,
    spectra: Records,
    bins: NDArray[np.complex64],
    pitch: Records,
    pitch_bins: NDArray[np.complex64],
    listener: Records,
    texture: Floats,
    values: Floats,
    bands: Floats,
    gains: Floats,
    with_network: bool | None,
    with_rules: bool | None,
    first_row: int,
    end_row: int,
) -> None:
    """One `with_` is True. The other is None, so that numba leaves its part uncompiled."""
    state, spectrum, notes = features[0], spectra[0], pitch[0].notes
    for row in range(first_row, end_row):
        update_spectrum(spectrum, bins[row, 0])
        if spectrum.hop % PITCH_HOPS == 0:
            measure_notes(pitch[0], pitch_bins[row // PITCH_HOPS, 0], spectrum.gain)
        update_fluxes(state, spectrum)
        if with_network is not None:
            update_network(state, notes)
        copy(state.values, values[row])
        copy(state.sflf.bank.values, bands[row])
        gains[row] = spectrum.gain
        listen(listener[0], texture, bands[row], notes, spectrum.gain, with_network, with_rules)
