"""Small valid inputs, from which the damaged ones are made."""

import io
import re
from pathlib import Path
from typing import Any

import mido
import numpy as np
import soundfile
from pythonosc.osc_message_builder import build_msg

from livebeat.commands import COMMANDS

_ROOT = Path(__file__).parents[2]
_RATE = 8000
_LEARNED_SONGS = b"""version = 1
[[song]]
name = "Opener"
beats_per_bar = "6/8"
recording = "tape.mp3"
start = "2:05.5"
end = 300.25
move_one = -0.5
daw_bar = 17
[[song.section]]
name = "Verse"
bar = 1
[[song.section]]
name = "Chorus"
bar = 9
[[song]]
name = "Encore"
recording = "encore.wav"
beats = "encore.beats"
daw_quarters = 1200
"""
_CUES = b"""[[song]]
name = "Opener"
beats_per_bar = 3
timecode = "01:00:00:00"
section = [{ name = "Chorus", bar = 9 }]
cue = [
{ to = "a", at = "start", osc = "/go", value = [1, 0.5, "x"], release = 0, group = "g" },
{ to = "b", section = "Chorus", beat = 3, msc = 1.5, msc_list = 2, msc_device = 0, msc_format = 1 },
{ to = "b", bar = 0, controller = 7, value = 127, channel = 16, momentary = true },
{ to = "b", bar = 2, note = 60, value = 1, name = "Bang" },
{ to = "c", at = "end", dmx = { 1 = 0, 512 = 255 } },
]
"""


def audio() -> list[bytes]:
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, (_RATE // 2, 2))
    kinds = [("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "FLOAT", "DOUBLE", "ULAW")]
    kinds += [(kind, "PCM_24") for kind in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC")]
    kinds += [("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", "MPEG_LAYER_III")]
    files = []
    for kind, subtype in kinds:
        soundfile.write(file := io.BytesIO(), noise, _RATE, subtype, format=kind)
        files.append(file.getvalue())
    return [*files, b"ID3\x04\0\0\0\0\0\x08" + bytes(8) + files[-1]]


def midi_files() -> list[bytes]:
    events = [
        mido.MetaMessage("set_tempo", tempo=400_000),
        mido.MetaMessage("track_name", name="Drums", time=10),
        mido.Message("sysex", data=[1, 2, 3]),
        mido.Message("program_change", channel=9),
        *(mido.Message("note_on", channel=9, note=36 + n, time=200) for n in range(8)),
    ]
    files = []
    for tracks, division in (([events], 480), ([events[:2], events[2:]], -25 * 256 + 40)):
        mido.MidiFile(tracks=tracks, ticks_per_beat=division).save(file=(file := io.BytesIO()))
        files.append(file.getvalue())
    return files


def marker_files() -> list[bytes]:
    """They are beat files too."""
    starts = [
        ("0:00.500", "0:01.000", "1:01:01.500"),
        ("1.1.00", "5.1.00", "9.3.50"),
        ("00:00:00:15", "00:00:01:00", "00:01:01:15"),
        ("0", "480000", "960000"),
    ]
    reaper = '#,Name,Start,End,Length\nM1,Intro,{},,\nR1,"Verse, 1",{},,\nM2,,{},,\n'
    return [
        *(reaper.format(*each).encode() for each in starts),
        b"0.5\t0.5\tIntro\n\\\t100.0\t200.0\n1.0\t1.2\tVerse 1\n1,5\t1,5\t\n",
        b"1\n00:00:00,500 --> 00:00:01,000\nIntro\n\n2\n00:00:08,500 --> 00:00:09,000\nVerse\n",
        b"# take 2\n0:00 Intro\n1:15 Chorus\n",
    ]


def beat_files() -> list[bytes]:
    return [
        *marker_files(),
        b"0.5\t4\n1.0\t1\n1.5\t2\n2.0\t3\n",
        b"n,bar.beat,time_ms\n1,1.3,500\n2,1.4,1000\n3,2.1,1500\n",
        b"1:3 0.5\n1:4 1.0\n2:1 1.5\n",
        "sep=;\nZeit;Schlag\n0,5;4\n1;1\n1,5;2\n".encode("utf-16"),
    ]


def configs() -> list[bytes]:
    return [text for text in _toml_examples() if b"[[song" not in text]


def set_lists() -> list[bytes]:
    return [_LEARNED_SONGS, _CUES, *(text for text in _toml_examples() if b"[[song" in text)]


def _toml_examples() -> list[bytes]:
    """The example files, and the docs' examples, without their comments."""
    texts = [path.read_bytes() for path in sorted(_ROOT.glob("configs/*.toml"))]
    for page in sorted(_ROOT.glob("docs/*.md")):
        texts += re.findall(rb"```toml\n(.*?)```", page.read_bytes(), re.DOTALL)
    return [re.sub(rb"(?m)^#.*\n", b"", text) for text in texts]


def osc_packets() -> list[bytes]:
    values: tuple[list[Any], ...] = ([], [1], [120.5], ["6/8"], [60, 100.0], [True])
    messages = [build_msg(f"/livebeat/{name}", each).dgram for name in COMMANDS for each in values]
    bundles = [b"#bundle\0" + bytes(8) + 2 * (len(each).to_bytes(4) + each) for each in messages]
    return messages + bundles[::4]
