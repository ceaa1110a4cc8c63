import io

import numpy as np
import pytest
import soundfile

from livebeat.errors import SettingError
from livebeat.inputs.pcm import PcmFormat, read_wav_header
from livebeat.inputs.pipe import read_format

SAMPLES = np.random.default_rng(0).uniform(-1, 1, (100, 3))


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_a_wav_stream_decodes_as_libsndfile_does(kind, subtype):
    soundfile.write(stream := io.BytesIO(), SAMPLES, 22050, subtype, format=kind)
    stream.seek(0)
    expected = soundfile.read(stream)[0]
    stream.seek(0)
    pcm = read_wav_header(stream)
    assert (pcm.sample_rate, pcm.channels) == (22050, 3)
    assert np.allclose(pcm.decode(stream.read() + b"\0"), expected, atol=1e-7)


def test_a_compressed_wav_is_not_taken_for_pcm():
    soundfile.write(stream := io.BytesIO(), SAMPLES, 8000, "ULAW", format="WAV")
    stream.seek(0)
    assert read_wav_header(stream) is None


def test_a_large_chunk_before_the_samples_is_passed_over():
    soundfile.write(stream := io.BytesIO(), SAMPLES, 22050, "FLOAT", format="WAV")
    data, size = stream.getvalue(), 2**24 + 2
    stream = io.BytesIO(data[:12] + b"JUNK" + size.to_bytes(4, "little") + bytes(size) + data[12:])
    assert np.allclose(read_wav_header(stream).read(stream, 100), SAMPLES)


@pytest.mark.parametrize("kind", ["MP3", "CAF", "W64", "AU", "FLAC"])
def test_a_file_on_stdin_is_not_taken_for_raw_pcm(kind):
    soundfile.write(stream := io.BytesIO(), np.resize(SAMPLES, 22050), 22050, format=kind)
    with pytest.raises(SettingError, match="give the file to --input"):
        read_format(io.BufferedReader(io.BytesIO(stream.getvalue())), PcmFormat("s16le", 22050, 1))
