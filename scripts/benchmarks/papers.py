"""The papers' own systems on a corpus, beside their published figures and their authors' program.

    python -m scripts.benchmarks.papers CORPUS [--only zapata obtain gouyon] [--plot FILE]

`zapata` needs the `essentia` package. docs/papers.md explains the tables.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from livebeat.evaluation.metrics import SKIP_SECONDS
from livebeat.evaluation.paper_measures import obtain_measures
from livebeat.offline.feature_cache import extract_features
from livebeat.offline.segments import segments
from livebeat.offline.tracker import track_offline
from livebeat.offline.zapata import features
from livebeat.offline.zapata.tracker import most_agreed, track_curve, track_zapata
from livebeat.onsets.registry import OBTAIN
from livebeat.onsets.stft import FRAME_RATE
from livebeat.options import Options
from livebeat.tracking.obtain.tracker import Obtain
from livebeat.tuning.survey import ranking, report
from livebeat.tuning.survey.catalogue import PAPERS_BEST
from livebeat.tuning.survey.features import survey_features
from scripts.benchmarks.accuracy import cell, heading, line, live, scores, songs_of, times
from scripts.benchmarks.corpus import RATE, Array, Piece, at_common_rate, genre_of, read_sets

ZAPATA_AMLT = (77.6, 73.7, 69.9, 64.6, 76.8, 73.5, 76.4, 73.0, 73.9)
"""Table I, in the order of `features.NAMES`."""
COMMITTEES = {
    "The paper's six": (features.NAMES[:6], False, 80.8),
    "The same, by regularity": (features.NAMES[:6], True, 81.0),
    "Essentia's five": (("csd", "hf", "ef", "bef", "maf"), False, 80.4),
}
"""The members, whether they are compared by regularity, and the AMLt in Table III."""
OBTAIN_TABLE = (74.97, 66.99, 54.86, 49.17, 70.79, 68.59)
"""Table II, in the order of `obtain_measures`."""
WHOLE_DATA = list(PAPERS_BEST.values())
GOUYON_CATEGORIES = {
    "Classical": (["classical"], [(20, 21, 166, 15), (170, 55, 56, 47)]),
    "Jazz/Blues": (["jazz", "blues"], [(17, 19, 20, 165), (41, 170, 172, 94)]),
    "Rock/Pop": (["rock", "pop", "metal"], [(20, 19, 17, 18), (171, 172, 19, 169)]),
}
"""Table 1's categories that GTZAN has: its genres, and the best at classification and tracking."""
CLEAR_POINTS = 20


def by_essentia(piece: Piece) -> Array:
    from essentia.standard import BeatTrackerMultiFeature

    return np.array(BeatTrackerMultiFeature()(at_common_rate(piece).audio)[0], float)


def zapata(pieces: Sequence[Piece]) -> None:
    found = {
        "`--offline`": [times(track_offline([p.audio], p.rate).beats) for p in pieces],
        "`--method zapata`": [times(track_zapata([p.audio], p.rate).beats) for p in pieces],
        "Essentia": [by_essentia(piece) for piece in pieces],
    }
    tables = {name: scores(pieces, estimates) for name, estimates in found.items()}
    heading("Tracker", "F / CMLt / AMLt")
    for name, table in tables.items():
        line(name, cell(table))
    _members(pieces)
    heading(f"AMLt, where another beats `--offline` by {CLEAR_POINTS}", *tables)
    for piece, *rows in zip(pieces, *tables.values(), strict=True):
        if max(row[2] for row in rows) > rows[0][2] + CLEAR_POINTS:
            line(piece.name, *(f"{row[2]:.0f}" for row in rows))


def _members(pieces: Sequence[Piece]) -> None:
    found = []
    for piece in pieces:
        analysis = features.analyse(segments([piece.audio], piece.rate))
        assert analysis
        curves = {name: analysis.curve(name, slice(None)) for name in features.NAMES}
        found.append({name: track_curve(c, Options().bpm_range) for name, c in curves.items()})
    heading("Features", "F / CMLt / AMLt", "The paper's AMLt")
    for name, published in zip(features.NAMES, ZAPATA_AMLT, strict=True):
        line(f"`{name}`", cell(scores(pieces, [f[name] / FRAME_RATE for f in found])), published)
    for title, (names, by_regularity, published) in COMMITTEES.items():
        committees = [[each[name] for name in names] for each in found]
        chosen = [each[most_agreed(each, by_regularity)] / FRAME_RATE for each in committees]
        line(title, cell(scores(pieces, chosen)), published)


def detected_by_obtain(piece: Piece, with_prior: bool) -> Array:
    """The paper's output: each beat is detected after it has sounded."""
    recording = extract_features([piece.audio], piece.rate, ("obtain",))
    tracker, beats = Obtain(recording.frame_rate, with_prior), {0: 0.0}
    longest, shortest = (60 * recording.frame_rate / bpm for bpm in Options().bpm_range)
    tracker.set_range(shortest, longest)
    for strength in recording.values[:, OBTAIN]:
        tracker.follow(strength)
        beats.setdefault(*tracker.last_detection())
    return np.asarray(np.sort(list(beats.values())[1:]) / recording.frame_rate)


def obtain(pieces: Sequence[Piece]) -> None:
    if not (clips := [piece for piece in pieces if piece.name.startswith("spcup")]):
        raise SystemExit("OBTAIN is scored on files named spcup*, and the corpus has none.")
    plain = [detected_by_obtain(clip, with_prior=False) for clip in clips]
    alone = live(preset="classic", features="obtain")
    rows = {
        "As the paper gives it": (plain, SKIP_SECONDS),
        "The same, with the first 5 s scored": (plain, 0.0),
        "With the tempo prior": ([detected_by_obtain(clip, True) for clip in clips], SKIP_SECONDS),
        "Live, with `--preset classic`": (list(map(alone, clips)), SKIP_SECONDS),
        "Live, judged by the network": (list(map(live(features="obtain"), clips)), SKIP_SECONDS),
    }
    heading(f"OBTAIN on {len(clips)} clips", "AMLt", "AMLc", "CMLt", "CMLc", "P", "F", "Mean")
    line("The paper, on 50", *(f"{v:.1f}" for v in (*OBTAIN_TABLE, np.mean(OBTAIN_TABLE))))
    for name, (estimates, skip) in rows.items():
        table = [
            list(obtain_measures(clip.beats[clip.beats >= skip], beats[beats >= skip]).values())
            for clip, beats in zip(clips, estimates, strict=True)
        ]
        line(name, *(f"{100 * v:.1f}" for v in (*np.mean(table, axis=0), np.mean(table))))


def gouyon(pieces: Sequence[Piece], plot: Path | None) -> None:
    survey = ranking.Survey()
    for piece in pieces:
        values = survey_features(segments([piece.audio], piece.rate))
        survey.recordings[Path(piece.name)] = ranking.score_features(values, piece.beats)
    groups = {
        "All": (list(pieces), WHOLE_DATA),
        "At 44.1 kHz": ([piece for piece in pieces if piece.rate >= RATE], WHOLE_DATA),
    }
    for name, (genres, best) in GOUYON_CATEGORIES.items():
        groups[name] = ([piece for piece in pieces if genre_of(piece) in genres], best)
    heading("Clips", "Task", "Best here", "The paper's best, and their ranks here")
    for name, (members, best) in groups.items():
        if not members:
            continue
        means = ranking.mean_scores([survey.recordings[Path(piece.name)] for piece in members])
        for (task, values), theirs in zip(means.items(), best, strict=True):
            order = ranking.best_first(values)
            ours = ", ".join(f"f{n}" for n in order[:4]) + f" (first {100 * values.max():.1f} %)"
            ranks = ", ".join(f"f{n}: {order.index(n) + 1}" for n in theirs)
            line(f"{name}, {len(members)}", task, ours, ranks)
    correlation = spearmanr(*survey.means().values()).statistic
    print(f"\nRank correlation of the two tasks: {correlation:.2f}")
    if plot:
        report.draw_survey(survey, plot)


def main() -> None:
    parts = ("zapata", "obtain", "gouyon")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--plot", type=Path, help="Draw Gouyon's figure.")
    arguments = parser.parse_args()
    songs = arguments.corpus / "songs"
    _, pieces = songs_of(read_sets(songs if songs.is_dir() else arguments.corpus))
    if "zapata" in arguments.only:
        zapata(pieces)
    if "obtain" in arguments.only:
        obtain(pieces)
    if "gouyon" in arguments.only:
        gouyon(pieces, arguments.plot)


if __name__ == "__main__":
    main()
