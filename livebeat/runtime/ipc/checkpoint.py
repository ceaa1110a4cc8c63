"""What a new engine needs in order to resume where the last one stopped."""

from dataclasses import dataclass, field

from livebeat.outputs.base import TimedEvent
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages
from livebeat.tracking.performer.choices import Choices


@dataclass
class EngineCheckpoint:
    """The supervisor keeps one up to date from the engine's messages, and gives each new engine
    a copy. That engine updates its copy too, for when a missing input comes back."""

    origin: float | None = None
    """The host time of the run's first sample."""
    source_origin: float | None = None
    """The host time of the present input's first sample, so that a file resumes in place."""
    identity: str | None = None
    """`Source.identity` of the input that was open."""
    last_event: TimedEvent | None = None
    tracker: Choices | None = None
    """The latest `Pipeline.choices`."""
    songs: tuple[Song, ...] = ()
    """The set list."""
    learned: dict[int, str] = field(default_factory=dict)
    """The file of each learned song, by its index in `songs`."""
    compiled: bool = False
    """Whether an earlier engine had to compile."""
    needs: messages.OutputNeeds = field(default_factory=messages.OutputNeeds)

    def take(self, message: messages.Message) -> None:
        match message:
            case messages.Compiling():
                self.compiled = True
            case messages.OutputNeeds():
                self.needs = message
            case messages.SongLearned(index, path):
                self.learned[index] = path
            case messages.InputFound():
                self.identity = message.identity
            case messages.InputStarted():
                self.origin = self.origin or message.host_time
                self.source_origin = self.source_origin or message.host_time
            case messages.BeatDecided(timed):
                self.last_event, self.origin = timed, timed.origin
                # The engine may die before its next report, and a command must not run twice.
                if self.tracker:
                    self.tracker = self.tracker.after(timed.event)
            case messages.EngineReport() if message.checkpoint:
                self.tracker = message.checkpoint

    def forget_input(self) -> None:
        """Drop what belongs to the present input, as another takes its place."""
        self.identity = self.source_origin = None
