"""Gives `--input demo:gig` its set list and rehearsal recordings, as a band would have them."""

import contextlib
import tempfile
import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import platformdirs
import tomlkit

from livebeat.config.loading import FORMAT_VERSION
from livebeat.files.atomic_write import draft_of
from livebeat.inputs import demo_gig

_EDITION = 1
"""Raised whenever the band's songs change, so that their files are made anew."""


@contextlib.contextmanager
def demo_setlist() -> Iterator[Path]:
    """They are kept in the user's cache, or failing that for this run only."""
    with contextlib.ExitStack() as stack:
        try:
            path = write_demo(platformdirs.user_cache_path("livebeat") / f"demo-{_EDITION}")
        except OSError:
            path = write_demo(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        yield path


def write_demo(folder: Path) -> Path:
    """Write the files that are not there, and return the set list."""
    entries = []
    for song in demo_gig.SONGS:
        if not (recording := folder / f"{song.name}.wav").exists():
            _record(song, recording)
        sections = [{"name": name, "bar": bar} for name, bar in song.sections]
        keys = {"bpm": song.bpm, "beats_per_bar": song.beats_per_bar, "section": sections}
        entries.append({"name": song.name, "recording": recording.name, **keys})
    if not (setlist := folder / "setlist.toml").exists():
        with draft_of(setlist) as draft:
            draft.write_text(tomlkit.dumps({"version": FORMAT_VERSION, "song": entries}), "utf-8")
    return setlist


def _record(song: demo_gig.DemoSong, path: Path) -> None:
    samples = np.concatenate(list(demo_gig.rehearsal(song)))
    with draft_of(path) as draft, wave.open(str(draft), "wb") as file:
        file.setparams((1, 2, demo_gig.SAMPLE_RATE, 0, "NONE", ""))
        file.writeframes((samples.clip(-1, 1) * (2**15 - 1)).astype("<i2").tobytes())
