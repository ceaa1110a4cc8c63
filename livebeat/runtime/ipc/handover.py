"""What a new clock process takes over from the one that it replaces."""

from dataclasses import dataclass, field

from livebeat.config.settings import Settings
from livebeat.outputs.base import TimedEvent
from livebeat.outputs.cue_player import CueMemory
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc.messages import ShowSwitches
from livebeat.runtime.ipc.status import Subscribers


@dataclass(frozen=True)
class Handover:
    last_event: TimedEvent | None = None
    subscribers: Subscribers = field(default_factory=dict)
    former_settings: Settings | None = None
    """Those that the last clock played. An output that has since been removed may need its Stop."""
    closing: bool = False
    """Whether the run is over, and this clock is only to stop the receivers."""
    songs: tuple[Song, ...] = ()
    """The set list, as `route_cues` returns it."""
    switches: ShowSwitches = field(default_factory=ShowSwitches)
    cue_memories: dict[str, CueMemory] = field(default_factory=dict)
    """By the output's name."""
