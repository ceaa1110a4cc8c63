"""The core's public face: samples and commands in, beats out."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from livebeat import values
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.listener import Listener
from livebeat.options import Options, read_nudge
from livebeat.timeline import Beat, Cue, State
from livebeat.tracking.committee import Committee
from livebeat.tracking.conductor import Conductor
from livebeat.tracking.controls import Controls
from livebeat.tracking.members import features_for
from livebeat.tracking.warm_up import warm_up

NUDGE_STEP_MS = 10
_NUDGE_LIMIT = 0.25
_TIME_REACH = 10.0
"""A tap further than this from the present is on some other clock."""


class Tracker:
    """A causal beat tracker. Prepare it once, then feed it blocks of audio.

    The keywords are the tracker's settings in docs/settings.md. Controls apply from the next
    beat that has not been returned yet. Times are seconds from the first sample. One thread at
    a time may use a tracker.
    """

    _compiled = False

    def __init__(self, sample_rate: float, **options: Any) -> None:
        with values.naming("sample rate"):
            self.sample_rate = values.sample_rate(sample_rate)
        self._prepare(checked := Options.read(options))
        if not Tracker._compiled:
            self._load_kernels()
            self._prepare(checked)
            Tracker._compiled = True

    def _load_kernels(self) -> None:
        """Call every kernel once, so that none is compiled or loaded in the middle of a song."""
        self.process(np.zeros((round(self.sample_rate / 8), 2), np.float32))
        warm_up(self._committee, self._listener)

    def _prepare(self, options: Options) -> None:
        self._downmix = Downmix(self.sample_rate)
        self._listener = Listener(self.sample_rate, features_for(options.features))
        self._committee = Committee(
            options.features, self._listener.frame_rate, options.agreement == "regularity"
        )
        self._committee.set_range(*options.bpm_range)
        self._conductor = Conductor(self._listener, self._committee, options)
        self._controls = Controls(self._conductor, self._committee)
        self._hop_seconds = 1 / self._listener.frame_rate
        self._hops = self._samples = 0

    def process(self, block: ArrayLike) -> list[Beat]:
        """Take in `(frames,)` or `(frames, channels)` samples, and return the new beats."""
        cues = self._cues(block)
        return [cue.beat() for cue in cues if cue.sounding] if cues else []

    def _cues(self, block: ArrayLike) -> list[Cue]:
        samples = self._downmix.mono(block)
        self._samples += len(samples)
        listener, conductor = self._listener, self._conductor
        cues = []
        for _ in listener.hops(samples):
            self._committee.step(listener.values)
            self._hops += 1
            now = self._hops * self._hop_seconds
            if now >= conductor.next_review and (cue := conductor.review(now)):
                cues.append(cue)
        return cues

    def reset(self) -> None:
        """Forget everything but the settings. The next sample is at time 0."""
        self._prepare(self._conductor.options)

    @property
    def time(self) -> float:
        """How much audio has been taken in, in seconds."""
        return self._samples / self.sample_rate

    @property
    def state(self) -> State:
        return self._conductor.state

    @property
    def bpm(self) -> float | None:
        """The tempo of the beats, or None while there are none."""
        follower = self._conductor.follower
        return follower.timeline.bpm if follower else None

    @property
    def confidence(self) -> float:
        return self._conductor.confidence

    def tap(self, time: float | None = None) -> None:
        """A tap on the beat, now or at `time`. From the second on, taps give tempo and phase."""
        self._controls.tap(self._moment(time), self.time)

    def one(self, time: float | None = None) -> None:
        """The beat nearest to now, or to `time`, is the first of the bar."""
        self._controls.one(self._moment(time))

    def set_bpm(self, bpm: float) -> None:
        """Take this tempo and track near it. With no beats going, expect it."""
        with values.naming("bpm"):
            bpm = values.bpm(bpm)
        self._controls.set_bpm(bpm, self.time)

    def half(self) -> None:
        """Go on at half the tempo, unless that is under 30 BPM."""
        self._controls.scale(0.5, self.time)

    def double(self) -> None:
        """Go on at double the tempo, unless that is over 300 BPM."""
        self._controls.scale(2, self.time)

    def flip(self) -> None:
        """Move to the off-beat."""
        self._controls.flip(self.time)

    def nudge(self, ms: float) -> None:
        """Move the beats later, or earlier if negative, until they cease."""
        with values.naming("nudge"):
            total = self._conductor.wishes.nudge + read_nudge(ms) / 1000
        self._conductor.wishes.nudge = min(max(total, -_NUDGE_LIMIT), _NUDGE_LIMIT)

    def earlier(self) -> None:
        self.nudge(-NUDGE_STEP_MS)

    def later(self) -> None:
        self.nudge(NUDGE_STEP_MS)

    def hold(self, on: bool = True) -> None:
        """Keep the tempo and ignore the input, until `hold(False)`."""
        with values.naming("hold"):
            self._conductor.wishes.held = values.switch(on)

    def start(self) -> None:
        """Start the transport from the top on the next bar, even if it is running."""
        self._conductor.transport.start()

    def stop(self) -> None:
        """Stop the transport on the next bar, until `start`. Beats go on."""
        self._conductor.transport.armed = False

    def set_range(self, bpm_range: tuple[float, float]) -> None:
        self._set(bpm_range=bpm_range)
        self._controls.apply_range()

    def set_beats_per_bar(self, beats_per_bar: int | None) -> None:
        """With None, the meter is 3 or 4, as heard."""
        self._set(beats_per_bar=beats_per_bar)
        self._conductor.bar.set_meter(self._conductor.options.beats_per_bar)

    def set_offset(self, ms: float) -> None:
        self._set(offset=ms)

    def set_responsiveness(self, responsiveness: float | str) -> None:
        self._set(responsiveness=responsiveness)

    def new_song(self) -> None:
        """Drop all that was learned and chosen for this song. If it is only held, beats cease."""
        self._controls.new_song(self.time)

    def _set(self, **given: Any) -> None:
        self._conductor.options = replace(self._conductor.options, **Options.check(given))

    def _moment(self, time: float | None) -> float:
        if time is None:
            return self.time
        with values.naming("time"):
            now = round(self.time)
            return values.number(now - _TIME_REACH, now + _TIME_REACH)(time)
