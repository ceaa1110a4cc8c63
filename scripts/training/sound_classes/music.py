"""The classifier's music: rendered scores, and game music."""

import pickle
from collections.abc import Iterator
from pathlib import Path

import soundfile
from scipy import signal

from scripts.training import arrangements, clips, midi_scores, render, sources
from scripts.training.clips import RATE, Clip

RECORDINGS = """
    btanks-data frozen-bubble-data hedgewars-data hyperrogue-music lincity-ng-data marsshooter-data
    nexuiz-music singularity-music starfighter-data warmux-data wesnoth-1.16-music xmoto-data
    zaz-data ardentryst colobot-common-sounds extremetuxracer-data freedroidrpg-data supertux-data
    trackballs-data
""".split()
SHARDS = {"song": 2, "drummer": 2, "machine": 1, "metronome": 1, "ambient": 1, "chamber": 1}
_LAKH_SONGS = 220
_EXCERPT_SECONDS = 70
_SMALLEST_BYTES = 300_000


def render_scores(work: Path, groove: Path, lakh: Path) -> None:
    """Render a few shards, as the network's training does."""
    if not (path := work / "scores.pickle").exists():
        songs = sorted(lakh.rglob("*.mid"))
        library = {
            "song": list(arrangements.checked_scores(songs[:: max(len(songs) // _LAKH_SONGS, 1)])),
            "drummer": list(midi_scores.drummer_scores(groove)),
        }
        path.write_bytes(pickle.dumps(library))
    for kind, count in SHARDS.items():
        for shard in range(count):
            render.render_shard(work, kind, shard)


def excerpts(work: Path, package: str) -> Iterator[Clip]:
    """The start of each piece in a package, since an intro is what is least like a song."""
    for path in sources.files(work, [package], ".ogg"):
        if path.stat().st_size > _SMALLEST_BYTES:
            with soundfile.SoundFile(path) as file:
                samples = file.read(_EXCERPT_SECONDS * file.samplerate, "float32", always_2d=True)
                mono = signal.resample_poly(samples[:, 0] + samples[:, -1], RATE, file.samplerate)
            if len(mono) > render.FRAMES:
                yield clips.unlabelled("recording", path.stem.lower(), clips.analyse(mono))
