import contextlib
import socket
import time
import urllib.request
from concurrent.futures import Future
from types import SimpleNamespace

import ifaddr
import pytest

from livebeat.commands import Command
from livebeat.config.settings import Settings
from livebeat.config.web_keys import default_keys_path, lasting_keys
from livebeat.errors import Unavailable
from livebeat.remote import web_listener
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.status import Snapshot, WebAddresses
from livebeat.runtime.supervisor import web_link
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.supervisor import Supervisor
from scripts.rig.phone import free_tcp_port
from scripts.rig.run import wait_until


@pytest.fixture
def link(monkeypatch, tmp_path):
    """Makes a `WebLink`, with a real server but no engine or clock."""
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    with contextlib.ExitStack() as stack:

        def make(**given):
            settings = Settings.read({"web": free_tcp_port(), **given})
            supervisor = Supervisor(settings, EventLog(to_stderr=False, as_json=False))
            obeyed = []

            def obey(*call):
                obeyed.append(call)
                made.outcome = Future()
                return made.outcome

            made = web_link.WebLink(settings.web, supervisor, [], obey, Snapshot)
            stack.callback(made.close)
            made.obeyed, made.log = obeyed, lambda: "\n".join(supervisor.event_log.events.copy())
            return made

        yield make


def addresses_of(link):
    wait_until(lambda: link.addresses.control, "an address")
    return link.addresses


def test_a_taken_port_is_an_error_but_a_headless_run_waits_and_loopback_needs_no_key(link):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(Unavailable, match=r"already in use\)\. Give --web"):
            link(web=port)
        waiting = link(web=port, headless=True)
        wait_until(lambda: "phone page is down" in waiting.log(), "the fault")
    assert addresses_of(waiting) == WebAddresses([f"http://127.0.0.1:{port}/"], [], True)
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(waiting.addresses.control[0], timeout=60) as response:
        assert b"<title>livebeat" in response.read()
    assert not default_keys_path().exists()


def test_off_loopback_the_address_has_a_key_that_lasts_if_it_can_be_kept(
    link, monkeypatch, tmp_path
):
    monkeypatch.setattr(web_listener, "is_loopback", lambda listener: False)
    addresses, keys = addresses_of(link()), lasting_keys(default_keys_path())
    assert addresses.control[0].endswith(f"/?key={keys.control}")
    assert addresses.watch[0].endswith(f"/?key={keys.watch}")
    (tmp_path / "file").touch()
    unwritable = link(web_keys=str(tmp_path / "file/keys.toml"))
    assert "?key=" in addresses_of(unwritable).control[0]
    assert "last for this run only" in unwritable.log()


def test_only_a_fresh_command_of_the_table_runs_and_the_page_gets_the_trackers_answer(link):
    made, now, answers = link(), time.monotonic(), []
    made._web.channel.send = answers.append
    made._apply(messages.PageCommand(0, "tap", now - 2, now - 1))
    made._apply(messages.PageCommand(1, "quit", now, now + 600))
    assert answers[0] == messages.PageAnswer(0, messages.TOO_LATE)
    assert "unknown command" in answers[1].error
    made._apply(messages.PageCommand(2, "tap", now, now + 600))
    assert (made.obeyed, len(answers)) == ([(Command("tap"), now, now + 600)], 2)
    made.outcome.set_result(None)
    made._apply(messages.PageCommand(3, "half", now, now + 600))
    made.outcome.set_exception(Unavailable("no beats."))
    assert answers[2:] == [messages.PageAnswer(2, ""), messages.PageAnswer(3, "no beats.")]


def test_the_web_process_is_never_sent_the_log_or_the_addresses():
    snapshot = Snapshot(log=["?key=secret"], web=WebAddresses(["?key=secret"], ["?key=secret"]))
    assert "secret" not in repr(web_link._for_pages(snapshot))


@pytest.mark.parametrize(
    ("machine", "names"), [("Box.lan", ["box.local"]), ("localhost", []), ("büro", [])]
)
def test_the_wireless_address_comes_first_and_the_name_last(monkeypatch, machine, names):
    monkeypatch.setattr(socket, "gethostname", lambda: machine)
    hosts = {"lo": "127.0.0.1", "docker0": "192.0.2.1", "eth0": "192.0.2.2", "wlan0": "192.0.2.3"}
    adapters = [ifaddr.Adapter(n, n, [ifaddr.IP(host, 24, n)]) for n, host in hosts.items()]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: adapters)
    listener = SimpleNamespace(getsockname=lambda: ("0.0.0.0", 8080))
    assert not web_listener.is_loopback(listener)
    assert web_listener.page_addresses(listener, "k") == [
        f"http://{host}:8080/?key=k" for host in ["192.0.2.3", "192.0.2.2", "192.0.2.1", *names]
    ]
