"""Gives the pipeline the learned songs, from the files that the supervisor names."""

from pathlib import Path
from typing import TYPE_CHECKING

from livebeat.errors import LivebeatError
from livebeat.repertoire.cache import title
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.channel import Channel
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint

if TYPE_CHECKING:
    from livebeat.runtime.engine.pipeline_runner import PipelineRunner


def load_song(
    runner: "PipelineRunner", checkpoint: EngineCheckpoint, index: int, supervisor: Channel
) -> None:
    """A file that cannot be used costs a line in the log, and the song is followed unlearned."""
    song = checkpoint.songs[index]
    try:
        runner.learn(index, Path(checkpoint.learned[index]))
    except LivebeatError as error:
        supervisor.send(messages.LogLine(f"{title(index, song)}: {error}"))
