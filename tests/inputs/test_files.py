import shutil
import struct
import subprocess
import tracemalloc

import numpy as np
import pytest
import soundfile

from livebeat import SettingError, Tracker
from livebeat.inputs.files import AudioFile
from scripts.rig import sounds

RATE = 44100
BEATS = sounds.steady(128, 14)
GROOVE = sounds.groove(BEATS, 14)


def read(path, channel=None):
    with AudioFile(path, channel) as file:
        return np.concatenate(list(file.blocks()))


def beats_of(path):
    with AudioFile(path) as file:
        tracker = Tracker(file.sample_rate)
        return [beat.time for block in file.blocks() for beat in tracker.process(block)]


def assert_on_the_beat(path):
    times = [time for time in beats_of(path) if 8 < time < 13.5]
    assert len(times) == 12
    assert np.abs(sounds.errors(times, BEATS)).max() < 0.008


def ffmpeg(*words):
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *map(str, words)], check=True)


@pytest.fixture
def wav(tmp_path):
    soundfile.write(path := tmp_path / "take.wav", GROOVE, RATE)
    return path


@pytest.mark.parametrize(
    ("name", "kind", "subtype", "tolerance"),
    [
        ("a.wav", "WAV", "PCM_U8", 0.01),
        ("LOUD.WAV", "WAV", "PCM_16", 1e-4),
        ("ドラム 01.wav", "WAV", "PCM_24", 1e-6),
        ("-Größe: 100%.Wav", "WAVEX", "PCM_32", 1e-6),
        ("no suffix", "WAV", "FLOAT", 0),
        ("a.raw", "WAV", "DOUBLE", 0),
        ("a.wav", "RF64", "PCM_24", 1e-6),
        ("really flac.mp3", "FLAC", "PCM_24", 1e-6),
        ("a.aif", "AIFF", "PCM_16", 1e-4),
    ],
)
def test_lossless_files_give_their_samples(tmp_path, name, kind, subtype, tolerance):
    soundfile.write(path := tmp_path / name, GROOVE[:RATE], RATE, subtype, format=kind)
    assert np.abs(read(path)[:, 0] - GROOVE[:RATE]).max() <= tolerance


def test_a_name_need_not_be_utf8(wav):
    assert len(read(wav.rename(wav.with_name("caf\udce9.wav")))) == len(GROOVE)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("a.ogg", ["-ac", 2]),
        ("a.MP3", ["-q:a", 5, "-ar", 22050]),
        ("data:Ü.m4a", ["-ar", 96000]),
        ("a.mkv", ["-f", "lavfi", "-i", "color=s=16x16:r=1:d=14", "-c:a", "flac", "-ac", 6]),
    ],
)
def test_lossy_files_and_video_track_on_the_beat(wav, name, flags):
    ffmpeg("-i", wav, *flags, path := wav.with_name(name))
    assert_on_the_beat(path)


def test_an_mp3_is_read_without_glitches_or_chatter(wav, capfd):
    ffmpeg("-i", wav, "-b:a", "64k", path := wav.with_suffix(".mp3"))
    assert np.abs(read(path)[:, 0] - soundfile.read(path)[0]).max() < 1e-4
    path.write_bytes(path.read_bytes()[:60_000])
    assert len(read(path)) > 7 * RATE
    assert capfd.readouterr().err == ""


def test_an_mp3_with_no_length_in_its_header_is_read_to_its_end(wav):
    soundfile.write(wav, np.r_[sounds.applause(1), sounds.silence(10), GROOVE[:RATE]], RATE)
    ffmpeg("-i", wav, "-q:a", 2, "-write_xing", 0, path := wav.with_suffix(".mp3"))
    cover_art = b"ID3\x03\0\0\0\x40\0\0" + bytes(2**20)
    path.write_bytes(cover_art + path.read_bytes())
    assert 12 * RATE <= len(read(path)) < 12.1 * RATE


@pytest.mark.parametrize("gains", [(0, 1), (1, -1), (0, 0, 0, 0, 0, 0, 0, 1)])
def test_one_channel_alone_or_inverted_tracks_the_same(wav, gains):
    mono = beats_of(wav)
    soundfile.write(wav, np.outer(GROOVE, gains), RATE)
    assert beats_of(wav)[-12:] == pytest.approx(mono[-12:], abs=0.002)


@pytest.mark.parametrize("kind", ["WAV", "RF64", "AIFF", "FLAC", "OGG"])
def test_a_truncated_recording_gives_what_there_is(tmp_path, kind):
    soundfile.write(path := tmp_path / "take", GROOVE[: 8 * RATE], RATE, format=kind)
    whole = read(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 | 1])
    part = read(path)
    assert 2.5 * RATE < len(part) < 5 * RATE
    assert np.array_equal(part, whole[: len(part)])


@pytest.mark.parametrize("size", [0, 0xFFFFFFFF])
def test_a_recorder_that_lost_power_left_no_size_in_the_header(wav, size):
    data = bytearray(wav.read_bytes())
    for place in (4, data.index(b"data") + 4):
        struct.pack_into("<I", data, place, size)
    wav.write_bytes(data)
    assert np.abs(read(wav)[:, 0] - GROOVE).max() < 1e-4


def test_memory_does_not_grow_with_length(tmp_path):
    peaks = []
    for seconds in (10, 100):
        soundfile.write(path := tmp_path / "take.wav", sounds.silence(seconds), RATE)
        tracemalloc.start()
        with AudioFile(path) as file:
            assert sum(map(len, file.blocks())) == seconds * RATE
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize(
    ("rate", "channels", "channel", "words"),
    [
        (4000, 1, None, "4000 Hz, and the limits are 8000 and 192000"),
        (384000, 1, None, "384000 Hz"),
        (RATE, 65, None, "65 channels, and the limit is 64"),
        (RATE, 2, 3, "no channel 3. Give --channel from 1 to 2"),
    ],
)
def test_past_a_limit_it_is_refused_by_name(wav, rate, channels, channel, words):
    soundfile.write(wav, np.zeros((10, channels)), rate)
    with pytest.raises(SettingError, match=f"take.wav: .*{words}"):
        AudioFile(wav, channel)


@pytest.mark.parametrize("data", [b"", b"RIFF", b"RIFF\0\0\0\0WAVEfmt ", b"version = 1\n" * 99])
@pytest.mark.parametrize("with_ffmpeg", [True, False])
def test_what_is_not_audio_is_refused_by_name(wav, monkeypatch, data, with_ffmpeg):
    if not with_ffmpeg:
        monkeypatch.setattr(shutil, "which", lambda name: None)
    wav.write_bytes(data)
    remedy = "Check that it plays" if with_ffmpeg else "install ffmpeg"
    with pytest.raises(SettingError, match=f"take.wav: .*{remedy}"):
        AudioFile(wav)


def test_one_bad_file_in_a_batch_loses_no_other(compiled, livebeat, wav, tmp_path):
    (bad := tmp_path / "bad.wav").write_text("not audio")
    shutil.copy(wav, last := tmp_path / "last.wav")
    result = livebeat("track", wav, bad, tmp_path / "gone.wav", last, "--out", tmp_path / "out")
    assert result.returncode != 0
    errors = [line for line in result.stderr.splitlines() if "livebeat: wrote" not in line]
    assert [("bad.wav" in line, "gone.wav" in line) for line in errors] == [
        (True, False),
        (False, True),
    ]
    texts = [(tmp_path / "out" / name).read_text() for name in ("take.beats", "last.beats")]
    assert texts[0] == texts[1] != ""
