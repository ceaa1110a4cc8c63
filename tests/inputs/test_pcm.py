import io

import numpy as np
import pytest
import soundfile

from livebeat.inputs.pcm import read_wav_header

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
