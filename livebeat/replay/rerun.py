"""Runs a recording's steps through a new tracker, as they were or with other settings."""

import contextlib
import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from livebeat.errors import LivebeatError
from livebeat.inputs.base import BLOCK_SECONDS, Samples, check_audio, pick_channel
from livebeat.journal.entries import Entry
from livebeat.outputs.cue_player import Timing
from livebeat.recording import steps
from livebeat.recording.reader import Recording
from livebeat.repertoire.cache import title
from livebeat.replay.comparison import Comparison
from livebeat.replay.player import Player
from livebeat.replay.show import Show
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.tracking.performer.choices import Choices
from livebeat.values import validation
from livebeat.values.clock_time import clock_time

_FACTS = ("command", "mark", "dropout", "clipping", "warning")
"""These entries do not come from the tracker, and so are told as they were recorded."""
_STALEST_COMMAND_SECONDS = 3600.0


@dataclass(frozen=True)
class Changes:
    """What a replay does otherwise than the run did."""

    options: dict[str, Any] = field(default_factory=dict)
    channel: int | None = None
    """One of the recorded channels."""
    show: Show | None = None


class Rerun:
    def __init__(self, recording: Recording, changes: Changes) -> None:
        self.show = changes.show or Show(recording.songs())
        self.player, self.comparison = Player(self.show.songs), Comparison()
        self.player.listeners.append(lambda event, arrival: self.comparison.add_replayed(event))
        self._recording, self._changes = recording, changes
        self._at = 0
        self._sound: steps.Sound | None = None
        """Where the next samples are. None while silence stands in for them."""
        self._resumed = False
        self._first_origin: float | None = None
        self._own_choices: Choices | None = None
        """What the replay's own last tracker left, for a restart with other settings."""

    def play(self) -> Iterator[Entry]:
        """The journal of the replay."""
        facts = [entry for entry in self._recording.entries() if _is_a_fact(entry)]
        commands = (each for each in facts if each.event == "command" and not each["error"])
        self.player.clock.cues.switches += [each for each in commands if each["name"] == "cues"]
        return heapq.merge(self._tracked(), facts, key=lambda entry: entry.time)

    def _tracked(self) -> Iterator[Entry]:
        player, ended_at = self.player, self._recording.ended_at()
        player.clock.ends_at = math.inf if ended_at is None else ended_at
        for step, at in self._recording.placed_steps():
            if isinstance(step, steps.Begin):
                yield from self._begin(step)
            elif at > self._at:
                yield from player.deliver()
                player.take(self._blocks(at - self._at), self._resumed)
                if at > self._at:
                    yield from self._play_the_rest(closed=True)
                    break
            if isinstance(step, steps.Decided):
                yield from self._take_decided(step)
            elif player.runner:
                self._perform(step, player.runner)
        else:
            yield from self._play_the_rest(closed=ended_at is not None)
        if "audio" in self._recording.damage:
            self._recording.note_damage("reach", f"The replay ends at {clock_time(player.now)}.")
            ended_at = None
        if ended_at is None:
            yield from player.clock.play_until(player.now)
        else:
            yield from player.clock.finish(ended_at)

    def _take_decided(self, step: steps.Decided) -> Iterator[Entry]:
        """The replay's own event reaches the clock when the run's did."""
        self._resumed = True  # Even if its `Restore` was damaged.
        self.comparison.add_recorded(step.event)
        if self._first_origin is None:
            self._first_origin = step.origin
        self.player.clock.lag = step.origin - self._first_origin
        return self.player.deliver(step.event, step.sent)

    def _play_the_rest(self, closed: bool) -> Iterator[Entry]:
        """A recording that was cut short may have audio beyond its last step."""
        yield from self.player.deliver()
        self.comparison.close()
        if self._sound and not closed:
            for block in self._blocks(None):
                self.player.take([block], self._resumed)
                yield from self.player.deliver()

    def _begin(self, step: steps.Begin) -> Iterator[Entry]:
        if self.player.runner and self._resumed:
            self._own_choices = self.player.runner.pipeline.choices
        options = dict(step.options)
        if "preset" in self._changes.options:
            options.pop("features", None)
        runner = self.show.runner(step.sample_rate, options | self._changes.options)
        runner.pipeline.input_lost = step.input_lost
        self._at, self._sound, self._resumed = 0, None, False
        yield from self.player.begin(runner, step.time)

    def _blocks(self, frames: int | None) -> Iterator[Samples | int]:
        assert self.player.runner
        size = round(BLOCK_SECONDS * self.player.runner.pipeline.sample_rate)
        if not self._sound:
            self._at += (frames := frames or 0)
            yield from (min(size, frames - done) for done in range(0, frames, size))
            return
        for samples in self._recording.audio(self._sound, frames, size):
            self._at += len(samples)
            self._sound = replace(self._sound, frame=self._sound.frame + len(samples))
            with validation.error_context("the recording"):
                check_audio(48000, samples.shape[1], self._changes.channel)
            yield pick_channel(samples, self._changes.channel)

    def _perform(self, step: steps.Step, runner: PipelineRunner) -> None:
        match step:
            case steps.Sound():
                self._sound = step
            case steps.Silence():
                self._sound = None
            case steps.LookAhead(seconds):
                runner.look_ahead(seconds)
            case steps.Learn() if not self._changes.show:
                self._learn(step, runner)
            case steps.Restore():
                self._restore(step, runner)
            case steps.Apply(command, time):
                now = runner.pipeline.time
                with contextlib.suppress(LivebeatError):  # The run's own refusal is in its journal.
                    runner.apply(command, min(max(time, now - _STALEST_COMMAND_SECONDS), now + 60))
            case steps.Lost():
                when = clock_time(self.player.now)
                self._recording.note_damage(
                    "lost", f"The disk was too slow, so it has a gap at {when}."
                )

    def _learn(self, step: steps.Learn, runner: PipelineRunner) -> None:
        if not 0 <= step.index < len(self.show.songs):
            self._recording.note_damage("set list", "Its set list lacks songs that the run had.")
            return
        try:
            runner.learn(step.index, self._recording.learned_file(step))
        except (OSError, LivebeatError):
            song = title(step.index, self.show.songs[step.index])
            text = f"What was learned of {song} is spoiled, or is another release's: try"
            text += " --as-recorded, or your own --setlist."
            self._recording.note_damage("learned", text)

    def _restore(self, step: steps.Restore, runner: PipelineRunner) -> None:
        """With other settings the replay's own checkpoint is used, as the run's would undo them."""
        choices, event = step.choices, step.event
        if self._changes != Changes():
            choices, last = self._own_choices, self.player.clock.last
            event = last and last.at(last.timeline.time - self.player.began)
        if choices and choices.song_index not in (None, *range(len(self.show.songs))):
            choices = replace(choices, song_index=None)
        runner.restore(choices, event)
        self._resumed = True


def _is_a_fact(entry: Entry) -> bool:
    return entry.event in _FACTS or (entry.event == "cue" and entry["timing"] == Timing.BY_HAND)
