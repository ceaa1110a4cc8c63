"""Real loopback sockets, on fake time."""

import itertools
import json
import socket

import pytest

from livebeat.config.targets import NetworkTarget
from livebeat.errors import Unavailable
from livebeat.outputs.os2l import Os2lOutput
from livebeat.timeline import State
from scripts.rig.run import wait_until
from tests.outputs.beat_events import song, ticks_of


@pytest.fixture
def server():
    with socket.socket() as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        server.bind(("127.0.0.1", 0))
        server.settimeout(5)
        yield server


@pytest.fixture
def output(server):
    output = Os2lOutput(NetworkTarget(f"localhost:{server.getsockname()[1]}"))
    yield output
    output.close()


def accept(server, output):
    server.listen()
    output.open()
    connection, _ = server.accept()
    connection.settimeout(5)
    return connection


def beats(positions):
    return [tick for tick in ticks_of(song(positions)) if tick.index == 0]


def test_each_beat_is_one_flat_object(server, output):
    with accept(server, output) as connection:
        heard = []
        for tick in beats("4 1234 12 12 --"):
            output.play(tick)
            heard += [connection.recv(999)] if tick.event.sounding else []
        output.close()
        assert connection.recv(999) == b""
    assert heard[2] == b'{"evt":"beat","change":false,"pos":1,"bpm":120.0,"strength":0.75}'
    assert [json.loads(each)["pos"] for each in heard] == [3, 0, 1, 2, 3, 4, 5, 8, 9]
    assert [n for n, each in enumerate(heard) if json.loads(each)["change"]] == [0, 1, 7]


def test_a_server_may_come_late_and_go_and_come_back(server, output):
    with pytest.raises(Unavailable, match="nothing is listening"):
        output.open()
    ticks = beats("1234")
    with accept(server, output):
        output.play(ticks[0])
    with pytest.raises(Unavailable):
        wait_until(lambda: output.report(State.LOCKED, 1), "the loss to be noticed", 5)
    output.close()
    with accept(server, output) as connection:
        output.play(ticks[1])
        beat = json.loads(connection.recv(999))
    assert (beat["pos"], beat["change"]) == (1, True)


def test_feedback_is_drained(server, output):
    with accept(server, output) as connection:
        for _ in range(2000):  # More than any buffer holds.
            connection.sendall(b'{"evt":"feedback","name":"fog","state":"on"}' * 100)
            output.report(State.LOCKED, 1)
        output.play(beats("1")[0])
        assert json.loads(connection.recv(999))["evt"] == "beat"


def test_a_server_that_stops_reading_is_dropped_not_waited_for(server, output):
    with accept(server, output), pytest.raises(Unavailable, match="stopped reading"):
        for tick in itertools.islice(itertools.cycle(beats("1234")), 200_000):
            output.play(tick)


def test_a_server_that_asks_for_decks_is_pointed_out(server, output):
    with accept(server, output) as connection:
        connection.sendall(b'{"evt":"subscribe","trigger":["deck 1 play"],"frequency":"25"}')
        wait_until(lambda: output.report(State.LOCKED, 1) or output.detail, "the request", 5)
    assert "--link" in output.detail


def test_a_blackout_presses_the_button_of_that_name(server, output):
    with accept(server, output) as connection:
        output.set_blackout(True)
        assert json.loads(connection.recv(99)) == {"evt": "btn", "name": "blackout", "state": "on"}
