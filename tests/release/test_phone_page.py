"""The phone page keeps 0.2.0's addresses, keys, routes and messages. It may have more."""

import re
import tomllib

import pytest

from tests.release.one_run import KEYS
from tests.release.recorded import AS_SENT, lost_keys


@pytest.mark.parametrize("role", ["control", "watch"])
def test_a_stored_key_gives_the_same_address_and_role(sent, role):
    key = tomllib.loads(KEYS.read_text())[role]
    assert re.fullmatch(rf"http://[\w.]+:\d+/\?key={key}", sent.phone.addresses[role])
    assert getattr(sent.phone, role)["hello"]["role"] == role


def test_each_route_is_served_or_refused_as_it_was(sent):
    assert sent.phone.routes == AS_SENT["routes"]


@pytest.mark.parametrize("kind", ["hello", "status", "pong", "answer"])
def test_a_message_has_the_same_keys(sent, kind):
    assert not lost_keys(sent.phone.control[kind], AS_SENT["phone"][kind])


def test_a_song_keeps_its_command(sent):
    now, then = (each["hello"]["songs"] for each in (sent.phone.control, AS_SENT["phone"]))
    assert [(s["name"], s["command"]) for s in now] == [(s["name"], s["command"]) for s in then]


def test_a_ping_comes_back_and_only_the_control_key_commands(sent):
    control, watch = sent.phone.control, sent.phone.watch
    assert control["pong"]["ping"] == 12.5
    assert (control["answer"]["id"], control["answer"]["error"]) == (7, "")
    assert "only watches" in watch["answer"]["error"]


def test_a_lost_key_or_a_changed_type_is_noticed_and_an_addition_is_not():
    then = {"a": 1, "b": [{"c": "text"}], "d": None}
    assert not lost_keys({"a": 0.5, "b": [{"c": "", "e": 1}], "d": {}, "f": 1}, then)
    assert lost_keys({"a": True, "b": [{}]}, then) == ["/a", "/b/0/c", "/d"]
