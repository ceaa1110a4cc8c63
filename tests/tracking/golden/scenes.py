"""Short scenes of generated audio, and a transcript of all that the core decides in each.

When beats are changed on purpose, record the transcripts anew, and read the difference:

    python -m tests.tracking.golden.scenes
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from livebeat import Tracker
from scripts.rig import patterns, sounds
from scripts.rig.patterns import RATE

BLOCK_FRAMES = RATE // 10
HEADING = "# event      time      bpm  confidence  beat  position  meter  song_beat  placements"
TOLERANCES = (0.001, 0.05, 0.01)
"""Of an event's time in seconds, its BPM and its confidence. CPUs differ in how they round."""


@dataclass(frozen=True)
class Scene:
    audio: Callable[[], list]
    """Makes the parts, which are played one after the other."""
    options: dict = field(default_factory=dict)
    commands: dict = field(default_factory=dict)
    """By time in whole tenths of a second: a method of `Tracker`, and its arguments."""


def played(style, bpm, seconds):
    return style(sounds.steady(bpm, seconds), seconds)


def noise(seconds):
    return sounds.hiss_and_hum(seconds, RATE)


def speeding_up(seconds):
    return patterns.rock(sounds.drifting(lambda time: 100 + 0.6 * time, seconds), seconds)


SCENES = {
    "count_in_break_and_end": Scene(
        lambda: [
            sounds.sticks(1.1 + np.arange(4) / 2, 3, RATE),
            played(patterns.rock, 120, 12),
            sounds.silence(4, RATE),
            played(patterns.rock, 120, 8),
            sounds.silence(8, RATE),
        ],
        {"hold_bars": 3, "stop_after_hold": True},
    ),
    "drift_and_change_of_tempo": Scene(lambda: [speeding_up(18), played(patterns.rock, 138, 14)]),
    "noise_and_a_new_song": Scene(
        lambda: [
            noise(4),
            played(patterns.house, 126, 13) + noise(13),
            sounds.applause(5, RATE) + noise(5),
            played(patterns.waltz, 150, 15) + noise(15),
        ],
        {"preset": "pi"},
    ),
    "level_phase_and_bar_commands": Scene(
        lambda: [played(patterns.rock, 112, 40)],
        {"beats_per_bar": 4, "offset": -20},
        {
            8: ("half",),
            12: ("double",),
            15: ("flip",),
            18: ("flip",),
            20.5: ("one",),
            23: ("nudge", 30),
            24: ("earlier",),
            25: ("set_beats_per_bar", 3),
            28: ("set_offset", 15),
            30: ("set_range", (45, 80)),
            35: ("triple",),
            37: ("third",),
        },
    ),
    "taps_hold_and_transport": Scene(
        lambda: [
            sounds.silence(3.5, RATE),
            played(patterns.rock, 100, 12),
            played(patterns.house, 128, 22),
        ],
        {"autostart": False, "responsiveness": "tight"},
        {
            **dict.fromkeys([1.2, 1.8, 2.4, 3.0], ("tap",)),
            5: ("start",),
            13: ("hold", True),
            19: ("hold", False),
            20: ("set_bpm", 128),
            24: ("stop",),
            27: ("new_song",),
            28: ("set_responsiveness", "dj"),
            33: ("start",),
        },
    ),
}


def transcript(name):
    """A line for each beat event, command, and change of state or doubt, in their order."""
    scene = SCENES[name]
    audio = np.concatenate(scene.audio())
    commands = {round(seconds * RATE): command for seconds, command in scene.commands.items()}
    tracker, lines, status = Tracker(RATE, **scene.options), [HEADING], None
    for start in range(0, len(audio), BLOCK_FRAMES):
        if start in commands:
            method, *arguments = commands.pop(start)
            getattr(tracker, method)(*arguments)
            lines.append(f"command  {start / RATE:8.4f}  {method}({str(arguments)[1:-1]})")
        lines += map(_line, tracker._pipeline.process(audio[start : start + BLOCK_FRAMES]))
        if status != (status := (tracker.state, tracker.doubt)):
            lines.append(f"state    {tracker.state}, doubt {tracker.doubt}")
    assert not commands, "a command's time is not the start of a block"
    return lines


def _line(event):
    timeline = event.timeline
    return (
        f"{'beat  ' if event.sounding else 'silent'}   {timeline.time:8.4f} {timeline.bpm:8.3f}"
        f"{event.confidence:12.3f}{timeline.beat:6}{event.position:10}{event.beats_per_bar:7}"
        f"{event.song_beat!s:>11}{event.placements:12}"
    )


def first_difference(lines, expected):
    """The first pair of lines that differ by more than rounding, or None."""
    for pair in zip([*lines, "the end"], [*expected, "the end"], strict=False):
        if not _alike(*(line.split() for line in pair)):
            return pair
    return None


def _alike(words, expected):
    if words[0] != expected[0] or words[0] not in ("beat", "silent"):
        return words == expected
    measures = zip(words[1:4], expected[1:4], TOLERANCES, strict=True)
    close = all(abs(float(a) - float(b)) <= tolerance for a, b, tolerance in measures)
    return close and words[4:] == expected[4:]


def stored(name):
    return Path(__file__).with_name(f"{name}.txt")


if __name__ == "__main__":
    for name in SCENES:
        stored(name).write_text("\n".join(transcript(name)) + "\n")
        print(f"Wrote {stored(name)}")
