"""Files that were left unfinished, joined or damaged are read whole and in time, or reported."""

import io
import os
import subprocess
import threading

import numpy as np
import pytest
import soundfile

from livebeat.inputs.files import AudioFile

RATE = 16000
NOISE = np.random.default_rng(0).uniform(-0.5, 0.5, (6 * RATE, 2))


def encoded(kind, samples=NOISE, subtype=None, rate=RATE, endian=None):
    soundfile.write(stream := io.BytesIO(), samples, rate, subtype, endian, kind)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def samples_and_warnings(data):
        (path := tmp_path / "take").write_bytes(data)
        said = []
        with AudioFile(path, report=said.append) as file:
            return np.concatenate(list(file.blocks())), said

    return samples_and_warnings


@pytest.mark.parametrize("stated_frames", [0, 512, RATE])
@pytest.mark.parametrize(
    ("kind", "subtype", "endian"),
    [
        ("WAV", "PCM_U8", None),
        ("WAV", "PCM_16", "BIG"),
        ("WAVEX", "PCM_24", None),
        ("RF64", "FLOAT", None),
        ("W64", "PCM_16", None),
        ("AIFF", "PCM_S8", None),
        ("AIFF", "PCM_24", None),
        ("AIFF", "PCM_16", "LITTLE"),
        ("AIFF", "FLOAT", None),
        ("CAF", "PCM_16", None),
        ("CAF", "FLOAT", "LITTLE"),
    ],
)
def test_samples_past_the_size_in_the_header_are_read(read, kind, subtype, endian, stated_frames):
    whole, early = (encoded(kind, NOISE[:n], subtype, endian=endian) for n in (None, stated_frames))
    samples, said = read(early + whole[len(early) :])
    assert np.allclose(samples, soundfile.read(io.BytesIO(whole))[0], atol=1e-7) and not said


@pytest.mark.parametrize("name", [b"LIST", b"iXML", b"id3 ", b"ID3\x03"])
def test_a_large_tag_after_the_samples_is_not_audio(read, name):
    samples, said = read(encoded("WAV") + name + (99998).to_bytes(4, "little") + b"x" * 99998)
    assert len(samples) == len(NOISE) and not said


@pytest.mark.parametrize(
    ("kind", "subtype"), [("MP3", None), ("OGG", "VORBIS"), ("OGG", "OPUS"), ("WAV", None)]
)
def test_files_joined_end_to_end_are_read_in_turn(read, kind, subtype):
    files = [encoded(kind, part, subtype) for part in (NOISE[: 2 * RATE], NOISE[:RATE, 0])]
    (first, _), (second, _) = map(read, files)
    samples, said = read(b"".join(files))
    assert np.allclose(samples, np.r_[first, np.c_[second, second]], atol=1e-6) and not said
    assert len(samples) == 3 * RATE


def test_an_mp3_that_begins_in_the_middle_of_a_frame_is_read_to_its_end(read):
    data = encoded("MP3", np.r_[NOISE, np.zeros((10 * RATE, 2)), NOISE[:RATE]])
    samples, said = read(data[1001:])
    assert 16.5 * RATE < len(samples) < 17.1 * RATE and not said
    assert np.abs(samples[-RATE // 2 :]).max() > 0.2


def with_a_hole(data):
    return data[: len(data) // 2] + bytes(4000) + data[len(data) // 2 + 4000 :]


def stale(kind, subtype):
    early = encoded(kind, NOISE[:RATE], subtype)
    return early + encoded(kind, subtype=subtype)[len(early) :]


DAMAGED = {
    "a change of rate": (lambda: encoded("MP3") + encoded("MP3", rate=8000), "after 6.0 s"),
    "two FLAC files": (lambda: 2 * encoded("FLAC"), "after 6.0 s"),
    "a stale compressed WAV": (lambda: stale("WAV", "ULAW"), "after 1.0 s"),
    "a stale AU": (lambda: stale("AU", "PCM_16"), "after 1.0 s"),
    "an MP3 that ends in other data": (lambda: encoded("MP3") + bytes(99999), "after 6.0 s"),
    "a hole in an MP3": (lambda: with_a_hole(encoded("MP3")), "later times may be early"),
    "a hole in an Ogg": (lambda: with_a_hole(encoded("OGG")), "missing or damaged"),
    "a hole in a FLAC": (lambda: with_a_hole(encoded("FLAC")), "can be read"),
}


@pytest.mark.parametrize("kind", DAMAGED)
def test_what_cannot_be_read_gets_one_line(read, kind):
    make, words = DAMAGED[kind]
    samples, [line] = read(make())
    assert len(samples) >= RATE and words in line


def test_a_flac_that_was_never_given_its_length_is_read_whole(read):
    data = bytearray(encoded("FLAC"))
    data[22:42] = bytes(20)
    samples, said = read(data)
    assert len(samples) == len(NOISE) and not said


def test_a_named_pipe_is_read_once(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=[encoded("WAV")], daemon=True).start()
    with AudioFile(path) as file:
        assert sum(map(len, file.blocks())) == len(NOISE)


@pytest.mark.parametrize(
    ("name", "codec", "timestamps"),
    [
        ("late.mkv", "flac", "PTS+1.25/TB"),
        ("late.ts", "s302m", "PTS+1.25/TB"),
        ("gap.mkv", "pcm_s16le", "'PTS+gte(T,1)*1.25/TB'"),
    ],
)
def test_a_videos_sound_keeps_its_place_on_the_timeline(tmp_path, read, name, codec, timestamps):
    soundfile.write(wav := tmp_path / "in.wav", np.r_[np.zeros((2 * RATE, 2)), NOISE[:RATE]], RATE)
    words = ["-i", wav, "-f", "lavfi", "-i", "color=s=16x16:r=25:d=5", "-c:a", codec, "-af"]
    words += [f"asetpts={timestamps}", "-ar", "48000", "-strict", "-2", video := tmp_path / name]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", *words], check=True)
    samples, _ = read(video.read_bytes())
    assert np.argmax(np.abs(samples[:, 0]) > 0.1) / 48000 == pytest.approx(3.25, abs=0.005)
