"""Cuts blocks of any length into hops, and computes each hop's features."""

from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Records, bound, kernel, plain, records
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
    NETWORK_NAMES,
    USUAL_NAMES,
    new_features,
    update_fluxes,
    update_network,
    update_other_features,
)
from livebeat.onsets.sound.listener import SoundListener, listen
from livebeat.onsets.stft import (
    KEPT_HOPS,
    WINDOW_HOPS,
    Transform,
    cut_frames,
    take_samples,
    update_spectrum,
)

_FLOAT32 = np.dtype(np.float32)


class FeatureExtractor:
    """The network is loaded and run only if `names` has one of its outputs."""

    def __init__(
        self, sample_rate: float, names: Collection[str], weights: Path = WEIGHTS_PATH
    ) -> None:
        self._transform = Transform(sample_rate, ramped="psf" in names)
        self._spectrum = self._transform.spectrum
        self._features = new_features(names, self._transform.bin_hz, weights)
        self._has_others = not USUAL_NAMES.issuperset(names)
        self._envelopes = records(ENVELOPE)
        self.envelope = plain(self._envelopes)[0]
        self._powers, self._brightness = self._spectrum["powers"][0], self.envelope["by_hop"]
        self._hops = self._filled = 0
        self.frame_rate = sample_rate / self._transform.hop_samples
        self.values: Floats = self._features["values"][0]
        """The last hop's features, in the order of `registry.NAMES`."""
        self._contexts = plain(self._features)["net"]["context"][0]
        self._pitch = PitchTransform(self.frame_rate)
        self.bands: Floats = self._features["sflf"]["bank"]["values"][0, :BANDS]
        self.notes: Floats = self._pitch.state["notes"][0]
        """The last hop's band magnitudes and semitones, whatever the features are."""
        self.gain: Floats = self._spectrum["gain"]
        """One number: what those were multiplied by, to make the recent level 1."""
        transform, pitch = self._transform, self._pitch
        buffers = transform.samples, transform.windows, transform.frames
        self._take = bound(
            _take,
            self._envelopes,
            pitch.state,
            pitch.frame,
            *buffers,
            transform.samples,
            0,
            0,
            free=3,
        )
        learned = not NETWORK_NAMES.isdisjoint(names)
        self.sound = SoundListener(self.frame_rate, learned)
        """What kind of sound has been heard."""
        spectra = self._spectrum, transform.bins, pitch.state, pitch.bins
        sound = self.sound.state, self.sound.texture, self.bands
        parts = (True, None) if learned else (None, True)
        self._analyse = bound(_analyse, self._features, *spectra, *sound, *parts)
        self._find_attack = bound(_find_attack, self._envelopes, 0.0, free=1)
        self._recent_power = bound(_recent_power, self._spectrum, 0, free=1)

    @property
    def contexts(self) -> Records:
        """The network's ring of bar, tempo and music probabilities."""
        return self._contexts

    def hops(self, block: NDArray[np.float32]) -> Iterator[None]:
        """Take in mono samples, pausing after each whole hop with `values` up to date."""
        transform, start = self._transform, 0
        if block.dtype != _FLOAT32 or not block.flags.c_contiguous:
            block = np.ascontiguousarray(block, np.float32)
        while (count := transform.hop_samples - self._filled) <= len(block) - start:
            self._take(block, start, self._filled)
            transform.execute()
            self._hops += 1
            if self._hops % PITCH_HOPS == 0:
                self._pitch.execute()
            self._analyse()
            if self._has_others:
                update_other_features(self._features, self._spectrum, transform.bins, self.notes)
            start, self._filled = start + count, 0
            yield
        if start < len(block):
            self._take(block, start, self._filled)
            self._filled += len(block) - start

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
def _take(
    envelope: Records,
    pitch: Records,
    pitch_frame: Floats,
    samples: Floats,
    windows: Floats,
    frames: Floats,
    block: Floats,
    start: int,
    filled: int,
) -> None:
    """Add to a hop that has `filled` samples. If that completes it, cut the frames to transform."""
    hop = len(samples) // WINDOW_HOPS
    count = min(hop - filled, len(block) - start)
    take_samples(samples, len(samples) - hop + filled, block, start, count)
    if filled + count == hop:
        extend_envelope(envelope[0], samples, hop)
        decimate(pitch[0], samples[len(samples) - hop :])
        cut_frames(samples, windows, frames)
        if pitch[0].hop % PITCH_HOPS == 0:
            cut_pitch_frame(pitch[0], pitch_frame)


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
    spectrum: Records,
    bins: NDArray[np.complex64],
    pitch: Records,
    pitch_bins: NDArray[np.complex64],
    listener: Records,
    texture: Floats,
    bands: Floats,
    with_network: bool | None,
    with_rules: bool | None,
) -> None:
    """Of the last two, one is True. The other is None, so that numba leaves its part uncompiled."""
    update_spectrum(spectrum[0], bins[0])
    if pitch[0].hop % PITCH_HOPS == 0:
        measure_notes(pitch[0], pitch_bins, spectrum[0].gain)
    update_fluxes(features[0], spectrum[0])
    if with_network is not None:
        update_network(features[0], pitch[0].notes)
    listen(listener[0], texture, bands, pitch[0].notes, spectrum[0].gain, with_network, with_rules)
