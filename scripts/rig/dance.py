"""Generated dance tracks whose phrases, breakdowns and drops are known. Times are in seconds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

RATE = 22050
PHRASE_BARS = 8
Sound = NDArray[np.float64]


@dataclass(frozen=True)
class Style:
    bpm: tuple[int, int]
    kick: str
    """A mark for each sixteenth note of one or two bars."""
    snare: str
    basses: tuple[str, ...]


_FOUR, _BACKBEAT = "x...x...x...x...", "....x.......x..."
_OFF_BEAT, _ROLLING, _HELD = "..x...x...x...x.", ".xxx.xxx.xxx.xxx", "x..............."
STYLES = {
    "house": Style((118, 128), _FOUR, _BACKBEAT, (_OFF_BEAT, "x..x..x...x..x..")),
    "techno": Style((126, 142), _FOUR, "............x...", (_ROLLING, "..xx..xx..xx..xx")),
    "trance": Style((132, 142), _FOUR, _BACKBEAT, (_OFF_BEAT, _ROLLING)),
    "disco": Style((104, 122), _FOUR, _BACKBEAT, ("x.x.x.x.x.x.x.x.", _HELD)),
    "breaks": Style((122, 138), "x.....x...x.....x.x.......x..x..", _BACKBEAT, (_HELD, _OFF_BEAT)),
    "dembow": Style((92, 104), _FOUR, "...x..x....x..x.", ("x..x..x.x..x..x.", _HELD)),
    "drum and bass": Style((168, 176), "x.........x.....", _BACKBEAT, (_HELD, "x.....x...x.....")),
}
OPENINGS = ("out of silence", "out of room noise", "faded in", "with no drums", "in mid-phrase")


@dataclass(frozen=True)
class Track:
    samples: NDArray[np.float32]
    style: str
    opening: str
    beats: Sound
    """From the first beat of the first bar that is heard. Bars have four."""
    phrase_bars: list[int]
    """For each bar, its place in its phrase."""
    breakdowns: list[tuple[float, float]]
    """When each begins, and its drop."""


def track(seed: int) -> Track:
    """About two minutes of music. The seed chooses the style, the opening, the form and sounds."""
    rng = np.random.default_rng(seed)
    style, opening = list(STYLES)[seed % len(STYLES)], OPENINGS[seed % len(OPENINGS)]
    sections = _form(rng, drums_first=opening != "with no drums")
    period = 60 / rng.uniform(*STYLES[style].bpm)
    music = Arrangement(rng, STYLES[style], period).play(sections)
    places = [bar % PHRASE_BARS + 1 for _, bars, _ in sections for bar in range(bars)]
    lines = 4 * period * np.cumsum([0, *(bars for _, bars, _ in sections)])
    skipped = int(rng.integers(1, PHRASE_BARS)) if opening == "in mid-phrase" else 0
    music = music[round(skipped * 4 * period * RATE) :] / np.std(music)
    if opening == "faded in":
        music *= np.minimum(np.arange(len(music)) / (rng.uniform(2, 8) * RATE), 1)
    lead = rng.choice([0, rng.uniform(0.2, 3)]) + 4 * (opening == "out of room noise")
    music = np.r_[np.zeros(round(lead * RATE)), np.tanh(music * rng.uniform(0.15, 0.7))]
    if opening == "out of room noise":
        music = _in_a_room(rng, music)
    shift = lead - skipped * 4 * period
    return Track(
        (music * rng.uniform(0.1, 0.6)).astype(np.float32),
        style,
        opening,
        lead + period * np.arange(4 * (len(places) - skipped)),
        places[skipped:],
        [
            (lines[n] + shift, lines[n + 1] + shift)
            for n, (kind, _, _) in enumerate(sections)
            if kind == "breakdown"
        ],
    )


Section = tuple[str, int, set[str]]
"""Its kind, its bars, and the parts that play."""


def _form(rng: Generator, drums_first: bool) -> list[Section]:
    """After an intro of 12 bars, or a breakdown of 4, 6 or 12, the phrases fall elsewhere."""
    extras = [str(part) for part in rng.permutation(["open", "stabs", "arp", "pad", "snare"])]
    first = {"kick", str(rng.choice(["hats", "bass", "snare"]))} if drums_first else {"pad", "arp"}
    groove = {"kick", "hats", "bass", *extras[: rng.integers(1, 3)]}
    sections = [("intro", int(rng.choice([8, 8, 8, 16, 16, 12])), first), ("groove", 8, groove)]
    if rng.random() < 0.5:
        sections.append(("groove", 8, groove | {extras[3]}))
    for _ in range(2):
        kept = {part for part in ("arp", "hats", "stabs", "drone", "snare") if rng.random() < 0.35}
        sections.append(("breakdown", int(rng.choice([8, 8, 8, 16, 16, 4, 6, 12])), {"pad"} | kept))
        full = {"kick", "hats", "bass", *(part for part in extras if rng.random() < 0.7)}
        sections.append(("drop", int(rng.choice([8, 16])), full))
    return sections


def _band(sound: Sound, low_hz: float, high_hz: float) -> Sound:
    size = 1 << len(sound).bit_length()
    hz = np.fft.rfftfreq(size, 1 / RATE) + 1e-6
    gains = 1 / np.sqrt((1 + (low_hz / hz) ** 4) * (1 + (hz / high_hz) ** 4))
    return np.fft.irfft(np.fft.rfft(sound, size) * gains)[: len(sound)]


def _in_a_room(rng: Generator, music: Sound) -> Sound:
    """Small loudspeakers, a few reflections and a crowd, as a microphone hears them."""
    heard = _band(music, rng.uniform(50, 110), 7000)
    for delay in rng.integers(RATE // 100, RATE // 6, 6):
        heard[delay:] += rng.uniform(-0.3, 0.3) * heard[:-delay]
    crowd = np.resize(_band(rng.standard_normal(5 * RATE), 150, 1500), len(heard))
    return np.asarray(heard + crowd / crowd.std() * heard.std() * rng.uniform(0.03, 0.2))


def _times(seconds: float) -> Sound:
    return np.arange(round(seconds * RATE)) / RATE


class Arrangement:
    """One track's sounds and patterns."""

    def __init__(self, rng: Generator, style: Style, period: float) -> None:
        self._rng, self._step = rng, period / 4
        self._swing = rng.choice([0, 0, 0.2]) * self._step
        self._key = int(rng.integers(28, 40))
        roots = [0, *rng.choice([0, 3, 5, 7, 8, 10], int(rng.choice([0, 1, 3, 3])))]
        self._roots = np.repeat(roots, rng.choice([1, 1, 2]))
        time, hz = _times(0.4), rng.uniform(42, 62)
        phase = hz * time + rng.uniform(1, 4) * (1 - np.exp(-time / 0.025))
        self._kick = np.sin(2 * np.pi * phase) * np.exp(-time / rng.uniform(0.05, 0.16))
        self._snare = self._noise(rng.uniform(180, 900), 6000, rng.uniform(0.04, 0.1))
        bass, bright = str(rng.choice(style.basses)), rng.uniform(1500, 5000)
        bass_steps = 15 if bass == _HELD else rng.uniform(0.8, 1.8)
        tune = rng.choice([0, 3, 7, 10, 12, 15], 16)
        hat, open_hat = self._noise(6000, 11000, 0.015), self._noise(5000, 11000, 0.08)
        self._made: dict[tuple[object, ...], Sound] = {}
        self._parts: dict[str, tuple[str, float, Callable[[int, int], Sound]]] = {
            "kick": (style.kick, 1.0, lambda root, step: self._kick),
            "snare": (style.snare, 0.45, lambda root, step: self._snare),
            "hats": (str(rng.choice(["x.", "x", "..x."])), 0.15, lambda root, step: hat),
            "open": (_OFF_BEAT, 0.15, lambda root, step: open_hat),
            "bass": (bass, 0.4, lambda root, step: self._notes([root], bass_steps, 400)),
            "drone": (_HELD, 0.15, lambda root, step: self._notes([root], 16, 200)),
            "pad": (_HELD, 0.08, lambda root, step: self._notes(_triad(root), 16, bright / 2)),
            "stabs": (
                "...x..x....x....",
                0.12,
                lambda root, step: self._notes(_triad(root + 12), 1.2, bright),
            ),
            "arp": ("x", 0.1, lambda root, step: self._notes([root + 36 + tune[step]], 1, bright)),
        }
        self._gains = {name: rng.uniform(0.6, 1.4) for name in self._parts}

    def play(self, sections: Sequence[Section]) -> Sound:
        rng, bar_seconds = self._rng, 16 * self._step
        self._mix = np.zeros(round((sum(bars for _, bars, _ in sections) * bar_seconds + 1) * RATE))
        crashes, fills, first = rng.random() < 0.6, rng.choice([0, 0.5, 1]), 0
        for kind, bars, parts in sections:
            if crashes and first:
                self._add(first * 16, 0.2 * self._noise(3000, 11000, 0.5))
            late = {str(rng.choice(["open", "arp"]))} if rng.random() < 0.25 else set()
            swell = rng.uniform(1, 2.5) if kind == "breakdown" else 1
            for bar in range(bars):
                fill = bar % PHRASE_BARS == PHRASE_BARS - 1 and rng.random() < fills
                cut_from = int(rng.choice([0, 8, 12])) if fill else 16
                self._bar(first + bar, parts | (late if bar >= 4 else set()), cut_from, swell)
            first += bars
            if kind == "breakdown":
                self._build_up(first, min(bars // 2, 4))
        return self._mix

    def _bar(self, bar: int, parts: set[str], cut_from: int, swell: float) -> None:
        """From the step `cut_from`, a fill takes the place of the kick and the bass."""
        root = self._key + int(self._roots[bar % len(self._roots)])
        for name in sorted(parts):
            pattern, gain, sound = self._parts[name]
            gain *= self._gains[name] * (swell if name in ("pad", "arp") else 1)
            for step in range(cut_from if name in ("kick", "bass") else 16):
                if pattern[(16 * bar + step) % len(pattern)] == "x":
                    self._add(16 * bar + step, gain * sound(root, step))
        for step in range(max(cut_from, 8), 16):
            self._add(16 * bar + step, self._rng.uniform(0, 0.35) * self._snare)

    def _build_up(self, drop_bar: int, bars: int) -> None:
        """Any of a riser, a snare roll, a thin kick, a pickup and a gap, before the drop."""
        rng, end, steps = self._rng, 16 * drop_bar, 16 * bars
        if rng.random() < 0.6:
            riser = _band(rng.standard_normal(round(steps * self._step * RATE)), 800, 8000)
            self._add(end - steps, 0.15 * riser * np.linspace(0, 1, len(riser)) ** 2)
        if rng.random() < 0.6:
            for step in [*range(0, steps // 2, 2), *range(steps // 2, steps)]:
                self._add(end - steps + step, 0.5 * step / steps * self._snare)
        if rng.random() < 0.25:
            for step in range(0, steps, 4):
                self._add(end - steps + step, 0.8 * _band(self._kick, 180, 8000))
        if rng.random() < 0.15:
            self._add(end - int(rng.choice([2, 4])), 0.8 * self._kick)
        if rng.random() < 0.35:
            gap = (end - rng.choice([4, 8, 16])) * self._step, end * self._step
            self._mix[round(gap[0] * RATE) : round(gap[1] * RATE)] *= 0.02

    def _add(self, step: int, sound: Sound) -> None:
        start = round((step * self._step + step % 2 * self._swing) * RATE)
        room = self._mix[start : start + len(sound)]
        room += sound[: len(room)]

    def _noise(self, low_hz: float, high_hz: float, decay_seconds: float) -> Sound:
        time = _times(5 * decay_seconds)
        noise = _band(self._rng.standard_normal(len(time)), low_hz, high_hz)
        return np.asarray(noise / (2 * noise.std()) * np.exp(-time / decay_seconds))

    def _notes(self, pitches: Sequence[int], steps: float, cutoff_hz: float) -> Sound:
        """Filtered sawtooth waves, at MIDI pitches."""
        if (key := (*pitches, steps, cutoff_hz)) not in self._made:
            time = _times(steps * self._step)
            saws = [2 * (440 * 2 ** ((pitch - 69) / 12) * time % 1) - 1 for pitch in pitches]
            edges = np.minimum(np.minimum(time / 0.005, time[::-1] / 0.03), 1)
            self._made[key] = _band(np.sum(saws, axis=0), 25, cutoff_hz) * edges
        return self._made[key]


def _triad(root: int) -> list[int]:
    return [root + 24, root + 27, root + 31]
