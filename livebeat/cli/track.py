"""`livebeat track`"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from livebeat.cli.dry_run import check_dry_run, dry_run, show_to_try
from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.progress import progress_bar
from livebeat.cli.reading import Reading
from livebeat.cli.reporting import add_report_flags
from livebeat.config.settings import Settings
from livebeat.errors import LivebeatError, SettingError
from livebeat.files.result_files import check_writable, save_text
from livebeat.formats.pairing import AUDIO_SUFFIXES, MIDI_SUFFIXES, piece_name, recordings_in
from livebeat.options import Options
from livebeat.repertoire.songs import Song
from livebeat.startup.libraries import compile_progress, keep_scipy_out
from livebeat.terminal.console import complain, printable
from livebeat.timeline import Beat

if TYPE_CHECKING:
    from livebeat.offline.sound_profile import SoundProfile
    from livebeat.offline.tracker import OfflineResult

_SUFFIXES = {
    "out": ".beats",
    "labels": ".labels.txt",
    "tempo_map": ".tempo.mid",
    "clicks": ".clicks.wav",
}
"""The suffix of the file that each flag writes."""
_METHODS = ("network", "ibt", "zapata")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", type=Path, metavar="FILE", help="Audio, MIDI drum notes, or a folder.")
    add("--out", type=Path, metavar="DIR", help="Write STEM.beats, and any other files, here.")
    add("--offline", action="store_true", help="Let later audio correct earlier beats.")
    add("--method", choices=_METHODS, help="How to track offline (network). Implies --offline.")
    add("--clicks", action="store_true", help="Write STEM.clicks.wav: the audio, with clicks.")
    add("--labels", action="store_true", help="Write STEM.labels.txt, for Audacity.")
    add("--tempo-map", action="store_true", help="Write STEM.tempo.mid, for a DAW.")
    add(
        "--setlist-out",
        type=Path,
        metavar="FILE",
        help="Write a set list with each song's tempo and meter. Implies --offline.",
    )
    add("--report", action="store_true", help="Tell what a run would do, in place of the beats.")
    add_report_flags(parser)
    add_settings(parser, [*(each.name for each in fields(Options)), "channel", "setlist"])


def main(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments, for_recordings=True)
    offline = arguments.offline or arguments.setlist_out
    method = arguments.method or (_METHODS[0] if offline else None)
    arguments.files = _with_folders_opened(arguments.files)
    if arguments.setlist_out:
        _check_setlist(arguments.setlist_out, arguments.files)
    _check_targets(arguments)
    check_dry_run(arguments, method)
    keep_scipy_out()
    show = show_to_try(settings, arguments, method)
    if method == "zapata":
        settings = _for_zapata(settings, by_flag=arguments.features is not None)
    failures, songs = 0, []
    for path in arguments.files:
        try:
            if arguments.clicks and os.path.exists(path) and not os.path.isfile(path):
                raise SettingError(f"{path}: --clicks reads the audio twice. Give a plain file.")
            if show:
                (beats, frames), sound = dry_run(path, settings, show, arguments), None
            else:
                beats, frames, sound = _track(path, settings, method)
            if arguments.setlist_out and sound:
                songs += _songs(path, beats, sound, settings.beats_per_bar)
            elif not (arguments.out or arguments.report or arguments.as_json):
                heading = f"# {printable(str(path))}\n" * (len(arguments.files) > 1)
                print(heading, _lines(beats, columns=1), sep="", end="", flush=True)
            for kind, target in _targets(path, arguments).items():
                if kind == "clicks":
                    _save_clicks(target, path, settings, frames, beats)
                else:
                    _save(kind, target, beats, settings)
                complain(f"wrote {target}")
        except LivebeatError as error:
            complain(error)
            failures += 1
    if arguments.setlist_out:
        _save_setlist(arguments.setlist_out, songs)
    return 1 if failures else 0


def _for_zapata(settings: Settings, by_flag: bool) -> Settings:
    """A config's features are for the live tracker, so only a flag's are refused."""
    from livebeat.offline.zapata.tracker import committee_of

    committee = committee_of(settings.features)
    if by_flag and committee != settings.features:
        raise SettingError(
            f"--features: with --method zapata, choose from: {', '.join(committee)}."
        )
    return replace(settings, features=committee)


def _with_folders_opened(paths: list[Path]) -> list[Path]:
    lists = (recordings_in(path, complain) if os.path.isdir(path) else [path] for path in paths)
    return [path for each in lists for path in each]


def _check_setlist(target: Path, sources: list[Path]) -> None:
    is_source = os.path.realpath(target) in map(os.path.realpath, sources)
    if is_source or target.suffix.lower() in AUDIO_SUFFIXES + MIDI_SUFFIXES:
        raise SettingError(f"--setlist-out: {target} is a recording. Give a name such as set.toml.")
    check_writable(target)


def _songs(path: Path, beats: list[Beat], sound: "SoundProfile", meter: int | None) -> list[Song]:
    """A song in the `meter` that was given keeps it as it was written, such as 6/8."""
    from livebeat.offline.songs import songs_in

    songs = songs_in(printable(piece_name(path).strip() or path.name), beats, sound, complain)
    return [
        replace(song, beats_per_bar=meter) if song.beats_per_bar == meter else song
        for song in songs
    ]


def _save_setlist(target: Path, songs: list[Song]) -> None:
    from livebeat.formats.setlist_file import save_setlist

    if not any(song.bpm for song in songs):
        raise LivebeatError(
            f"no tempo was found, so {target} is not written. Check the recordings."
        )
    save_setlist(target, songs)
    complain(f"wrote {target}, with {len(songs)} song{'s' * (len(songs) > 1)}, for run --setlist")


def _targets(path: Path, arguments: argparse.Namespace) -> dict[str, Path]:
    folder = arguments.out or Path()
    asked = [kind for kind in _SUFFIXES if getattr(arguments, kind)]
    return {kind: folder / (path.stem + _SUFFIXES[kind]) for kind in asked}


def _check_targets(arguments: argparse.Namespace) -> None:
    targets = [each for path in arguments.files for each in _targets(path, arguments).values()]
    sources = {os.path.realpath(path).casefold() for path in arguments.files}
    counts = Counter(target.name.casefold() for target in targets)
    for target in targets:
        if counts[target.name.casefold()] > 1:
            raise SettingError(f"two files would both write {target.name}. Track them separately.")
        if os.path.realpath(target).casefold() in sources:
            raise SettingError(f"{target} is an input, and would be replaced. Give another --out.")
    if targets:
        check_writable(targets[0])


def _track(
    path: Path, settings: Settings, method: str | None
) -> "tuple[list[Beat], int, SoundProfile | None]":
    """A file's beats, its frames and, if tracked offline by a `method`, its sound's profile."""
    from livebeat.inputs.factory import open_file

    options, result, sound = settings.tracker_options(), None, None
    with (
        open_file(path, settings) as file,
        progress_bar(path.name, file.frames and file.frames * (2 if method else 1)) as advance,
        compile_progress(complain),
    ):
        reading, rate = Reading(file, advance), file.sample_rate
        if method:
            from livebeat.offline.sound_profile import Profiler
            from livebeat.offline.stretches import track_in_stretches

            track = partial(
                _offline_tracker(method),
                sample_rate=rate,
                advance=lambda seconds: advance(seconds * rate),
                **options,
            )
            profiler = Profiler(rate)
            result = track_in_stretches(track, profiler.passing(reading), rate)
            beats, sound = result.beats, profiler.profile()
        else:
            from livebeat.tracker import Tracker

            tracker = Tracker(rate, **options)
            beats = [beat for block in reading for beat in tracker.process(block)]
    if result:
        print(printable(f"{path}: {_summary(result, len(settings.features))}"), file=sys.stderr)
    return beats, reading.frames, sound


def _offline_tracker(method: str) -> "Callable[..., OfflineResult]":
    if method == "zapata":
        from livebeat.offline.zapata.tracker import track_zapata

        return track_zapata
    from livebeat.offline.tracker import track_offline

    return partial(track_offline, method="ibt" if method == "ibt" else "network")


def _summary(result: "OfflineResult", members: int) -> str:
    from livebeat.offline.tracker import TRUSTED_BITS

    if not result.beats:
        return "no beats found"
    if members < 2:
        return f"{result.bpm:.1f} BPM. Agreement needs two or more --features."
    doubt = f". Under {TRUSTED_BITS} bits, check by ear." * (result.agreement_bits < TRUSTED_BITS)
    return f"{result.bpm:.1f} BPM, mean mutual agreement {result.agreement_bits:.2f} bits{doubt}"


def _lines(beats: list[Beat], columns: int) -> str:
    """Rows of time and bar position. Audacity's labels need the time in two `columns`."""
    return "".join(f"{beat.time:.4f}\t" * columns + f"{beat.position}\n" for beat in beats)


def _save(kind: str, target: Path, beats: list[Beat], settings: Settings) -> None:
    if kind == "tempo_map":
        from livebeat.formats.tempo_map import save_tempo_map

        save_tempo_map(target, beats, settings.beats_per_bar)
        return
    save_text(target, _lines(beats, columns=2 if kind == "labels" else 1))


def _save_clicks(
    target: Path, source: Path, settings: Settings, frames: int, beats: list[Beat]
) -> None:
    from livebeat.formats.click_track import save_clicks
    from livebeat.inputs.factory import open_file

    # Any damage was reported when it was tracked.
    with (
        open_file(source, settings, report=lambda text: None) as file,
        progress_bar(target.name, frames) as advance,
    ):
        save_clicks(target, Reading(file, advance), file.sample_rate, frames, beats)
