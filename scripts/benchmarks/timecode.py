"""How closely a real reader follows livebeat's MTC, and what cues and timecode cost the ticks.

    python -m scripts.benchmarks.timecode [--only PART...] [--gig NAME_gig.beats] [--seconds N]

`drift` plays drums that speed up, in a song with only a `bpm`, and gives `locate`. With `--gig`,
`learned` plays a pair's gig against its rehearsal, as in `scripts.benchmarks.learned_songs`.
"""

import argparse
import contextlib
import json
import os
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit
from scipy.signal import resample_poly

from livebeat.runtime.ipc.child_process import ask_for_priority
from scripts.benchmarks.corpus import Array
from scripts.benchmarks.learned_songs import Recording
from scripts.rig import sounds
from scripts.rig.peers import START, TICK, Band, DrumMachine, OscReceiver, UdpReceiver
from scripts.rig.run import LIVEBEAT, Run
from scripts.rig.servers import SAMPLE_RATE, JackServer
from scripts.rig.xjadeo import FPS, xjadeo

SONG_START_SECONDS = 10
_LONGEST_READ_SECONDS = 0.01
"""A reading that took longer has no exact time, and is left out."""
_LOCATING_SECONDS = 0.25
"""A reader needs a whole address, of two frames, after the first piece 0."""
_BPM = 120


def _write_setlist(folder: Path, **keys: Any) -> Path:
    song = {"name": "Song", "timecode": f"00:00:{SONG_START_SECONDS}", **keys}
    (path := folder / "setlist.toml").write_text(tomlkit.dumps({"song": [song]}))
    return path


def _readings(
    audio: Array, setlist: Path, midway: Callable[[Run], object] = id
) -> tuple[Array, Array, list[tuple[float, bytes]]]:
    """The times in the audio and xjadeo's frames then; and a second receiver's MIDI messages."""
    seconds, rows = len(audio) / SAMPLE_RATE, []
    flags = "--input", "band", "--midi-api", "jack", "--midi", "drums", "--setlist", setlist
    with (
        JackServer(512) as jack,
        xjadeo(jack, setlist.parent, 2 * seconds + SONG_START_SECONDS) as reader,
        Band(jack, audio) as band,
        DrumMachine(jack) as drums,
        Run(*flags, "--mtc", "xjadeo", "--mtc", "drums", env=jack.env) as run,
    ):
        run.wait_for_log("listening to")
        band.play()
        (timer := threading.Timer(seconds / 2, midway, [run])).start()
        while (before := band.time_of(band.client.frame_time)) < seconds:
            frame, after = reader.frame(), band.time_of(band.client.frame_time)
            if 0 <= after - before < _LONGEST_READ_SECONDS:
                rows.append((after, frame))
            time.sleep(0.05)
        timer.join()
    times, frames = np.array(rows).T
    return times, frames, [(band.time_of(frame), message) for frame, message in drums.messages]


def _report(
    times: Array, frames: Array, beats: Array, codes: Array, locates: list[float], kept: Array
) -> None:
    """`codes` has, for each of the band's `beats`, the right seconds on it and on the next."""
    beat = (np.searchsorted(beats, times) - 1).clip(0, len(beats) - 2)
    phase = (times - beats[beat]) / np.diff(beats)[beat]
    true = SONG_START_SECONDS + codes[beat, 0] + phase * (codes[beat, 1] - codes[beat, 0])
    kept = kept & (times > locates[0]) & (times < beats[-1])
    for locate in locates:
        kept &= (times < locate - 1 / FPS) | (times > locate + _LOCATING_SECONDS)
    errors = abs(frames - np.floor(FPS * true))[kept]
    print(
        f"  {len(errors)} readings, {len(locates)} locates. Frames out: median"
        f" {np.median(errors):.0f}, worst {errors.max():.0f}."
        f" Within 2: {100 * np.mean(errors <= 2):.1f} %"
    )


def _locates(messages: list[tuple[float, bytes]]) -> list[float]:
    return [time for time, message in messages if message[0] == 0xF0]


def drift(folder: Path, seconds: float) -> None:
    print(f"Drums from {_BPM - 10} to {_BPM + 15} BPM, in a song of {_BPM}, with `locate 3` midway")
    beats = sounds.drifting(lambda time: _BPM - 10 + 25 * time / seconds, seconds)[:-1]
    setlist = _write_setlist(folder, bpm=_BPM, beats_per_bar=4)
    audio = sounds.groove(beats, seconds, SAMPLE_RATE)
    times, frames, messages = _readings(audio, setlist, lambda run: run.ctl("locate", 3))
    start = next(time for time, message in messages if message == START)
    top, jump = (abs(beats - time).argmin() for time in (start, _locates(messages)[-1]))
    numbers = np.arange(len(beats))
    song_beats = np.where(numbers < jump, numbers - top, numbers - jump + 8)
    codes = np.column_stack([song_beats, song_beats + 1]) * 60 / _BPM
    _report(times, frames, beats, codes, _locates(messages), times > 0)


def learned(folder: Path, labels: Path) -> None:
    """From a change of form until the code has located is the jump, and is left out."""
    gig, rehearsal = Recording(labels), Recording(Path(str(labels).replace("_gig.", "_rehearsal.")))
    print(f"{labels.stem}, against its rehearsal")
    recording = next(
        each for each in labels.parent.glob(f"{rehearsal.path.stem}.*") if each.suffix != ".beats"
    )
    files = {"recording": str(recording.resolve()), "beats": str(rehearsal.path.resolve())}
    setlist = _write_setlist(folder, **files)
    subprocess.run([*LIVEBEAT, "learn", setlist], check=True, capture_output=True)
    piece, played, rehearsed = gig.piece(), gig.labels, rehearsal.labels
    times, frames, messages = _readings(
        resample_poly(piece.audio, SAMPLE_RATE, piece.rate), setlist
    )
    firsts = np.append(0, np.flatnonzero(rehearsed[:, 1] == 1))
    numbers = firsts[played[:, 2].astype(int)] + played[:, 1].astype(int) - 1
    codes = rehearsed[:, 0].take(np.column_stack([numbers, numbers + 1]), mode="clip")
    locates, kept = _locates(messages), times > 0
    for change in played[1:, 0][np.diff(numbers) != 1]:
        located = next((time for time in locates if time > change), change)
        print(f"  the form changes at {change:.1f} s, and the code locates at {located:.1f} s")
        kept &= (times < change) | (times > located)
    _report(times, frames, played[:, 0], codes, locates, kept)


class _Node(UdpReceiver):
    def take(self, now: float, packet: bytes) -> None:
        pass


@contextlib.contextmanager
def _serial_port() -> Iterator[tuple[str, list[float]]]:
    """Its device, and the time of each tick that comes."""
    ours, theirs = os.openpty()
    ticks: list[float] = []

    def receive() -> None:
        ask_for_priority(1)  # Or the receiver's own waits would be most of the jitter.
        with contextlib.suppress(OSError):
            while data := os.read(ours, 256):
                ticks.extend([time.monotonic()] * data.count(TICK))
        os.close(ours)

    threading.Thread(target=receive, daemon=True).start()
    yield os.ttyname(theirs), ticks
    os.close(theirs)


def _tick_figures(folder: Path, seconds: float, timecode: str) -> tuple[float, float]:
    """In ms, the medians of the lateness at the sender and of the jitter at the receiver."""
    messages: list[dict[str, Any]] = [{"to": "din", "program": 1}, {"to": "osc", "osc": "/go"}]
    messages.append({"to": "node", "dmx": {"9": 255}})
    places = [{"bar": bar, "beat": beat} for bar in range(1, 41) for beat in (1, 2, 3, 4)]
    cues = [message | place for place in places for message in messages] if timecode else []
    setlist = _write_setlist(folder, bpm=_BPM, beats_per_bar=4, cue=cues)
    with (
        OscReceiver() as osc,
        _Node() as node,
        _serial_port() as (din, ticks),
        _serial_port() as (other, _),
    ):
        flags = ["--input", f"click:{_BPM}", "--midi-api", "none", "--setlist", str(setlist)]
        flags += ["--serial", f"{din},name=din", "--osc", f"{osc.target},name=osc"]
        flags += ["--artnet", f"{node.target},name=node" + ",timecode=30" * bool(timecode)]
        flags += ["--mtc", f"{din if timecode == 'the same' else other},fps=30"] * bool(timecode)
        with Run(*flags) as run:
            run.wait_for(lambda: osc.times("/livebeat/start"), "Start")
            first = len(ticks)
            time.sleep(seconds)
            intervals = np.diff(ticks[first:])
            lateness = json.loads(run.ctl("status").stdout)["lateness_ms"][0]
        assert bool(osc.times("/go")) == bool(timecode)
    return lateness, 1000 * float(np.median(abs(intervals - 60 / _BPM / 24)))


def jitter(folder: Path, seconds: float, rounds: int) -> None:
    print("Ticks on a serial port, with three cues on every beat, ArtTimeCode and MTC at 30 frames")
    figures = defaultdict(list)
    for timecode in rounds * ["", "another", "the same"]:
        figures[timecode].append(_tick_figures(folder, seconds, timecode))
    without = np.median(figures.pop(""), axis=0)
    print(f"  without: lateness {without[0]:.3f} ms, jitter {without[1]:.3f} ms")
    for timecode, rows in figures.items():
        lateness, spread = np.median(rows, axis=0) / without
        print(f"  MTC on {timecode} port: lateness {lateness:.2f} times, jitter {spread:.2f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = ["drift", "learned", "jitter"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--gig", type=Path)
    parser.add_argument("--seconds", type=float, default=50)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    for part in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            if part == "drift":
                drift(Path(folder), arguments.seconds)
            elif part == "jitter":
                jitter(Path(folder), arguments.seconds / 5, arguments.rounds)
            elif arguments.gig:
                learned(Path(folder), arguments.gig)


if __name__ == "__main__":
    main()
