"""Gives the pipeline the learned songs, from the files that the supervisor names."""

from pathlib import Path
from typing import TYPE_CHECKING

from livebeat.errors import LivebeatError
from livebeat.repertoire.cache import title
from livebeat.repertoire.mending import with_one_moved
from livebeat.repertoire.rehearsal_file import load_rehearsal
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import Channel
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint

if TYPE_CHECKING:
    from livebeat.tracking.pipeline import Pipeline


def load_song(
    pipeline: "Pipeline", checkpoint: EngineCheckpoint, index: int, supervisor: Channel
) -> None:
    """A file that cannot be used costs a line in the log, and the song is followed unlearned."""
    song = checkpoint.songs[index]
    try:
        rehearsal = load_rehearsal(Path(checkpoint.learned[index]))
        pipeline.learn(index, with_one_moved(song, rehearsal))
    except LivebeatError as error:
        supervisor.send(messages.LogLine(f"{title(index, song)}: {error}"))
