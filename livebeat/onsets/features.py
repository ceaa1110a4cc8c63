"""The set of onset features, computed together from one spectrum."""

import numpy as np
from numpy.typing import NDArray

from livebeat.compiled import Record, Records, fields, kernel, records
from livebeat.onsets import bands, magnitude, phase
from livebeat.options import FEATURE_NAMES as NAMES

CSD, SFX, SFLF, EF, HF, MAF, BEF, PSF, BAS = range(len(NAMES))

FEATURES = fields(
    wanted=("u1", len(NAMES)),
    values=("f8", len(NAMES)),
    csd=phase.DIFFERENCE,
    sflf=magnitude.BAND_FLUX,
    maf=magnitude.BAND_FLUX,
    bef=phase.EMPHASIS,
    psf=phase.SLOPE,
    bas=magnitude.ACCENT,
)


def new_features(names: tuple[str, ...], bin_hz: float) -> Records:
    """Allocate the state that computes the named features."""
    features = records(FEATURES)
    state = features[0]
    state.wanted[:] = [name in names for name in NAMES]
    bands.design(state.sflf.bank, bands.semitone_edges(), bin_hz)
    bands.design(state.maf.bank, bands.mel_edges(40, 20, 4000), bin_hz)
    bands.design(state.bef.bank, bands.critical_edges(phase.EMPHASIS_BANDS, 20, 10800), bin_hz)
    bands.design(state.bas.bank, bands.critical_edges(36, 20, 10800), bin_hz)
    return features


@kernel
def update_features(state: Record, spectrum: Record, bins: NDArray[np.complex64]) -> None:
    """Set `state.values` for the wanted features."""
    wanted, values = state.wanted, state.values
    if wanted[CSD] or wanted[BEF]:
        values[CSD] = phase.complex_difference(state.csd, spectrum)
    if wanted[SFX]:
        values[SFX] = magnitude.spectral_flux(spectrum)
    if wanted[SFLF]:
        values[SFLF] = magnitude.log_band_flux(state.sflf, spectrum, magnitude.SEMITONE_FLOOR)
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
