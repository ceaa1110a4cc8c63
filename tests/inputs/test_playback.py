"""Which input a name means, and the systems that cannot be run here, against stand-ins."""

import ctypes
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from livebeat.backends.playback import wasapi
from livebeat.config.settings import Settings
from livebeat.errors import LivebeatError, Unavailable
from livebeat.inputs import factory, playback
from livebeat.inputs.device_list import InputDevice
from scripts.rig.run import wait_until


def opened(name, pinned=None, **settings):
    return factory.open_input(Settings.read({"input": name, **settings}), None, pinned, False)


@pytest.fixture
def devices(monkeypatch):
    monkeypatch.setattr(factory, "list_inputs", lambda rescan: listed)
    playback._system.cache_clear()
    yield (listed := [])
    playback._system.cache_clear()


class WindowsOutput:
    """As in SoundCard, `channels` fails an assertion if the format is unusual."""

    def __init__(self, library, id, name, channels):
        self.library, self.id, self._name, self._channels = library, id, name, channels

    @property
    def name(self):
        self.library.property_reads += 1
        return self._name

    @property
    def channels(self):
        self.library.property_reads += 1
        if not self._channels:
            raise AssertionError
        return self._channels

    def recorder(self, samplerate, channels=None, blocksize=None):
        self.library.opened = self.id, channels or self.channels
        return SimpleNamespace(__enter__=lambda: self.library)


class SoundCard:
    """The library, with three outputs. Recording gives one block, and fails once `unplugged`."""

    def __init__(self):
        outputs = [("{1}", "Speakers", 2), ("{2}", "DJ mixer", 4), ("{3}", "Headset", None)]
        self.outputs = [WindowsOutput(self, *each) for each in outputs]
        self.blocks = [np.float32([[1, 2, 3, 4]])]
        self.property_reads = self.polls = 0
        self.unplugged = threading.Event()
        self.thread = threading.local()

    def CoInitializeEx(self, reserved, mode):
        self.thread.has_com = True

    def _need_com(self):
        if not hasattr(self.thread, "has_com"):
            raise RuntimeError("Error 0x800401f0")

    def all_speakers(self):
        self._need_com()
        self.polls += 1
        return self.outputs

    def all_microphones(self, include_loopback=False):
        return self.all_speakers() if include_loopback else []

    def default_speaker(self):
        return self.all_speakers()[0]

    def record(self, frames):
        self._need_com()
        if not self.blocks:
            self.unplugged.wait(60)
            raise RuntimeError("Error 0x88890004")
        return self.blocks.pop()


@pytest.fixture
def windows(monkeypatch, devices):
    monkeypatch.setitem(sys.modules, "soundcard", library := SoundCard())
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=library), raising=False)
    monkeypatch.setattr(wasapi, "_this_thread", threading.local())
    monkeypatch.setattr(playback, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(playback, "CHECK_SECONDS", 0.01)
    return library


def test_windows_records_an_output_on_any_thread_until_it_fails(windows):
    threads, source = set(threading.enumerate()), opened("playback:dj", channel=3)
    source.start(None)
    assert windows.opened == ("{2}", 4)
    assert source.read(5).samples.tolist() == [[3]]
    wait_until(lambda: windows.polls > 10, "the outputs to be polled", 10)
    assert windows.property_reads == 2 * len(windows.outputs)
    windows.unplugged.set()
    with pytest.raises(Unavailable, match=r"Windows cannot record playback \(Error 0x88890004"):
        source.read(5)
    for thread in set(threading.enumerate()) - threads:
        thread.join(5)


def test_a_windows_output_of_an_unusual_format_is_taken_as_stereo(windows):
    assert playback.list_playback() == {
        "playback": "whatever plays on the default output, now Speakers",
        "playback:Speakers": "Windows WASAPI, 2 out",
        "playback:DJ mixer": "Windows WASAPI, 4 out",
        "playback:Headset": "Windows WASAPI, 2 out",
    }
    system = wasapi.Wasapi()
    system.record(system.speakers()[2], 48000, 256)
    assert windows.opened == ("{3}", 2)


def test_a_windows_error_with_no_text_is_given_a_cause(windows):
    windows.outputs[0].recorder = lambda *_: windows.outputs[2].channels
    with pytest.raises(Unavailable, match=r"\(an unusual format\)"):
        opened("playback").start(None)


def test_a_device_with_the_same_text_in_its_name_wins(windows, devices):
    assert opened("Playback").name == "playback on Speakers"
    names = ["Loopback Playback 1-2", "midi:mixer"]
    devices += [InputDevice(n, name, "ALSA", 2, 48000, 0.01, False) for n, name in enumerate(names)]
    assert [opened("playback").name, opened("midi:mix").name] == names
    assert opened("playback:").name == opened("playback", "playback").name == "playback on Speakers"


@pytest.mark.parametrize(
    ("name", "settings", "words"),
    [
        ("playback:HDMI", {}, "no audio output matches 'HDMI'. Choose from: 'Speakers'"),
        ("playback", {"channel": 3}, "no channel 3. Give --channel from 1 to 2"),
        ("midi:", {}, "names no port"),
        ("midi:TD-17", {"midi_api": "none"}, "Leave out --midi-api none"),
    ],
)
def test_a_wrong_name_or_channel_gets_a_remedy(windows, name, settings, words):
    with pytest.raises(LivebeatError, match=words):
        opened(name, **settings)


def test_macos_is_told_which_driver_it_needs(devices, monkeypatch):
    monkeypatch.setattr(playback, "sys", SimpleNamespace(platform="darwin"))
    with pytest.raises(LivebeatError, match="Install BlackHole"):
        opened("playback")
