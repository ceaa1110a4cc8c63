"""The file that holds a learned song. It is all that a show needs: the recording may stay at home.

It is a numpy `.npz` archive of plain arrays, whose checksums reveal any damage.
"""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from livebeat.errors import LivebeatError
from livebeat.files.atomic_write import draft_of
from livebeat.repertoire.rehearsal import FEATURE_COUNT, FEATURES_VERSION, Analysis, Rehearsal

VERSION = 1
SUFFIX = ".learned"
_FRAME_RATES = (15.0, 30.0)
"""The lowest and highest that are plausible, in frames per second."""
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, MemoryError),
    *(KeyError, TypeError, ValueError),
)


class RehearsalFileError(LivebeatError):
    """A learned song's file cannot be read or written. The message begins with its path."""


class NewerRehearsalFile(RehearsalFileError):
    """The file is from a later version of livebeat."""


def save_rehearsal(path: Path, rehearsal: Rehearsal) -> None:
    """Write the file in one step, in place of any that is there."""
    analysis = rehearsal.analysis
    try:
        with draft_of(path) as draft, draft.open("wb") as file:
            np.savez(
                file,
                version=VERSION,
                features_version=FEATURES_VERSION,
                features=analysis.features,
                frame_rate=analysis.frame_rate,
                recording_fingerprint=analysis.fingerprint,
                beats=rehearsal.beats,
                beats_fingerprint=rehearsal.beats_fingerprint,
            )
    except OSError as error:
        raise RehearsalFileError(
            f"{path}: cannot write it ({error.strerror}). Check the folder and the free space."
        ) from None


def load_rehearsal(path: Path) -> Rehearsal:
    """Read the file, or raise `RehearsalFileError`."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            _check_versions(path, int(arrays["version"]), VERSION)
            _check_versions(path, int(arrays["features_version"]), FEATURES_VERSION)
            analysis = Analysis(
                arrays["features"],
                float(arrays["frame_rate"]),
                str(arrays["recording_fingerprint"]),
            )
            if _is_plausible(analysis):
                fingerprint = str(arrays["beats_fingerprint"])
                return Rehearsal.from_beats(analysis, arrays["beats"], fingerprint)
    except OSError as error:
        raise RehearsalFileError(
            f"{path}: cannot read it ({error.strerror or error}). Run livebeat learn to make it."
        ) from None
    except _DAMAGE:
        pass
    raise RehearsalFileError(
        f"{path}: it is damaged, or is not a learned song. Run livebeat learn to make it again."
    )


def _check_versions(path: Path, found: int, known: int) -> None:
    if found > known:
        raise NewerRehearsalFile(
            f"{path}: a newer livebeat wrote it. Upgrade, or delete it and run livebeat learn."
        )
    if found < known:
        raise RehearsalFileError(
            f"{path}: an older livebeat wrote it. Run livebeat learn to make it again."
        )


def _is_plausible(analysis: Analysis) -> bool:
    features, (lowest, highest) = analysis.features, _FRAME_RATES
    return (
        features.dtype == np.float16
        and features.shape[1:] == (FEATURE_COUNT,)
        and bool(np.isfinite(features).all())
        and lowest < analysis.frame_rate < highest
    )
