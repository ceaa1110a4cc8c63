"""The status of a run, for the dashboard, the monitor and the log. Nothing resumes from it."""

from dataclasses import dataclass, field
from typing import Any

from livebeat.repertoire.songs import Section
from livebeat.runtime.ipc import json_codec
from livebeat.timeline import BeatEvent, State

TRACE_SECONDS = 4.0
TRACE_POINTS = 86
PHONE_PAGE = "phone page"
"""Its name among the control inputs."""

Subscribers = dict[str, tuple[str, ...]]
"""`Output.subscribers`, by the output's name."""


@dataclass(frozen=True)
class Member:
    """One member of the committee: an onset feature and its pool of agents."""

    name: str
    bpm: float | None
    agents: int
    agreement: float
    leader: bool
    trace: list[float] = field(default_factory=list)
    """Its onset curve over `TRACE_SECONDS`, oldest first. The curve's mean is about 1."""
    guesses: list[list[float]] = field(default_factory=list)
    """Each agent's BPM, and its score as a share of the pool's highest."""
    backs: bool = False
    """Whether its pulse is the one that is sent, in both tempo and phase."""


@dataclass(frozen=True)
class Tracking:
    """The tracker as shown. Members have a `trace` and `guesses` only while a dashboard is open."""

    bpm: float | None = None
    confidence: float = 0.0
    members: list[Member] = field(default_factory=list)
    peak_db: float = -120.0
    """The input's highest sample since the last report, in dBFS."""
    held: bool = False
    armed: bool = True
    """Whether the transport is to run."""
    nudge_ms: float = 0.0
    settings: dict[str, Any] = field(default_factory=dict)
    """The settings that commands change, as they now are."""
    count: list[int] = field(default_factory=list)
    """While a count-in is heard: its beats so far, and how many it is to have."""
    doubt: str | None = None
    """The command that would mend the level or the bar, while the music speaks against them."""
    song_index: int | None = None
    """The present song of the set list."""
    next_bar: int | None = None
    repeating: bool = False
    """As in `Choices`: what the performer has asked for, until it is carried out."""


@dataclass(frozen=True)
class OutputHealth:
    name: str
    healthy: bool
    detail: str
    """If it is down, the cause and the remedy."""
    required: bool = False
    lasting: bool = False
    """Whether the fault needs the user, as a missing library does, so that retrying is no use."""
    subscribers: tuple[str, ...] = ()
    """`Output.subscribers`."""
    muted: bool = False
    offset_ms: float = 0.0
    """Its own, which is added to the global one."""


@dataclass(frozen=True)
class WebAddresses:
    """The phone page's URLs, one for each network. They have the secret keys in them."""

    control: list[str] = field(default_factory=list)
    watch: list[str] = field(default_factory=list)
    """The same with the key that only watches. Empty where no key is needed."""
    loopback: bool = False

    @property
    def advice(self) -> str:
        if self.loopback:
            return "Only this computer can open it. For a phone, start with --web 0.0.0.0:PORT."
        return "Put the phone on this computer's network, and point its camera at the code."


@dataclass(frozen=True)
class CueLabel:
    id: str
    """The song's number and the cue's, such as 2.1, as `fire` takes them."""
    name: str
    where: str
    """Its place in the song, such as "start", "Chorus" or "bar 9, beat 3"."""
    output: str


@dataclass(frozen=True)
class ShowStatus:
    blackout: bool = False
    cues_armed: bool = True
    has_cues: bool = False
    """Whether any song of the set list has."""
    cues: list[CueLabel] = field(default_factory=list)
    """The present song's, as they are written."""
    next_cue: CueLabel | None = None
    beats_to_cue: int | None = None
    """Until `next_cue`. None if that is at the song's start or end, or the song is not playing."""


@dataclass(frozen=True)
class Snapshot:
    """Names and log lines may hold control characters, so show them through `printable`."""

    state: State = State.NO_SIGNAL
    input: str = ""
    input_trouble: str = "starting"
    """Why no audio is coming in. Empty while it is."""
    tracking: Tracking = field(default_factory=Tracking)
    event: BeatEvent | None = None
    """The newest, on the clock of `time.monotonic`. Its beat may be still to come."""
    outputs: list[OutputHealth] = field(default_factory=list)
    controls_down: dict[str, str] = field(default_factory=dict)
    """Each MIDI, OSC, GPIO or web control input that is down, with the cause."""
    dropouts: int = 0
    lateness_ms: list[float] = field(default_factory=lambda: [0.0, 0.0])
    """Of recent ticks: the median and the 99th percentile."""
    cpu_percent: float = 0.0
    """Of one core, over all the run's processes."""
    dropped_packets: int = 0
    songs: list[str] = field(default_factory=list)
    song_index: int = 0
    sections: tuple[Section, ...] = ()
    """The present song's."""
    log: list[str] = field(default_factory=list)
    """The last few lines of the log, oldest first."""
    web: WebAddresses = field(default_factory=WebAddresses)
    show: ShowStatus = field(default_factory=ShowStatus)
    recording: str = ""
    """The folder in which the run is being recorded. Empty if it is not, or no longer."""
    recording_trouble: str = ""
    """Why the recording has stopped, with the remedy."""
    marks: int = 0
    """How many moments have been marked."""

    @property
    def why_no_page(self) -> str:
        """What to tell a user who asks for the phone page's address, if there is none."""
        if why := self.controls_down.get(PHONE_PAGE):
            return f"the {PHONE_PAGE} is down: {why}"
        return f"this run has no {PHONE_PAGE}. Start it with --web 0.0.0.0:8080."

    @classmethod
    def from_json(cls, given: dict[str, Any]) -> "Snapshot":
        """Raise KeyError, TypeError or ValueError if it is not a snapshot of this version."""
        if missing := {"state", "tracking", "event", "outputs"} - set(given):
            raise KeyError(missing)
        return json_codec.rebuild(cls, given)
