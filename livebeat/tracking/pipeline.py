"""The whole core: samples and commands in, beat events out.

`livebeat.Tracker` and the engine process are both thin wrappers around this.
"""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from livebeat.jit.kernels import seldom_collecting
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.options import Options
from livebeat.timeline import BeatEvent, State
from livebeat.tracking.checkpoint import Checkpoint
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import features_for
from livebeat.tracking.decision.parameters import Parameters
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.performer.handlers import Controls
from livebeat.tracking.performer.overrides import Overrides
from livebeat.tracking.precompile import precompile

_COMMANDED_OPTIONS = ("bpm_range", "beats_per_bar", "offset")


class Pipeline:
    """Times are seconds from the first sample. One thread at a time may use a pipeline."""

    _kernels_loaded: ClassVar[bool] = False

    def __init__(
        self,
        sample_rate: float,
        options: Options,
        parameters: Parameters | None = None,
        extractor: FeatureExtractor | None = None,
    ) -> None:
        """The last two are for fitting: other parameters, and features computed beforehand."""
        if not Pipeline._kernels_loaded:
            _load_kernels(sample_rate, options)
        self.sample_rate = sample_rate
        self._downmix = Downmix(sample_rate)
        self._extractor = extractor or FeatureExtractor(sample_rate, features_for(options.features))
        self.committee = Committee(
            options.features, self._extractor.frame_rate, options.agreement == "regularity"
        )
        """For display only: callers must not change it."""
        self.committee.set_range(*options.bpm_range)
        self._machine = LockStateMachine(
            self._extractor, self.committee, options, parameters or Parameters()
        )
        self.controls = Controls(self._machine, self.committee, lambda: self.time)
        """The performer's commands."""
        self._hop_seconds = 1 / self._extractor.frame_rate
        self._hops = self._samples = 0

    def process(self, block: ArrayLike) -> list[BeatEvent]:
        """Take in `(frames,)` or `(frames, channels)` samples, and return the new events."""
        samples = self._downmix.mono(block)
        self._samples += len(samples)
        extractor, machine = self._extractor, self._machine
        events = []
        for _ in extractor.hops(samples):
            self.committee.step(extractor.values)
            self._hops += 1
            now = self._hops * self._hop_seconds
            if now >= machine.next_review and (event := machine.review(now)):
                events.append(event)
        return events

    @property
    def time(self) -> float:
        """How much audio has been taken in."""
        return self._samples / self.sample_rate

    @property
    def options(self) -> Options:
        """As commands have left them."""
        return self._machine.options

    @property
    def state(self) -> State:
        return self._machine.state

    @property
    def bpm(self) -> float | None:
        """The tempo of the beats, or None while there are none."""
        follower = self._machine.follower
        return follower.timeline.bpm if follower else None

    @property
    def confidence(self) -> float:
        return self._machine.confidence

    @property
    def doubt(self) -> str | None:
        """The command that would mend the level or the bar, while the music speaks against them."""
        return self._machine.doubt

    @property
    def next_review(self) -> float:
        """No event comes before this much audio has been taken in, unless a command is given."""
        return self._machine.next_review

    @property
    def command_pending(self) -> bool:
        """Whether a pulse that the performer gave has yet to be sent."""
        return self._machine.overrides.given is not None

    @property
    def input_lost(self) -> bool:
        """Set this while silence stands in for a missing input. The hold then never runs out."""
        return self._machine.input_lost

    @input_lost.setter
    def input_lost(self, lost: bool) -> None:
        self._machine.input_lost = lost

    def look_ahead(self, seconds: float) -> None:
        """Decide each beat early enough to cover this much input and output latency."""
        self._machine.lookahead = seconds

    def checkpoint(self) -> Checkpoint:
        machine = self._machine
        overrides, follower = machine.overrides, machine.follower
        chosen = {
            "level": follower and follower.level_chosen,
            "phase": follower and follower.phase_chosen,
            "bar": machine.bar.chosen,
        }
        return Checkpoint(
            options={name: getattr(machine.options, name) for name in _COMMANDED_OPTIONS},
            count_in_bars=machine.options.count_in_bars,
            held=overrides.held,
            nudge_ms=1000 * overrides.nudge,
            expected_bpm=overrides.expected_bpm,
            chosen=tuple(name for name, fixed in chosen.items() if fixed),
            armed=machine.transport.armed,
            starting=machine.transport.restarting,
            ceasing=overrides.ceasing,
        )

    def restore(self, checkpoint: Checkpoint, event: BeatEvent | None) -> None:
        """Go on from another pipeline's checkpoint and last event, given in this one's time.

        The caller passes `checkpoint.options` to the constructor.
        """
        machine = self._machine
        machine.overrides = Overrides(
            nudge=checkpoint.nudge_ms / 1000, held=checkpoint.held, ceasing=checkpoint.ceasing
        )
        machine.transport.armed = checkpoint.armed
        machine.transport.restarting = checkpoint.starting
        if checkpoint.count_in_bars:
            self.controls.set_count_in_bars(checkpoint.count_in_bars)
        if checkpoint.expected_bpm:
            self.controls.set_bpm(checkpoint.expected_bpm)
        if event:
            machine.resume(event, self.time)
        if follower := machine.follower:
            follower.level_chosen = "level" in checkpoint.chosen
            follower.phase_chosen = "phase" in checkpoint.chosen
            machine.bar.chosen = "bar" in checkpoint.chosen


@seldom_collecting()
def _load_kernels(sample_rate: float, options: Options) -> None:
    """Call every kernel once, so that none is compiled or loaded in the middle of a song."""
    Pipeline._kernels_loaded = True
    scratch = Pipeline(sample_rate, options)
    scratch.process(np.zeros((round(sample_rate / 8), 2), np.float32))
    precompile(scratch.committee, scratch._extractor)
