"""The whole core: samples and commands in, beat events out.

`livebeat.Tracker` and the engine process are both thin wrappers around this.
"""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from livebeat.jit.kernels import seldom_collecting
from livebeat.onsets.downmix import Downmix
from livebeat.onsets.extractor import FeatureExtractor
from livebeat.onsets.stft import BATCH_HOPS
from livebeat.options import Options
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent, State
from livebeat.tracking.alignment.features import FRAME_HOPS
from livebeat.tracking.alignment.precompile import precompile_aligner
from livebeat.tracking.alignment.reference import Reference
from livebeat.tracking.committee.committee import Committee
from livebeat.tracking.committee.member_specs import features_for
from livebeat.tracking.controls.dispatch import Controls
from livebeat.tracking.controls.learned import LearnedSongs
from livebeat.tracking.decision.state_machine import LockStateMachine
from livebeat.tracking.judges.agreement.judge import AgreementJudge
from livebeat.tracking.judges.network.judge import NetworkJudge
from livebeat.tracking.judges.parameters import Parameters, parameters_for
from livebeat.tracking.performer.actions import Action
from livebeat.tracking.performer.choices import Choices
from livebeat.tracking.performer.performer import Performer
from livebeat.tracking.phrases.band_history import BandHistory
from livebeat.tracking.phrases.phrases import Phrases
from livebeat.tracking.precompile import precompile

_ROUNDING_HOPS = 1e-6


class Pipeline:
    """Times are seconds from the first sample. One thread at a time may use a pipeline."""

    _kernels_loaded: ClassVar[set[bool]] = set()
    """Holds True once the classic preset's are loaded, and False once the others' are."""

    def __init__(
        self,
        sample_rate: float,
        options: Options,
        songs: Sequence[Song] = (),
        parameters: Parameters | None = None,
        extractor: FeatureExtractor | None = None,
    ) -> None:
        """`songs` is the set list. The last two are for fitting: other parameters, and features
        that were computed beforehand."""
        classic, names = options.classic, options.features
        if classic not in Pipeline._kernels_loaded:
            _load_kernels(sample_rate, options)
        self.sample_rate = sample_rate
        self._downmix = Downmix(sample_rate)
        self._extractor = extractor or FeatureExtractor(sample_rate, features_for(names, classic))
        self._committee = Committee(
            names, self._extractor.frame_rate, options.agreement == "regularity", classic=classic
        )
        self._committee.set_range(*options.bpm_range)
        if options.preset == "pi":
            self._committee.save_inductions()
        parameters = parameters or parameters_for(options.preset)
        judge = (
            AgreementJudge(self._committee)
            if classic
            else NetworkJudge(self._committee, self._extractor, parameters)
        )
        self._performer = Performer(options)
        self._machine = LockStateMachine(
            self._extractor, self._committee, judge, self._performer, parameters
        )
        extractor = self._extractor
        self._bands = BandHistory(
            extractor.batch_bands, extractor.batch_gains, extractor.frame_rate
        )
        self._phrases = Phrases(self._bands, extractor.sound, self._performer)
        self._controls = Controls(
            self._machine, self._committee, self._performer, self._phrases, songs
        )
        self._hop_seconds = 1 / self._extractor.frame_rate
        self._hops = self._samples = 0
        self._learned: LearnedSongs | None = None
        if any(song.recording for song in songs):
            precompile_aligner()

    def learn(self, song: int | str, rehearsal: Rehearsal | Reference) -> None:
        """Give a song its rehearsal, or a new one, at any time.

        `song` is an index into the set list. Or it is a name, of a song that is added if need be:
        it can be chosen and recognised, but has no place in the running order.
        """
        self._catch_up()
        songs = self._controls.songs
        if not self._learned:
            precompile_aligner()
            parts = self._extractor, self._machine, self._performer, songs
            self._learned = LearnedSongs(*parts, self._hops)
        reference = rehearsal if isinstance(rehearsal, Reference) else Reference(rehearsal)
        self._learned.add(songs.add(song) if isinstance(song, str) else song, reference, self.time)

    def process(self, block: ArrayLike) -> list[BeatEvent]:
        """Take in `(frames,)` or `(frames, channels)` samples, and return the new events."""
        samples = self._downmix.mono(block)
        self._samples += len(samples)
        queue, events, start = self._extractor.queue, [], 0
        while start < len(samples):
            start += queue.add(samples[start:] if start else samples)
            if not queue.room:
                self._catch_up()
                if (now := self._hops * self._hop_seconds) >= self._machine.next_review:
                    events += self._review(now)
                queue.wait_for(self._hops_to_wait())
        return events

    def _catch_up(self) -> None:
        """Track the hops that are queued. Call before anything that reads or changes the state."""
        extractor = self._extractor
        if hops := extractor.analyse_queued():
            self._hops += hops
            self._committee.step(extractor.batch_values[:hops])
            self._bands.take(hops)
            if self._learned:
                self._learned.take(hops, self._hops * self._hop_seconds)

    def _hops_to_wait(self) -> int:
        """How many can be queued before one of them may lead to a decision."""
        most = FRAME_HOPS - self._hops % FRAME_HOPS if self._learned else BATCH_HOPS
        until_review = self._machine.next_review / self._hop_seconds - self._hops
        return math.ceil(min(max(until_review - _ROUNDING_HOPS, 1), most))

    def _review(self, now: float) -> list[BeatEvent]:
        machine = self._machine
        if not (event := machine.review(now)):
            return []
        counted_in = event.timeline.time == machine.counted_in_at
        event = self._phrases.mark(event, now, counted_in, machine.input_lost)
        self._controls.songs.note(event)
        if self._learned:
            self._learned.follow_choices(now)
        return [event]

    def apply(self, action: Action) -> None:
        """Carry out a command, or raise a `LivebeatError` that says why it cannot be done."""
        self._catch_up()
        self._controls.apply(action, self.time)
        if self._learned:
            self._learned.follow_choices(self.time)

    @property
    def committee(self) -> Committee:
        """For display only: callers must not change it."""
        self._catch_up()
        return self._committee

    @property
    def time(self) -> float:
        """How much audio has been taken in."""
        return self._samples / self.sample_rate

    @property
    def options(self) -> Options:
        """As commands have left them."""
        return self._performer.options

    @property
    def choices(self) -> Choices:
        """All that the performer has chosen. With the last event, it is enough to `restore`."""
        return self._performer.choices

    @property
    def state(self) -> State:
        return self._machine.state

    @property
    def bpm(self) -> float | None:
        """The tempo of the beats, or None while there are none."""
        follower = self._machine.follower
        return follower.timeline.bpm if follower else None

    @property
    def backers(self) -> list[bool]:
        """For each of the committee's members, whether its pulse is the one that is sent."""
        follower, committee = self._machine.follower, self.committee
        sent = follower.hypothesis() if follower else None
        pulses = map(committee.hypothesis, range(len(committee.names)))
        return [bool(sent and pulse and sent.is_same(pulse)) for pulse in pulses]

    @property
    def confidence(self) -> float:
        return self._machine.confidence

    @property
    def doubt(self) -> str | None:
        """The command that would mend the level or the bar, while the music speaks against them."""
        return self._machine.doubt

    @property
    def count(self) -> tuple[int, int] | None:
        """While a count-in is heard: its beats so far, and how many it is to have."""
        return self._machine.count_in.progress(self.time)

    @property
    def next_review(self) -> float:
        """No event comes before this much audio has been taken in, unless a command is given."""
        return self._machine.next_review

    @property
    def command_pending(self) -> bool:
        """Whether a pulse that the performer gave has yet to be sent."""
        return self._performer.given is not None

    @property
    def input_lost(self) -> bool:
        """Set this while silence stands in for a missing input. The hold then never runs out."""
        return self._machine.input_lost

    @input_lost.setter
    def input_lost(self, lost: bool) -> None:
        self._machine.input_lost = lost

    def look_ahead(self, seconds: float) -> None:
        """Decide each beat early enough to cover this much input and output latency."""
        self._machine.sender.lookahead = seconds

    def restore(self, choices: Choices, event: BeatEvent | None) -> None:
        """Go on from another pipeline's choices and last event, given in this one's time.

        Both pipelines must have been made with the same set list, and have learned the same songs.
        """
        self._catch_up()
        self._performer.restore(choices)
        self._committee.set_range(*self.options.bpm_range)
        self._committee.anchor(choices.expected_bpm and 60 / choices.expected_bpm)
        self._controls.songs.restore()
        if event:
            self._machine.resume(event, self.time)
            self._phrases.resume(self._machine.events.last or event, self.time)
        if self._learned:
            placed = bool(event and event.sounding and event.place.rehearsal_time is not None)
            self._learned.follow_choices(self.time, resumed=placed)


@seldom_collecting()
def _load_kernels(sample_rate: float, options: Options) -> None:
    """Call every kernel once, so that none is compiled or loaded in the middle of a song."""
    Pipeline._kernels_loaded.add(options.classic)
    scratch = Pipeline(sample_rate, options)
    scratch.process(np.zeros((round(sample_rate / 4), 2), np.float32))
    precompile(scratch._committee, scratch._extractor, options.classic)
