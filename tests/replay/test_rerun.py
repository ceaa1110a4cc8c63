"""A whole run on fake time is recorded, and then replayed by the command."""

import contextlib
import io
import json
import os
import shutil
import socket
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from livebeat.cli.main import main
from livebeat.commands import parse_command
from livebeat.config.settings import Settings
from livebeat.recording import wav_file
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.supervisor import Supervisor
from scripts.rig import sounds
from tests.runtime.simulation import RATE, Simulation

MONO = sounds.groove(sounds.steady(120, 24), 24, RATE)[8 * RATE : 16 * RATE]
GROOVE = np.c_[MONO, -0.7 * MONO].astype(np.float32)
"""One channel is inverted, so the downmix has a state that filled gaps must leave alone."""
SETLIST = '[[song]]\nname = "One"\n[[song.section]]\nname = "B"\nbar = 3\n[[song]]\nname = "Two"\n'


def record(folder, script):
    """Return the run's journal as JSON has it, and its last status."""
    with pytest.MonkeyPatch.context() as patch:
        system, entries = Simulation(patch, GROOVE, lambda time, message: None), []
        (setlist := folder / "set.toml").write_text(SETLIST)
        given = {"midi_api": "none", "record": str(folder / "gig"), "beats_per_bar": 4}
        given |= {"setlist": str(setlist), "socket": None, "serial": "din"}
        supervisor = Supervisor(Settings.read(given), log := EventLog(False, False))
        log.listeners.append(lambda entry: entries.append(json.loads(entry.as_json())))
        patch.setattr("livebeat.runtime.supervisor.command_router.LocalServer", NoServer)
        router = CommandRouter(supervisor)

        def run():
            supervisor.record(setlist, "test")
            router.open()
            system.spawn(supervisor.run, None)
            script(system, lambda text: router.obey(parse_command(text)))
            supervisor.stop()
            system.wait(9, lambda: supervisor.ended)
            supervisor.close()

        system.run(run)
    return entries, supervisor.snapshot


class NoServer:
    def __init__(self, *arguments):
        self.close = lambda: None


def eventful(system, give):
    system.wait(9)
    give("nudge 12.3456789")
    give("mark")
    system.wait(1.1)
    system.lost_frames = 5000
    system.wait(2)
    give("locate 9")
    system.wait(2.3)
    give("previous")
    system.processes["engine"].kill()
    system.wait(6)
    for _ in range(3):
        give("tap")
        system.wait(0.503)
    give("stop")
    system.wait(2.5)
    give("start")
    system.wait(2.5)


@pytest.fixture(scope="module")
def gig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gig")
    entries, _ = record(folder, eventful)
    return SimpleNamespace(folder=folder / "gig", entries=entries)


@pytest.fixture
def copy(gig, tmp_path):
    return shutil.copytree(gig.folder, tmp_path / "copy")


@pytest.fixture(autouse=True)
def no_config(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr("livebeat.cli.replay.keep_scipy_out", lambda: None)


def replay(*words):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        code = main(["replay", *map(str, words)])
    events = [json.loads(line) for line in out.getvalue().splitlines() if line.startswith("{")]
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue(), events=events)


def of(events, *names):
    return [each for each in events if each["event"] in names]


def test_commands_a_dropout_and_a_restart_replay_to_the_same_beats_and_transport(gig):
    result = replay(gig.folder, "--json")
    assert "beats are as in the run" in result.err and "damaged" not in result.err
    kinds = "beat", "start", "stop", "move", "section", "song"
    was, now = of(gig.entries, *kinds), of(result.events, *kinds)
    assert {each["event"] for each in was} == set(kinds) and of(gig.entries, "dropout")
    assert len(of(was, "beat")) > 45
    assert [each["time"] for each in now] == pytest.approx([each["time"] for each in was], abs=2e-3)
    untimed = {"time": 0, "confidence": 0}
    assert [each | untimed for each in now] == [each | untimed for each in was]
    facts = "command", "mark", "dropout", "warning"
    assert of(result.events, *facts) == of(gig.entries, *facts)


def test_the_beats_that_the_clock_added_while_the_server_stalled_are_replayed(tmp_path):
    def stall(system, give):
        system.on_jack = True
        system.wait(11)
        system.stalled_seconds = 0.93
        system.wait(5)

    was = of(record(tmp_path, stall)[0], "beat", "move")
    now = of(replay(tmp_path / "gig", "--json").events, "beat", "move")
    assert of(was, "move") and [each["song_beat"] for each in now] == [e["song_beat"] for e in was]
    assert [each["time"] for each in now] == pytest.approx([each["time"] for each in was], abs=2e-3)


def test_the_audio_is_the_input_on_the_run_s_clock_with_silence_where_it_was_lost(gig):
    audio, rate = soundfile.read(gig.folder / "audio.wav", dtype="float32")
    assert rate == RATE and len(audio) / rate == pytest.approx(gig.entries[-1]["time"], abs=0.6)
    first = next(n for n in range(2 * RATE) if (GROOVE[n : n + 99] == audio[:99]).all())
    played = GROOVE.take(range(first, first + len(audio)), axis=0, mode="wrap")
    assert np.array_equal(audio[: 8 * RATE], played[: 8 * RATE])
    lags = range(-48, 49)
    last = audio[-2 * RATE : -RATE]
    assert any(np.array_equal(last, played[-2 * RATE + n : -RATE + n]) for n in lags)
    assert (audio == 0).all(axis=1).sum() > 1.2 * RATE


def test_other_settings_show_what_would_have_changed_even_after_the_restart(gig):
    result = replay(gig.folder, "--bpm-range", "55-70")
    assert "with --bpm-range 55-70" in result.out
    assert result.out.count("60 BPM, where the run had 120") >= 1
    beats = of(replay(gig.folder, "--bpm-range", "55-70", "--json").events, "beat")
    assert {round(each["bpm"] / 10) for each in beats if 14 < each["time"] < 19} == {6}


def test_the_report_is_the_same_as_recorded_and_as_replayed(gig, tmp_path):
    told = replay(gig.folder, "--html", tmp_path / "gig.html").out
    for words in ("1. One:", "Start at bar 1", "to bar 9, as asked", "Your mark 1", '"tap" (3 t'):
        assert words in told and words in replay(gig.folder, "--as-recorded").out
    assert "Your mark 1" in (tmp_path / "gig.html").read_text()


@pytest.mark.parametrize(
    ("name", "kept", "said", "reach_seconds"),
    [
        ("audio.wav", 0.4001, "audio.wav ends too soon", 10.2),
        ("steps.jsonl", 0.5, "cut short", 25.7),
        ("audio.wav", 0, "not WAV audio", 0),
    ],
)
def test_a_file_that_is_cut_short_is_read_as_far_as_it_goes(copy, name, kept, said, reach_seconds):
    os.truncate(copy / name, int(kept * (copy / name).stat().st_size))
    result = replay(copy, "--json")
    assert result.code == 0 and said in result.err
    last = max((each["time"] for each in of(result.events, "beat")), default=0)
    assert last == pytest.approx(reach_seconds, abs=0.6)


def test_a_bad_line_is_passed_over(copy):
    lines = (copy / "steps.jsonl").read_bytes().split(b"\n")
    number = next(n for n, line in enumerate(lines) if b"LookAhead" in line) + 9
    lines.insert(number, b'{"step":"Sound","at":1e400,"file":"../../x"}\0')
    (copy / "steps.jsonl").write_bytes(b"\n".join(lines))
    result = replay(copy)
    assert f"damaged from line {number + 1}" in result.err
    assert "beats are as in the run" in result.out


def test_a_stranger_s_recording_reaches_no_output_and_no_other_file(copy, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as desk:
        desk.bind(("127.0.0.1", 0))
        desk.setblocking(False)
        target = f'osc = "127.0.0.1:{desk.getsockname()[1]}"\n'
        (tmp_path / "livebeat").mkdir()
        for config in (copy / "settings.toml", tmp_path / "livebeat/config.toml"):
            config.write_text(target)
        os.mkfifo(trap := tmp_path / "trap.wav")  # Opening it would hang.
        (copy / "setlist.toml").write_text(SETLIST + f'recording = "{trap}"\n')
        before = set(tmp_path.rglob("*"))
        assert "beats are as in the run" in replay(copy).out
        assert set(tmp_path.rglob("*")) == before
        with pytest.raises(BlockingIOError):
            desk.recv(99)
    (copy / "audio.wav").rename(tmp_path / "private.wav")
    (copy / "audio.wav").symlink_to(tmp_path / "private.wav")
    result = replay(copy, "--json")
    assert "link to another place" in result.err and not of(result.events, "beat")


def test_a_newer_format_and_a_folder_that_is_no_recording_are_refused(copy, tmp_path):
    (copy / "steps.jsonl").write_text('{"format": "livebeat recording", "version": 2}\n')
    assert "Upgrade" in replay(copy).err
    assert replay(tmp_path / "nothing").code == 2


def test_a_full_disk_stops_the_recording_and_not_the_show(tmp_path, monkeypatch):
    write = wav_file.WavFile.write

    def write_until_full(file, data):
        if file.frames > 5 * RATE:
            raise OSError(28, "No space left on device")
        write(file, data)

    monkeypatch.setattr(wav_file.WavFile, "write", write_until_full)
    entries, status = record(tmp_path, lambda system, give: system.wait(10))
    assert "Free some space" in status.recording_trouble and not status.recording
    assert len(of(entries, "warning")) == 1 and of(entries, "beat")[-1]["time"] > 8
    result = replay(tmp_path / "gig", "--json")
    assert "cut short" in result.err and "beats are as in the run" in result.err
    assert not of(result.events, "stop"), "the run went on"


def test_a_second_run_goes_beside_the_first_and_a_long_one_into_more_files(tmp_path, monkeypatch):
    (tmp_path / "gig").mkdir()
    (tmp_path / "gig/audio.wav").write_text("mine")
    monkeypatch.setattr(wav_file, "_MOST_BYTES", 3 * RATE * 8)
    record(tmp_path, lambda system, give: system.wait(8))
    assert (tmp_path / "gig/audio.wav").read_text() == "mine"
    assert len(list(tmp_path.glob("gig/*/audio*.wav"))) == 3
    assert "beats are as in the run" in replay(tmp_path / "gig").out
