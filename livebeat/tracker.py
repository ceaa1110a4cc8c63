"""The public interface to the core: samples and commands in, beats out."""

import contextlib
from typing import Any

from numpy.typing import ArrayLike

from livebeat.errors import Refusal, SettingError
from livebeat.options import Options, read_nudge
from livebeat.repertoire.bar_numbers import read_bar
from livebeat.repertoire.setlist import number_of
from livebeat.timeline import Beat, State
from livebeat.tracking.alignment.reference import Reference
from livebeat.tracking.performer import actions
from livebeat.tracking.pipeline import Pipeline
from livebeat.values import validation

_TAP_REACH_SECONDS = 10.0
"""A tap's time must be this near the present. One further off was read from another clock."""


class Tracker:
    """A causal beat tracker. Prepare it once, then feed it blocks of audio.

    The keywords are the tracker's settings in docs/settings.md. Controls apply from the next
    beat that has not been returned yet. Times are seconds from the first sample. One thread at
    a time may use a tracker.
    """

    def __init__(self, sample_rate: float, **options: Any) -> None:
        with validation.error_context("sample rate"):
            self.sample_rate = validation.sample_rate(sample_rate)
        self._pipeline = Pipeline(self.sample_rate, Options.read(options))
        self._learned: dict[str, Reference] = {}

    def process(self, block: ArrayLike) -> list[Beat]:
        """Take in `(frames,)` or `(frames, channels)` samples, and return the new beats."""
        events = self._pipeline.process(block)
        return [event.beat() for event in events if event.sounding] if events else []

    def reset(self) -> None:
        """Forget all but the settings and the learned songs. The next sample is at time 0."""
        self._pipeline = Pipeline(self.sample_rate, self._pipeline.options)
        for name, reference in self._learned.items():
            self._pipeline.learn(name, reference)

    def learn(
        self, name: str, samples: ArrayLike, sample_rate: float, beats: ArrayLike | None = None
    ) -> None:
        """Add a song from a rehearsal recording, in place of any that has this name.

        `beats` has rows of seconds and position in the bar. Without it they are tracked offline.
        """
        from livebeat.offline.learning import learn  # Only a program that learns need load it.

        with validation.error_context("name"):
            if not isinstance(name, str) or not name.strip():
                raise SettingError("a song needs some text as its name.")
        self._learned[name] = reference = Reference(learn(samples, sample_rate, beats))
        self._pipeline.learn(name, reference)

    def select(self, name: str) -> None:
        """Say which learned song this is. No other is recognised until it has been heard."""
        if not self._learned:
            raise SettingError("no song has been learned. Call learn() first.")
        if not isinstance(name, str) or name not in self._learned:
            raise validation.unknown("song", str(name), self._learned)
        names = list(self._learned)
        self._apply(actions.ChooseSong(number_of(names.index(name), names)))

    @property
    def time(self) -> float:
        """How much audio has been taken in, in seconds."""
        return self._pipeline.time

    @property
    def state(self) -> State:
        return self._pipeline.state

    @property
    def bpm(self) -> float | None:
        """The tempo of the beats, or None while there are none."""
        return self._pipeline.bpm

    @property
    def confidence(self) -> float:
        return self._pipeline.confidence

    @property
    def doubt(self) -> str | None:
        """The control that would mend the level or the bar, while the music speaks against them."""
        return self._pipeline.doubt

    def tap(self, time: float | None = None) -> None:
        """A tap on the beat, now or at `time`. From the second on, taps give tempo and phase."""
        self._apply(actions.Tap(self._moment(time)))

    def one(self, time: float | None = None) -> None:
        """The beat nearest to now, or to `time`, is the first of the bar."""
        self._apply(actions.One(self._moment(time)))

    def phrase(self, time: float | None = None) -> None:
        """The bar line nearest to now, or to `time`, begins a phrase."""
        self._apply(actions.Phrase(self._moment(time)))

    def set_bpm(self, bpm: float) -> None:
        """Take this tempo and track near it. With no beats going, expect it."""
        with validation.error_context("bpm"):
            bpm = validation.bpm(bpm)
        self._apply(actions.SetTempo(bpm))

    def half(self) -> None:
        """Go on at half the tempo, unless that is under 30 BPM."""
        self._apply(actions.ScaleTempo(1 / 2))

    def double(self) -> None:
        """Go on at double the tempo, unless that is over 300 BPM."""
        self._apply(actions.ScaleTempo(2))

    def third(self) -> None:
        """Go on at a third of the tempo, unless that is under 30 BPM."""
        self._apply(actions.ScaleTempo(1 / 3))

    def triple(self) -> None:
        """Go on at three times the tempo, unless that is over 300 BPM."""
        self._apply(actions.ScaleTempo(3))

    def flip(self) -> None:
        """Move to the off-beat."""
        self._apply(actions.Flip())

    def nudge(self, ms: float) -> None:
        """Move the beats later, or earlier if negative, until they cease."""
        with validation.error_context("nudge"):
            ms = read_nudge(ms)
        self._apply(actions.Nudge(ms))

    def earlier(self) -> None:
        self._apply(actions.EARLIER)

    def later(self) -> None:
        self._apply(actions.LATER)

    def hold(self, on: bool = True) -> None:
        """Keep the tempo and ignore the input, until `hold(False)`."""
        with validation.error_context("hold"):
            on = validation.switch(on)
        self._apply(actions.Hold(on))

    def start(self) -> None:
        """Start the transport from the top on the next bar, even if it is running."""
        self._apply(actions.Start())

    def stop(self) -> None:
        """Stop the transport on the next bar, until `start`. Beats go on."""
        self._apply(actions.Stop())

    def set_range(self, bpm_range: tuple[float, float]) -> None:
        self._configure("bpm_range", bpm_range)

    def set_beats_per_bar(self, beats_per_bar: int | None) -> None:
        """With None, the meter is 3 or 4, as heard."""
        self._configure("beats_per_bar", beats_per_bar)

    def set_count_in_bars(self, bars: int) -> None:
        self._configure("count_in_bars", bars)

    def set_offset(self, ms: float) -> None:
        self._configure("offset", ms)

    def set_responsiveness(self, responsiveness: float | str) -> None:
        self._configure("responsiveness", responsiveness)

    def new_song(self) -> None:
        """Drop all that was heard and chosen for this song. If it is only held, beats cease."""
        self._apply(actions.NewSong())

    def end(self) -> None:
        """The song is over: beats cease and the transport stops, on the next beat."""
        self._apply(actions.End())

    def locate(self, bar: int) -> None:
        """The next bar has this number. While the transport is stopped, it will start there."""
        with validation.error_context("bar"):
            bar = read_bar(bar)
        self._apply(actions.Locate(str(bar)))

    def _apply(self, action: actions.Action) -> None:
        """A control that cannot be carried out as things stand does nothing."""
        with contextlib.suppress(Refusal):
            self._pipeline.apply(action)

    def _configure(self, option: str, value: Any) -> None:
        self._apply(actions.Configure(option, Options.check({option: value})[option]))

    def _moment(self, time: float | None) -> float:
        if time is None:
            return self.time
        with validation.error_context("time"):
            now = round(self.time)
            return validation.number(now - _TAP_REACH_SECONDS, now + _TAP_REACH_SECONDS)(time)
