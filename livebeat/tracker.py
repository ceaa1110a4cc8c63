"""The public interface to the core: samples and commands in, beats out."""

from typing import Any

from numpy.typing import ArrayLike

from livebeat.options import Options, read_nudge
from livebeat.timeline import Beat, State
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

    def process(self, block: ArrayLike) -> list[Beat]:
        """Take in `(frames,)` or `(frames, channels)` samples, and return the new beats."""
        events = self._pipeline.process(block)
        return [event.beat() for event in events if event.sounding] if events else []

    def reset(self) -> None:
        """Forget everything but the settings. The next sample is at time 0."""
        self._pipeline = Pipeline(self.sample_rate, self._pipeline.options)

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
        self._pipeline.controls.tap(self._moment(time))

    def one(self, time: float | None = None) -> None:
        """The beat nearest to now, or to `time`, is the first of the bar."""
        self._pipeline.controls.one(self._moment(time))

    def set_bpm(self, bpm: float) -> None:
        """Take this tempo and track near it. With no beats going, expect it."""
        with validation.error_context("bpm"):
            bpm = validation.bpm(bpm)
        self._pipeline.controls.set_bpm(bpm)

    def half(self) -> None:
        """Go on at half the tempo, unless that is under 30 BPM."""
        self._pipeline.controls.half()

    def double(self) -> None:
        """Go on at double the tempo, unless that is over 300 BPM."""
        self._pipeline.controls.double()

    def third(self) -> None:
        """Go on at a third of the tempo, unless that is under 30 BPM."""
        self._pipeline.controls.third()

    def triple(self) -> None:
        """Go on at three times the tempo, unless that is over 300 BPM."""
        self._pipeline.controls.triple()

    def flip(self) -> None:
        """Move to the off-beat."""
        self._pipeline.controls.flip()

    def nudge(self, ms: float) -> None:
        """Move the beats later, or earlier if negative, until they cease."""
        with validation.error_context("nudge"):
            ms = read_nudge(ms)
        self._pipeline.controls.nudge(ms)

    def earlier(self) -> None:
        self._pipeline.controls.earlier()

    def later(self) -> None:
        self._pipeline.controls.later()

    def hold(self, on: bool = True) -> None:
        """Keep the tempo and ignore the input, until `hold(False)`."""
        with validation.error_context("hold"):
            on = validation.switch(on)
        self._pipeline.controls.hold(on)

    def start(self) -> None:
        """Start the transport from the top on the next bar, even if it is running."""
        self._pipeline.controls.start()

    def stop(self) -> None:
        """Stop the transport on the next bar, until `start`. Beats go on."""
        self._pipeline.controls.stop()

    def set_range(self, bpm_range: tuple[float, float]) -> None:
        self._pipeline.controls.set_range(_checked("bpm_range", bpm_range))

    def set_beats_per_bar(self, beats_per_bar: int | None) -> None:
        """With None, the meter is 3 or 4, as heard."""
        self._pipeline.controls.set_beats_per_bar(_checked("beats_per_bar", beats_per_bar))

    def set_count_in_bars(self, bars: int) -> None:
        self._pipeline.controls.set_count_in_bars(_checked("count_in_bars", bars))

    def set_offset(self, ms: float) -> None:
        self._pipeline.controls.set_offset(_checked("offset", ms))

    def set_responsiveness(self, responsiveness: float | str) -> None:
        self._pipeline.controls.set_responsiveness(_checked("responsiveness", responsiveness))

    def new_song(self) -> None:
        """Drop all that was learned and chosen for this song. If it is only held, beats cease."""
        self._pipeline.controls.new_song()

    def _moment(self, time: float | None) -> float:
        if time is None:
            return self.time
        with validation.error_context("time"):
            now = round(self.time)
            return validation.number(now - _TAP_REACH_SECONDS, now + _TAP_REACH_SECONDS)(time)


def _checked(option: str, value: Any) -> Any:
    return Options.check({option: value})[option]
