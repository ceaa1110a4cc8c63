"""Whole runs, heard by receivers that livebeat did not write."""

import contextlib
import json
import socket
import subprocess

import numpy as np
import pytest

from livebeat.config.osc_profiles import built_in_profiles
from scripts.benchmarks.link_and_os2l import PEER_BPM, follow_link
from scripts.rig.network import can_make_private_network
from scripts.rig.peers import CONTINUE, START, STOP, TICK, DrumMachine, OscReceiver, free_udp_port
from scripts.rig.run import Run
from scripts.rig.servers import SAMPLE_RATE

pytestmark = pytest.mark.live

CLICK = ("--input", "click:180", "--beats-per-bar", 4)


@contextlib.contextmanager
def oscdump(path, port):
    with path.open("w") as file, subprocess.Popen(["oscdump", "-L", str(port)], stdout=file) as it:
        try:
            yield
        finally:
            it.terminate()


def dumped(path):
    """For each address and type tag, the values that came."""
    heard = {}
    for line in path.read_text().splitlines():
        _, address, tag, value = [*line.split(maxsplit=3), "", ""][:4]
        heard.setdefault((address, tag), []).append(json.loads(value or "null"))
    return heard


def test_oscdump_reads_every_profile_at_once(compiled, tmp_path):
    flags, ports = [], set()
    while len(ports) < len(built_in_profiles()):
        ports.add(free_udp_port())
    with contextlib.ExitStack() as stack:
        for name, port in zip(built_in_profiles(), ports, strict=True):
            stack.enter_context(oscdump(tmp_path / name, port))
            flags += ["--osc", f"{name}@localhost:{port}"]
        run = stack.enter_context(Run(*CLICK, "--midi-api", "none", *flags))
        run.wait_for_beats(14)
        assert run.stop() == 0
    heard = {name: dumped(tmp_path / name) for name in built_in_profiles()}
    positions = [beat["position"] for beat in run.beats][:13]
    bpm = pytest.approx(180, abs=0.5)

    default = heard["default"]
    kinds = {address.removeprefix("/livebeat/") for address, _ in default}
    assert kinds == {
        "beat",
        "bar",
        "bpm",
        "confidence",
        "state",
        "start",
        "stop",
        "phrase",
        "phrase_bar",
    }
    assert default["/livebeat/beat", "i"][:13] == positions
    assert default["/livebeat/bar", "i"][:3] == [1, 2, 3]
    assert default["/livebeat/bpm", "f"][-1] == bpm
    assert 0 < default["/livebeat/confidence", "f"][-1] <= 1
    assert default["/livebeat/state", "s"][-1] == "locked"
    assert 20 + 480 * heard["resolume"]["/composition/tempocontroller/tempo", "f"][-1] == bpm
    assert set(heard["resolume"]["/composition/tempocontroller/resync", "i"]) == {1, 0}
    assert heard["madmapper"]["/master/Global_BPM/BPM", "f"][-1] == bpm
    assert set(heard["madmapper"]["/master/Global_BPM/Resync", "i"]) == {1}
    assert float(heard["grandma3"]["/cmd", "s"][-1].removeprefix("Master 3.1 At BPM ")) == bpm
    assert ("/eos/user/0/newcmd/Effect/1/BPM/0180/#", "") in heard["eos"]
    assert heard["reaper"]["/tempo/raw", "f"][-1] == bpm
    assert heard["qlcplus"]["/livebeat/beat", "f"][:26] == [1, 0] * 13
    assert heard["qlcplus"]["/livebeat/bar", "f"][:6] == [1, 0] * 3
    touch = heard["touchdesigner"]
    assert {tag for _, tag in touch} == {"i", "f"}
    assert touch["/livebeat/locked", "i"][-1] == 1
    wraps = np.flatnonzero(np.diff(touch["/livebeat/beat_phase", "f"]) < 0)
    assert np.diff(wraps)[4:] == pytest.approx(20, abs=1)


def test_targets_that_are_down_or_stalled_cost_the_others_nothing(jack):
    late_port = free_udp_port()
    with (
        socket.create_server(("127.0.0.1", 0)) as stalled,
        socket.socket() as lights,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as late,
        OscReceiver() as osc,
        DrumMachine(jack) as drums,
        DrumMachine(jack, "slow") as slow,
    ):
        lights.bind(("127.0.0.1", 0))
        os2l = [f"127.0.0.1:{server.getsockname()[1]}" for server in (stalled, lights)]
        with Run(
            *(*CLICK, "--midi-api", "jack", "--osc", osc.target, "--osc", late_port),
            *("--midi", "drums,beat_note=36,bar_note=49", "--midi", "slow,divider=2"),
            *("--os2l", os2l[0], "--os2l", os2l[1]),
            env=jack.env,
        ) as run:
            run.wait_for_beats(9)
            for name in (f"OSC 127.0.0.1:{late_port}", f"OS2L {os2l[1]}"):
                assert run.log.count(f"{name} is down: nothing is listening") == 1
            since = len(run.log)
            late.bind(("127.0.0.1", late_port))
            lights.listen()
            for name in (f"OSC 127.0.0.1:{late_port}", f"OS2L {os2l[1]}"):
                run.wait_for(lambda name=name: f"{name} is sending" in run.log[since:], name)
            assert "is down" not in run.log[since:]
            for _ in range(12):  # The nearest beat may be the one already.
                run.ctl("one")
                run.wait_for_beats(5)
                if drums.count(CONTINUE):
                    break
            assert run.stop() == 0
        with lights.accept()[0] as connection:
            beats = json.loads(f"[{connection.recv(65536).decode().replace('}{', '},{')}]")

    positions = [beat["position"] for beat in run.beats]
    assert osc.values("/livebeat/beat")[: len(positions) - 1] == positions[:-1]
    assert len(beats) >= 4  # It was connected for five beats or more.
    assert "".join(str(beat["pos"] % 4 + 1) for beat in beats[:-1]) in "".join(map(str, positions))
    ticks = [frame for frame, message in drums.messages if message == TICK]
    notes = [frame for frame, message in drums.messages if message == b"\x99\x24\x7f"]
    assert notes == ticks[ticks.index(notes[0]) :: 24]  # Ticks begin during the count.
    assert np.median(np.diff(notes)) / SAMPLE_RATE == pytest.approx(60 / 180, abs=0.001)
    assert drums.count(b"\x99\x31\x7f") == pytest.approx(positions.count(1), abs=1)
    for receiver in (drums, slow):
        moves = [each[:1] for _, each in receiver.messages if each[0] >= 0xF0 and each != TICK]
        assert moves == [STOP, START, STOP, b"\xf2", CONTINUE, STOP]
    assert len(slow.ticks_since_start()) == pytest.approx(len(drums.ticks_since_start()) / 2, abs=2)


def test_a_second_link_implementation_follows_tempo_beat_and_bar(compiled):
    if not can_make_private_network():
        pytest.skip("Link needs a private network namespace, and none can be made without root")
    seen = follow_link(4, *CLICK, "--midi-api", "none")
    assert seen["bpm_before"] == pytest.approx(PEER_BPM, abs=0.01)
    assert seen["last_bpm"] == pytest.approx(180, abs=1)
    assert len(seen["errors_ms"]) >= 8
    assert seen["bar_misses"] <= 1  # The one may be moved, and the news takes a moment.
    assert np.median(np.abs(seen["errors_ms"])) < 3
    assert (seen["playing"], seen["peers"]) == (True, 1)
    assert seen["shown"] == "1 peer"
