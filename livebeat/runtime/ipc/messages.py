"""Every message that passes between the processes of a run.

To add one, define a frozen dataclass here that derives from `Message`. `Channel` sends and
rebuilds it from its annotations. A host time is in seconds on `time.monotonic`.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from livebeat.commands import Command
from livebeat.levels.frame import LevelFrame
from livebeat.outputs.base import TimedEvent
from livebeat.outputs.cue_player import CueMemory, Firing
from livebeat.runtime.ipc.status import OutputHealth, Snapshot, Tracking
from livebeat.timeline import BeatEvent, State
from livebeat.tracking.performer.choices import Choices

TOO_LATE = "that came too late, and did not run. Press it again."
"""The answer to a `PageCommand` that has expired."""
HELD_UP = "the tracker is held up or restarting, so that did not run. Give it again."
"""The answer to an `ApplyCommand` that has expired, or whose engine has failed."""


class Message:
    """Anything that a `Channel` carries."""


class FinalMessage(Message):
    """Its sender is about to exit and has said why, so the exit is not logged as a failure."""


@dataclass(frozen=True)
class Report(Message):
    """A child's regular report, which also shows the watchdog that the child is working."""

    cpu_seconds: float
    """CPU time that the process has used since it started."""
    timeout_seconds: float
    """If no message follows within this time, the process has hung."""


# From the supervisor.


@dataclass(frozen=True)
class ApplyCommand(Message):
    """To the engine: a command from the performer."""

    command: Command
    host_time: float
    """When it was given. A tap counts from then, not from when the engine reads it."""
    id: int = 0
    expires: float = math.inf
    """After this host time it must not run."""


@dataclass(frozen=True)
class RequestDetail(Message):
    """To the engine: a dashboard is open, so report often and in full for a few seconds."""


@dataclass(frozen=True)
class SetOutputs(Message):
    """To the clock: play the outputs that these settings name, from now on."""

    settings: dict[str, Any]
    """All of `OUTPUT_SETTINGS`. A target arrives as a table, which `Settings.check` reads."""


@dataclass(frozen=True)
class RepeatStop(Message):
    """To the clock: `stop` has run. Stop any receiver that was started by hand."""


@dataclass(frozen=True)
class ShowSwitches(Message):
    """To the clock: what `blackout` and `cues` have set."""

    blackout: bool | None = None
    """None until it has first been set, so that no receiver is told of it unasked."""
    cues_armed: bool = True


@dataclass(frozen=True)
class FireCue(Message):
    """To the clock: send one cue now."""

    output: str
    firing: Firing
    expires: float
    """After this host time it must not go."""


@dataclass(frozen=True)
class OutputNeeds(Message):
    """To the engine: what the outputs ask of it."""

    earliest_offset_ms: float = 0.0
    """The most negative of their offsets. Beats must be decided that much sooner."""
    levels: bool = False


@dataclass(frozen=True)
class Quit(Message):
    """To either child: shut down. It takes the place of SIGTERM on Windows."""


@dataclass(frozen=True)
class Wake(Message):
    """To the supervisor's own loop, from another of its threads: stop waiting."""


# From either child to the supervisor.


@dataclass(frozen=True)
class Refused(FinalMessage):
    """A `LivebeatError`: something that the user must put right, such as a missing library."""

    text: str


@dataclass(frozen=True)
class Crashed(FinalMessage):
    """Any other exception, which means a bug."""

    text: str


# From the engine to the supervisor.


@dataclass(frozen=True)
class Busy(Message):
    """A slow step begins, such as opening a device. Allow this long for the next message."""

    timeout_seconds: float
    input_overdue: str = ""
    """If the step waits for the input: what to tell the user when the time is up."""


@dataclass(frozen=True)
class Compiling(Message):
    """A line of progress while numba compiles the tracker."""

    text: str


@dataclass(frozen=True)
class Compiled(FinalMessage):
    """The compiled code is cached. The engine exits to free the compiler's memory."""


@dataclass(frozen=True)
class StdinIdle(Message):
    """The input is stdin, and no audio has come yet."""

    text: str


@dataclass(frozen=True)
class InputAbsent(Message):
    """The input cannot be opened now. The engine keeps trying."""

    text: str


@dataclass(frozen=True)
class InputFound(Message):
    """The input exists, though it has yet to be started."""

    identity: str
    """`Source.identity`, by which a later engine finds the same input."""


@dataclass(frozen=True)
class InputStarted(Message):
    """The first block of audio has arrived."""

    name: str
    host_time: float
    """Of its first sample."""


@dataclass(frozen=True)
class InputLost(FinalMessage):
    """An open input has stopped, as when it is unplugged. The next engine waits for it."""

    text: str


@dataclass(frozen=True)
class InputEnded(FinalMessage):
    """The file or the pipe is at its end, and so is the run."""

    text: str


@dataclass(frozen=True)
class Dropout(Message):
    """Some input was lost, and silence was put in its place."""


@dataclass(frozen=True)
class LogLine(Message):
    text: str


@dataclass(frozen=True)
class CommandTaken(Message):
    """The engine has read an `ApplyCommand`, and its next report will have the answer."""

    id: int


@dataclass(frozen=True)
class Answer:
    """To an `ApplyCommand`."""

    id: int
    error: str = ""
    """Why it did not run. Empty if it did."""


@dataclass(frozen=True)
class EngineReport(Report):
    tracking: Tracking
    """For the display only."""
    checkpoint: Choices | None
    """For the next engine. None until this one has restored the checkpoint that it was given."""
    answers: list[Answer] = field(default_factory=list)
    pulse_command: str = ""
    """The name of a command whose new pulse has yet to go out, and so is in no checkpoint."""


# From the engine to the clock.


@dataclass(frozen=True)
class BeatDecided(Message):
    """The next beat, ahead of its time. The supervisor gets a copy, for a restart."""

    timed: TimedEvent


@dataclass(frozen=True)
class TrackerStatus(Message):
    """Sent while audio is being tracked. When these stop, the clock reports a hold by itself."""

    state: State
    confidence: float


@dataclass(frozen=True)
class LevelsMeasured(Message):
    """These have a channel of their own, so they wake no thread and crowd out no beat."""

    frames: list[LevelFrame]
    """In host time."""


# From the clock to the supervisor.


@dataclass(frozen=True)
class BeatPlayed(Message):
    """A beat, sounding or not, has just gone out. Its time is from the run's first sample."""

    event: BeatEvent


@dataclass(frozen=True)
class CuesSent(Message):
    """An output has sent these cues, if any, and its memory of the song has changed."""

    output: str
    firings: list[Firing]
    memory: CueMemory
    host_time: float


@dataclass(frozen=True)
class StateChanged(Message):
    """The state that the outputs are now told, which is also the one to show."""

    state: State


@dataclass(frozen=True)
class OutputsClosed(Message):
    """The clock is ending in good order, and has stopped every MIDI receiver that it can reach."""


@dataclass(frozen=True)
class ClockReport(Report):
    outputs: list[OutputHealth]
    lateness_ms: list[float]
    """Of recent ticks: the median and the 99th percentile."""
    required_outputs_tried: bool
    """Whether every required output has either opened or failed to."""
    real_time: bool
    """Whether the clock was granted real-time priority."""


# From the learner to the supervisor. An index is a song's place in the set list, from 0.


@dataclass(frozen=True)
class LearningBegun(Message):
    index: int


@dataclass(frozen=True)
class LearningFailed(Message):
    index: int
    text: str


@dataclass(frozen=True)
class SongLearned(Message):
    """The song's file is ready. The supervisor passes this on to the engine."""

    index: int
    path: str


# Between the web process and the supervisor.


@dataclass(frozen=True)
class RequestStatus(Message):
    """A page is open, so send a `Status`."""


@dataclass(frozen=True)
class Status(Message):
    snapshot: Snapshot
    host_time: float
    """When it was taken."""


@dataclass(frozen=True)
class PageCommand(Message):
    """A command from a page that may give them, as `livebeat ctl` takes it."""

    id: int
    text: str
    host_time: float
    """Of the touch."""
    expires: float
    """After this host time it must not run."""


@dataclass(frozen=True)
class PageAnswer(Message):
    id: int
    error: str
    """Why that `PageCommand` did not run. Empty if it did."""
