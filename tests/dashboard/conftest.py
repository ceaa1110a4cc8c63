import asyncio
import contextlib
import inspect
import time
from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace

import pytest

from livebeat.config.settings import Settings
from livebeat.config.write_back import ConfigFile
from livebeat.dashboard.app import Dashboard
from livebeat.dashboard.connection import OwnRun
from livebeat.dashboard.setup import Setup
from livebeat.repertoire.songs import Section
from livebeat.runtime.ipc.status import (
    CueLabel,
    Member,
    OutputHealth,
    ShowStatus,
    Snapshot,
    Tracking,
)
from livebeat.timeline import BeatEvent, Place, State, Timeline


def pytest_pyfunc_call(pyfuncitem):
    if inspect.iscoroutinefunction(test := pyfuncitem.obj):
        names = inspect.signature(test).parameters
        asyncio.run(test(**{name: pyfuncitem.funcargs[name] for name in names}))
        return True
    return None


@pytest.fixture
def locked():
    """A run at 128 BPM, whose second beat of the bar sounds at time 100."""
    trace = [8.0 if n % 10 == 0 else 0.5 for n in range(86)]
    guesses = [[128, 1], [64, 0.3]]
    members = [
        Member(name, 127.5 + n / 10, 21 + n, 0.9 - n / 10, n == 1, trace, guesses, n in (0, 2, 3))
        for n, name in enumerate(["sflf", "csd", "bas", "sfx", "maf"])
    ]
    settings = {"bpm_range": (55.0, 210.0), "beats_per_bar": None, "offset": 0.0}
    return Snapshot(
        state=State.LOCKED,
        input="Scarlett 2i2",
        input_trouble="",
        tracking=Tracking(128.0, 0.87, members, -14.0, settings=settings),
        event=BeatEvent(Timeline(128.0, 41, 100.0), position=2),
        outputs=[OutputHealth("MIDI TR-8", True, "", True), OutputHealth("OSC lights", True, "")],
        dropouts=3,
        lateness_ms=[0.1, 0.4],
        cpu_percent=11.0,
        log=["21:00:01 listening to Scarlett 2i2", "21:00:04 found the beat"],
    )


@pytest.fixture
def in_song(locked):
    """The same run, in the fifth bar of a learned song's verse, with a cue at the chorus."""
    sections = (Section("Intro", 1), Section("Verse", 13), Section("Chorus", 21))
    place = Place(17, "Opener", 0, "Verse", 13, "Chorus", 4, bar_confidence=0.96)
    cues = [CueLabel("1.1", "Wash", "start", "desk"), CueLabel("1.2", "Strobe", "Chorus", "desk")]
    return replace(
        locked,
        event=replace(locked.event, place=replace(place, phrase=3, phrase_bar=5)),
        tracking=replace(locked.tracking, song_index=0),
        songs=["Opener", "Encore"],
        sections=sections,
        show=ShowStatus(has_cues=True, cues=cues, next_cue=cues[1], beats_to_cue=15),
    )


class FakeRouter:
    def __init__(self, snapshot):
        self.shown, self.now = snapshot, 100.1
        self.commands, self.logged = [], []
        self.learning, self.learned = False, None
        event_log = SimpleNamespace(log=self.logged.append)
        self.supervisor = SimpleNamespace(settings=Settings(), ended=False, event_log=event_log)
        self.supervisor.edit = lambda changes: self.change(**changes(self.supervisor.settings))

    def snapshot(self):
        return self.shown

    def obey(self, command):
        self.commands.append(command)
        self.outcome = Future()
        return self.outcome

    def change(self, **settings):
        self.supervisor.settings = replace(self.supervisor.settings, **settings)

    def show(self, tracking=None, **fields):
        tracking = replace(self.shown.tracking, **(tracking or {}))
        self.shown = replace(self.shown, tracking=tracking, **fields)


class User:
    """Presses the dashboard's keys, and reads its screen."""

    def __init__(self, pilot):
        self.pilot, self.app, self.press = pilot, pilot.app, pilot.press

    @property
    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text for strip in strips)

    async def until(self, condition):
        deadline = time.monotonic() + 20
        while not condition():
            assert time.monotonic() < deadline, self.text
            await asyncio.sleep(0.02)

    async def sees(self, text):
        await self.until(lambda: text in self.text)

    async def resize(self, width, height):
        """Textual passes a new size on by a timer, which its pilot does not wait for."""
        await self.pilot.resize_terminal(width, height)
        await self.until(lambda: self.app.screen._compositor.size == (width, height))


@pytest.fixture
def router(locked):
    return FakeRouter(locked)


@pytest.fixture
def config(tmp_path):
    return tmp_path / "config.toml"


@pytest.fixture
def dashboard(router, config):
    @contextlib.asynccontextmanager
    async def show(size=(80, 24), monitor=False):
        setup = None if monitor else Setup(router, ConfigFile(config))
        app = Dashboard(OwnRun(router), setup, lambda: router.now)
        async with app.run_test(size=size) as pilot:
            user = User(pilot)
            await user.until(lambda: user.text.strip())  # No user presses a key on a blank screen.
            yield user

    return show
