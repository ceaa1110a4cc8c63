"""`livebeat tune`"""

import argparse
import os
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from livebeat.cli.flags import add_settings, settings_from
from livebeat.cli.progress import progress_bar
from livebeat.config.loading import FORMAT_VERSION
from livebeat.errors import SettingError
from livebeat.evaluation.charts import check_chart_path
from livebeat.files.result_files import check_writable, save_text
from livebeat.formats.pairing import AUDIO_SUFFIXES, BEAT_SUFFIXES, pieces_in
from livebeat.options import Options
from livebeat.startup.libraries import compile_progress
from livebeat.startup.optional_import import require
from livebeat.terminal.console import complain, printable

if TYPE_CHECKING:
    from livebeat.offline.global_tempo import Times
    from livebeat.tuning.forward_selection import Gain, Members
    from livebeat.tuning.trials import FeatureTrials

_SETTINGS = ("preset", "features", "bpm_range", "agreement", "responsiveness")
"""The settings that the choice of committee depends on."""

_OUT = Path("tuned.toml")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="Recordings, each with a beat file of its name.")
    add("--out", type=Path, metavar="FILE", default=_OUT, help=f"The config ({_OUT}).")
    add("--force", action="store_true", help="Replace that file if it exists.")
    add("--survey", action="store_true", help="Rank Gouyon's 172 features, and write no config.")
    add("--plot", type=Path, metavar="FILE", help="The survey's figure (survey.png).")
    add_settings(parser, [*_SETTINGS, "channel"])


def main(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments, for_recordings=True)
    if arguments.survey:
        if arguments.out != _OUT:
            complain("--survey writes no config, so --out is not used. --plot names the figure.")
        return _survey(arguments.folder, arguments.plot or Path("survey.png"), settings.channel)
    if arguments.plot:
        raise SettingError("--plot draws the survey's figure. Add --survey.")
    options = Options(**{name: getattr(settings, name) for name in _SETTINGS})
    pairs, out = _annotated(arguments.folder), arguments.out
    if os.path.lexists(out) and not arguments.force:
        raise SettingError(f"{out} exists. Give another --out, or --force to replace it.")
    check_writable(out)
    require("mir_eval.beat")
    from livebeat.tuning.trials import FeatureTrials

    trials = FeatureTrials(options, settings.channel)
    with compile_progress(complain):
        _add_recordings("1 of 3: ranking the features", pairs, trials.add)
        _print_ranking(trials)
        chosen, gain = _choose(trials, options.features)
    verdict = _verdict(gain, options.features)
    print(f"\nForward selection chose: {', '.join(chosen)}", *verdict, sep="\n")
    if not gain or gain.clear:
        options = replace(options, features=chosen)
    save_text(out, _config(options, verdict))
    print(printable(f"Wrote {out}. Use it with --config, or copy it into your own."))
    return int(len(trials.recordings) < len(pairs))


def _survey(folder: Path, plot: Path, channel: int | None) -> int:
    check_chart_path(plot)
    pairs = _annotated(folder)
    check_writable(plot)
    require("matplotlib.figure")
    from livebeat.tuning.survey import report
    from livebeat.tuning.survey.ranking import Survey

    survey = Survey(channel)
    with compile_progress(complain):
        _add_recordings("ranking 172 features", pairs, survey.add)
    print(*report.lines(survey), sep="\n", flush=True)
    report.draw_survey(survey, plot)
    print(printable(f"Wrote {plot}."))
    return int(len(survey.recordings) < len(pairs))


def _annotated(folder: Path) -> dict[Path, Path]:
    """Each recording's beat file."""
    audio = pieces_in(folder, AUDIO_SUFFIXES, report=complain)
    beats = pieces_in(folder, BEAT_SUFFIXES, report=complain)
    if not audio.keys() & beats.keys():
        raise SettingError(
            f"{folder} has no annotated recording. Put song.beats beside song.wav, with the time"
            " of each beat in seconds."
        )
    for name, path in audio.items():
        if name not in beats and not name.endswith(".clicks"):
            complain(f"left out {path}, which has no {name}.beats")
    return {path: beats[name] for name, path in audio.items() if name in beats}


def _add_recordings(
    title: str,
    pairs: dict[Path, Path],
    add: "Callable[[Path, Times, Callable[[float], None]], None]",
) -> None:
    from livebeat.formats.annotations import read_beats

    failures = 0
    with progress_bar(title, len(pairs)) as advance:
        for audio, beats in pairs.items():
            try:
                add(audio, read_beats(beats), advance)
            except SettingError as error:
                if len(pairs) == 1:
                    raise
                complain(f"left out {error}")
                advance(1)
                failures += 1
    if failures == len(pairs):
        raise SettingError("none of the recordings can be used. Mend those named above.")


def _print_ranking(trials: "FeatureTrials") -> None:
    numbers = range(len(trials.recordings))
    tracking = {name: fmean(trials.score((name,), n) for n in numbers) for name in trials.names}
    classifying = {name: fmean(each) for name, each in trials.classified.items()}
    by_classifying = sorted(classifying, key=classifying.__getitem__, reverse=True)
    print(f"Features on {len(numbers)} recording{'s' * (len(numbers) > 1)}, in % and by rank")
    print(f"{'':8}{'tracking':>10}{'beat or not':>14}")
    for rank, name in enumerate(sorted(tracking, key=tracking.__getitem__, reverse=True), 1):
        second = f"{100 * classifying[name]:11.1f}{by_classifying.index(name) + 1:3}"
        print(f"{name:8}{100 * tracking[name]:7.1f}{rank:3}{second}", flush=True)


def _choose(trials: "FeatureTrials", present: "Members") -> "tuple[Members, Gain | None]":
    """The committee chosen on all the recordings, and the cross-validated gain of the method."""
    from livebeat.tuning.forward_selection import Gain, choose, folds

    count = len(trials.recordings)
    parts, choices = [*folds(count), (list(range(count)), [])], []
    with progress_bar("2 of 3: choosing", len(parts)) as advance:
        for chosen_on, _ in parts:
            choices.append(choose(trials.names, chosen_on, trials.score))
            advance(1)
    before, after = [], []
    with progress_bar("3 of 3: testing the choice", count) as advance:
        for members, (_, left_out) in zip(choices, parts, strict=True):
            for number in left_out:
                before.append(trials.score(present, number))
                after.append(trials.score(members, number))
                advance(1)
    return choices[-1], Gain.of(before, after) if before else None


def _verdict(gain: "Gain | None", present: "Members") -> list[str]:
    if not gain:
        return ["Untested: one recording leaves none to test the choice on. Annotate more."]
    points = f"{100 * (gain.after - gain.before):+.1f} points, give or take {100 * gain.error:.1f}"
    return [
        f"Live, on recordings left out of the choice: {100 * gain.before:.1f} % before,"
        f" {100 * gain.after:.1f} % tuned.",
        f"That is a gain ({points})."
        if gain.clear
        else f"There is no gain to rely on ({points}), so the config keeps {', '.join(present)}.",
    ]


def _config(options: Options, comments: list[str]) -> str:
    import tomlkit

    usual = asdict(Options())
    kept = {key: value for key, value in asdict(options).items() if value != usual[key]}
    table = {
        "version": FORMAT_VERSION,
        "preset": options.preset,
        "features": options.features,
        **kept,
    }
    header = "".join(f"# {line}\n" for line in ["Written by livebeat tune.", *comments])
    return header + tomlkit.dumps(table)
