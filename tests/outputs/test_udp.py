"""Real loopback sockets, on fake time."""

import socket
import time

import pytest
from pythonosc.osc_message import OscMessage

from livebeat.config.targets import Address, NetworkTarget
from livebeat.errors import Unavailable
from livebeat.outputs.osc.output import OscOutput
from livebeat.outputs.udp import UdpSender
from livebeat.timeline import State
from scripts.rig.network import can_make_private_network, in_private_network
from scripts.rig.peers import free_udp_port
from scripts.rig.run import wait_until
from tests.outputs.beat_events import song, ticks_of


def listen(port=0):
    receiver = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    receiver.bind(("127.0.0.1", port))
    receiver.settimeout(5)
    return receiver


def troubles(sender, seconds):
    for second in seconds:
        sender.send(b"%d" % second, second)
        time.sleep(0.01)
        sender.check(second)
        yield sender.trouble


def resolve_as(monkeypatch, *hosts):
    def look_up(host, port, type):
        if not hosts:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        families = [socket.AF_INET6 if ":" in each else socket.AF_INET for each in hosts]
        return [
            (family, type, 0, "", (each, port))
            for family, each in zip(families, hosts, strict=True)
        ]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)


def test_a_refused_port_stays_down_until_it_listens_and_then_misses_nothing():
    port = free_udp_port()
    sender = UdpSender(Address("127.0.0.1", port))
    assert all("nothing is listening" in each for each in troubles(sender, range(12)))
    sender.check(100)
    assert sender.trouble  # Silence proves nothing.
    sender.send(b"its refusal is still unread", 100)
    with listen(port) as receiver:
        assert [bool(each) for each in troubles(sender, range(101, 107))][::5] == [True, False]
        assert [int(receiver.recv(99)) for _ in range(6)] == list(range(101, 107))
    assert list(troubles(sender, [107])) != [""]
    sender.close()


def test_replies_do_no_harm():
    with listen() as receiver:
        sender = UdpSender(Address(*receiver.getsockname()))
        sender.send(b"hello", 0)
        _, place = receiver.recvfrom(99)
        for size in [0, 60000, *[100] * 500]:
            receiver.sendto(bytes(size), place)
        assert not any(troubles(sender, range(10)))
    assert list(troubles(sender, [10])) != [""]
    sender.close()


def test_localhost_reaches_a_receiver_that_knows_only_ipv4(monkeypatch):
    with listen() as receiver:
        resolve_as(monkeypatch, "::1", "127.0.0.1")
        sender = UdpSender(Address("localhost", receiver.getsockname()[1]))
        sender.send(b"beat", 0)
        assert receiver.recv(99) == b"beat"
    sender.close()


def test_an_unknown_host_is_named(monkeypatch):
    resolve_as(monkeypatch)
    with pytest.raises(Unavailable, match=r"cannot find the host 'vj\.local'"):
        UdpSender(Address("vj.local", 7000))


def test_a_host_that_is_down_is_looked_for_at_a_new_address(monkeypatch):
    resolve_as(monkeypatch, "127.0.0.1")
    sender = UdpSender(Address("vj.local", free_udp_port()))
    resolve_as(monkeypatch, "127.0.0.2")
    with pytest.raises(Unavailable, match="new address"):
        wait_until(lambda: not list(troubles(sender, [0])), "the look-up", 5)
    sender.close()


def test_an_osc_output_shows_a_refusal_and_lets_go_of_its_buttons():
    port = free_udp_port()
    output = OscOutput(NetworkTarget(f"qlcplus@127.0.0.1:{port}"), {})
    output.open()
    ticks = ticks_of(song("23"))
    for tick in ticks[:24]:
        output.play(tick)
    output.report(State.LOCKED, 1)
    assert "nothing is listening" in output.trouble
    with listen(port) as receiver:
        output.play(ticks[24])
        output.close()
        assert [OscMessage(receiver.recv(99)).params for _ in range(2)] == [[1.0], [0.0]]


def test_a_muted_osc_output_is_not_down():
    with listen() as receiver:
        output = OscOutput(NetworkTarget(f"127.0.0.1:{receiver.getsockname()[1]}"), {})
        output.open()
    wait_until(lambda: output.report(State.LOCKED, 1) or output.trouble, "the refusal", 5)
    output.set_muted(True)
    output.report(State.LOCKED, 1)
    assert output.trouble == ""
    output.close()


def source_ports():
    """Whether each datagram came from Art-Net's port, as a desk on this machine comes and goes."""

    def from_artnet_port(sender, receiver):
        sender.check(0)
        sender.send(b"frame", 0)
        return receiver.recvfrom(99)[1][1] == 6454

    with socket.socket(type=socket.SOCK_DGRAM) as node, listen() as local:
        node.bind(("127.0.0.2", 0))
        one, other = (UdpSender(Address(*node.getsockname()), 6454) for _ in range(2))
        seen = {"alone": [from_artnet_port(each, node) for each in (one, other)]}
        seen["local"] = from_artnet_port(UdpSender(Address(*local.getsockname()), 6454), local)
        with socket.socket(type=socket.SOCK_DGRAM) as desk:
            desk.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            desk.settimeout(5)
            desk.bind(("", 6454))
            seen["beside a desk"] = [from_artnet_port(each, node) for each in (one, other)]
            node.sendto(b"reply", ("127.0.0.1", 6454))
            seen["the desk got"] = desk.recv(99).decode()
        return seen | {"alone again": from_artnet_port(one, node)}


def test_a_source_port_is_used_only_while_no_program_on_this_machine_needs_it():
    if not can_make_private_network():
        pytest.skip("A fixed port needs a private network namespace, which needs root")
    assert in_private_network(source_ports) == {
        "alone": [True, True],
        "local": False,
        "beside a desk": [False, False],
        "the desk got": "reply",
        "alone again": True,
    }
