from types import SimpleNamespace

import pytest

from livebeat.commands import Command
from livebeat.config.settings import Settings
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.supervisor import Supervisor

SETLIST = 'song = [{name = "A", count_in_bars = 2}, {name = "B"}]'


@pytest.fixture
def show(tmp_path):
    """A router with a set list, and the engine's end of the channel to the engine."""
    (setlist := tmp_path / "set.toml").write_text(SETLIST)
    settings = Settings.read({"setlist": str(setlist), "socket": str(tmp_path / "socket")})
    supervisor = Supervisor(settings, EventLog(to_stderr=False, as_json=False))
    router = CommandRouter(supervisor)
    router.open()
    yield SimpleNamespace(router=router, engine=supervisor._engine._child_channel)
    router.close()


def test_a_songs_count_in_reaches_the_tracker_and_the_next_song_has_the_runs(compiled, show):
    def count_in_bars():
        show.router.supervisor._make_calls()
        for message in show.engine.receive():
            runner.apply(message.command, 0.0)
        return runner.pipeline.options.count_in_bars

    runner = PipelineRunner(44100, show.router.supervisor._checkpoint.songs)
    assert count_in_bars() == 2
    show.router.obey(Command("next"))
    assert count_in_bars() == 1
    show.router.obey(Command("song", "A"))
    assert count_in_bars() == 2
