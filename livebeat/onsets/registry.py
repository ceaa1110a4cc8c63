"""The set of onset features, computed together from one spectrum."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from livebeat.jit.kernels import Floats, Record, Records, fields, kernel, records
from livebeat.onsets import filterbank, network
from livebeat.onsets.odf import accents, gouyon, magnitude, obtain, phase
from livebeat.onsets.pitch import PITCH_HOPS

DELAY_HOPS = {
    "csd": 3.0,
    "sfx": 1.9,
    "sflf": 1.4,
    "ef": 2.0,
    "hf": 1.4,
    "maf": 1.4,
    "bef": 2.8,
    "psf": 0.8,
    "bas": 2.1,
    "ber": 1.2,
    "mfcc": 1.3,
    "hfc": 1.8,
    "pd": 2.1,
    "net": network.DELAY_HOPS,
    "downbeat": network.DELAY_HOPS,
    "obtain": obtain.STRENGTH_DELAY_HOPS,
    "bass": 2.0,
    "chord": 0.0,  # Its reader allows for `accents.CHORD_DELAY_HOPS`.
}
"""How long after an attack each feature peaks: the mean around known beats, of several kinds."""

NAMES = tuple(DELAY_HOPS)
NETWORK_NAMES = frozenset({"net", "downbeat"})
USUAL_NAMES = NETWORK_NAMES | {"sflf", "sfx"}
CSD, SFX, SFLF, EF, HF, MAF, BEF, PSF, BAS = range(9)
BER, MFCC, HFC, PD, NET, DOWNBEAT, OBTAIN, BASS, CHORD = range(9, len(NAMES))

FEATURES = fields(
    wanted=("u1", len(NAMES)),
    values=("f8", len(NAMES)),
    csd=phase.DIFFERENCE,
    sflf=magnitude.BAND_FLUX,
    maf=magnitude.BAND_FLUX,
    bef=phase.EMPHASIS,
    psf=phase.SLOPE,
    bas=magnitude.ACCENT,
    mfcc=gouyon.CEPSTRUM,
    net=network.NETWORK,
    bass=accents.BASS,
    chord=accents.CHORDS,
)


def new_features(
    names: Collection[str], bin_hz: float, weights: Path = network.WEIGHTS_PATH
) -> Records:
    """Allocate the state that computes the named features. Only the network's read `weights`."""
    features = records(FEATURES)
    state = features[0]
    state.wanted[:] = [name in names for name in NAMES]
    filterbank.design(state.sflf.bank, filterbank.semitone_edges(), bin_hz)
    filterbank.design(state.maf.bank, filterbank.mel_edges(40, 20, 4000), bin_hz)
    filterbank.design(
        state.bef.bank, filterbank.critical_edges(phase.EMPHASIS_BANDS, 20, 10800), bin_hz
    )
    filterbank.design(state.bas.bank, filterbank.critical_edges(36, 20, 10800), bin_hz)
    filterbank.design(state.mfcc.bank, filterbank.mel_edges(40, 20, 10800), bin_hz)
    if not NETWORK_NAMES.isdisjoint(names):
        network.load(state.net, weights)
    return features


@kernel
def update_fluxes(state: Record, spectrum: Record) -> None:
    """Set the two fluxes, which time every preset's beats, and the bands' magnitudes."""
    values = state.values
    values[SFLF] = magnitude.log_band_flux(state.sflf, spectrum, magnitude.SEMITONE_FLOOR)
    values[SFX] = magnitude.spectral_flux(spectrum)


@kernel
def update_network(state: Record, notes: Floats) -> None:
    """Set the values of `NETWORK_NAMES`. Call it after `update_fluxes`."""
    network.run_network(state.net, state.sflf.bank.values, notes)
    state.values[NET], state.values[DOWNBEAT] = state.net.beat, state.net.downbeat


@kernel
def update_other_features(
    states: Records, spectra: Records, bins: NDArray[np.complex64], notes: Floats
) -> None:
    """Set the other values that are wanted. A run that wants none never compiles this."""
    state, spectrum = states[0], spectra[0]
    wanted, values = state.wanted, state.values
    if wanted[PD]:
        values[PD] = gouyon.phase_deviation(state.csd, spectrum)
    if wanted[CSD] or wanted[BEF] or wanted[PD]:
        values[CSD] = phase.complex_difference(state.csd, spectrum)
    if wanted[EF]:
        values[EF] = magnitude.energy_flux(spectrum)
    if wanted[HF]:
        values[HF] = magnitude.harmonic_change(spectrum)
    if wanted[MAF]:
        values[MAF] = magnitude.log_band_flux(state.maf, spectrum, magnitude.MEL_FLOOR)
    if wanted[BEF]:
        values[BEF] = phase.beat_emphasis(state.bef, state.csd, spectrum.hop)
    if wanted[PSF]:
        values[PSF] = phase.phase_slope(state.psf, spectrum, bins[1])
    if wanted[BAS]:
        values[BAS] = magnitude.band_accent(state.bas, spectrum)
    if wanted[BER]:
        values[BER] = gouyon.band_energy_rise(spectrum)
    if wanted[MFCC]:
        values[MFCC] = gouyon.cepstral_rise(state.mfcc, spectrum)
    if wanted[HFC]:
        values[HFC] = gouyon.high_frequency_rise(spectrum)
    if wanted[OBTAIN]:
        values[OBTAIN] = obtain.onset_strength(spectrum)
    if wanted[BASS]:
        values[BASS] = accents.bass_rise(state.bass, state.sflf.bank.values)
    if wanted[CHORD] and spectrum.hop % PITCH_HOPS == 0:
        values[CHORD] = accents.chord_change(state.chord, notes)
