"""The server's limits, on a loopback port, with the supervisor's side played by hand."""

import asyncio
import contextlib
import json
import socket
import time
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from websockets.asyncio.client import connect
from websockets.exceptions import ConnectionClosed, InvalidStatus

from livebeat.commands import parse_command
from livebeat.config.web_keys import WebKeys
from livebeat.repertoire.setlist import find_song
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.status import Snapshot
from livebeat.runtime.web import connection, page_status, server
from livebeat.runtime.web.access import Access, Role

KEYS = WebKeys("c" * 16, "w" * 16)
PROJECT = Path(__file__).parents[3]


class Box:
    def __init__(self):
        self.sent = []
        self.server = server.WebServer(Access("127.0.0.1", KEYS), ["A"], self.sent.append)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.pages = []

    @property
    def commands(self):
        return [each for each in self.sent if isinstance(each, messages.PageCommand)]

    async def join(self, key=KEYS.control, **options):
        page = await connect(f"ws://127.0.0.1:{self.port}/socket?key={key}", proxy=None, **options)
        self.pages.append(page)
        assert json.loads(await page.recv())["type"] == "hello"
        return page

    async def get(self, path, header=""):
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        writer.write(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n{header}\r\n".encode())
        with contextlib.closing(writer), contextlib.suppress(ConnectionError):
            return await reader.read()
        return b""


@pytest.fixture
def on_box(monkeypatch):
    """Run a test's coroutine with a server whose host time stands at 100 s."""
    for module in (server, connection):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: 100.0))

    async def run(test):
        box = Box()
        async with await box.server.start(box.listener), asyncio.timeout(60):
            try:
                await test(box)
            finally:
                for page in box.pages:
                    page.transport.abort()

    return lambda test: asyncio.run(run(test))


async def answers_to(page, *times):
    """Send a tap for each time, and return the refusals."""
    for number, at in enumerate(times):
        await page.send(json.dumps({"command": "tap", "at": at, "id": number}))
    await page.send('{"ping": 0}')
    errors = []
    while (message := json.loads(await page.recv()))["type"] != "pong":
        errors.append(message["error"])
    return errors


def test_a_command_keeps_the_time_of_its_touch_and_a_stale_one_is_refused(on_box):
    async def test(box):
        page = await box.join()
        errors = await answers_to(page, 99.5, 100.1, 98.9, 101, float("nan"))
        assert errors == [messages.TOO_LATE] * 3
        assert [(each.host_time, each.expires) for each in box.commands] == [
            (99.5, 100.5),
            (100.0, 101.1),
        ]
        box.server.take(messages.PageAnswer(box.commands[1].id, "no."))
        assert json.loads(await page.recv()) == {"type": "answer", "id": 1, "error": "no."}

    on_box(test)


def test_commands_are_limited_for_each_page_and_for_all(on_box):
    async def test(box):
        assert len(await answers_to(await box.join(), *[100] * 20)) == 5
        for _ in range(4):
            await answers_to(await box.join(), *[100] * 20)
        assert len(box.commands) == server.ALL_COMMANDS_PER_SECOND

    on_box(test)


@pytest.mark.parametrize(
    "texts",
    [
        ["stop"],
        [b"\xff"],
        ["[" * 1000],
        ['{"ping": NaN}'],
        ['{"command": ["stop"], "at": 100, "id": 1}'],
        ['{"command": "stop", "at": 100, "id": 1e999}'],
        [json.dumps({"command": "stop" + " " * server.LONGEST_MESSAGE, "at": 100, "id": 1})],
        ['{"ping": 0}'] * (server.MESSAGES_PER_SECOND + 1),
    ],
    ids=lambda texts: f"{len(texts)} of {texts[0][:20]}",
)
def test_a_page_that_sends_nonsense_or_too_much_is_dropped_alone(on_box, texts):
    async def test(box):
        good, bad = await box.join(), await box.join(max_queue=None)
        with contextlib.suppress(ConnectionClosed):
            for text in texts:
                await bad.send(text)
        await bad.wait_closed()
        assert not box.commands
        assert await answers_to(good, 100) == []

    on_box(test)


def test_a_page_that_never_reads_is_dropped_before_much_has_piled_up(on_box):
    async def test(box):
        (await box.join()).transport.pause_reading()
        (page,) = box.server.pages
        most, deadline = 0, time.monotonic() + 30
        while box.server.pages and time.monotonic() < deadline:
            box.server.take(messages.Status(Snapshot(input="x" * 5000), 100.0))
            most = max(most, page.transport.get_write_buffer_size())
            await asyncio.sleep(0)
        assert not box.server.pages
        assert 0 < most < 100_000

    on_box(test)


def test_pages_with_full_buffers_are_dropped_and_let_a_new_one_in(on_box, monkeypatch):
    monkeypatch.setattr(server, "MOST_PAGES", 2)
    monkeypatch.setattr(server, "_KEEPALIVE_SECONDS", 0.5)

    async def test(box):
        for _ in range(server.MOST_PAGES):
            (await box.join()).transport.pause_reading()
            for page in box.server.pages:  # Full, but short of the size that drops it at once.
                while not page.transport.is_closing() and not page.paused:
                    page.post("x" * 5000)
        async with asyncio.timeout(20):
            while box.server.pages:
                await asyncio.sleep(0.05)
        await box.join()

    on_box(test)


def test_those_who_watch_cannot_take_the_places_of_those_who_command(on_box):
    async def test(box):
        for _ in range(server.MOST_PAGES):
            await box.join(KEYS.watch)
        with pytest.raises(InvalidStatus, match="503"):
            await box.join(KEYS.watch)
        assert await answers_to(await box.join(), 100) == []

    on_box(test)


def test_idle_connections_make_way_for_a_phone(on_box, monkeypatch):
    monkeypatch.setattr(server, "_OPENING_SECONDS", 600)

    async def test(box):
        ends = [
            await asyncio.open_connection("127.0.0.1", box.port)
            for _ in range(connection.MOST_WAITING)
        ]
        try:
            await box.join()
            assert await ends[0][0].read() == b""
        finally:
            for _, writer in ends:
                writer.close()

    on_box(test)


def test_only_the_pages_own_files_are_served_and_only_to_a_small_request(on_box):
    async def test(box):
        page = await box.get(f"/?key={KEYS.watch}")
        assert page.startswith(b"HTTP/1.1 200")
        assert b"frame-ancestors 'none'" in page
        assert b"text/javascript" in await box.get("/page.js")
        for path in ("/index.html", "/../server.py", "/%2e%2e/server.py", "//page.js"):
            assert (await box.get(path)).startswith(b"HTTP/1.1 404")
        assert await box.get("/page.js", f"Cookie: {'x' * 4000}\r\n" * 5) == b""

    on_box(test)


def test_the_wheel_takes_every_file_of_the_page():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())
    patterns = project["tool"]["setuptools"]["package-data"]["livebeat.runtime.web"]
    package = PROJECT / "livebeat/runtime/web"
    packed = {path for pattern in patterns for path in package.glob(pattern) if path.is_file()}
    assert packed == set((package / "page").rglob("*"))


def test_each_row_of_the_set_list_goes_to_its_own_song():
    names = ["\N{FULLWIDTH DIGIT TWO}", "Ballad", "1", "02", "Ballad"]
    songs = [Song(name) for name in names]
    for index, row in enumerate(page_status.greeting(Role.CONTROL, names, "")["songs"]):
        assert find_song(songs, parse_command(row["command"]).value) == index
