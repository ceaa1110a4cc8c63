"""MTC and ArtTimeCode, on fake time, read back by decoders that share no code with them."""

from dataclasses import replace

import numpy as np
import pytest

from livebeat.config.artnet_target import ArtNetTarget
from livebeat.outputs.artnet.output import ArtNetOutput
from livebeat.outputs.midi.mtc import MtcEncoder, full_frame, quarter_frame
from livebeat.repertoire.songs import Song
from livebeat.timeline import BeatEvent, Place, Timeline
from tests.outputs.beat_events import song, ticks_of
from tests.outputs.fake_time import datagrams_of

HOUR = 3600
SONGS = [Song("Opener", bpm=120, timecode=2 * HOUR)]
PLAYED = [*range(24), *range(8, 20)]
"""The rehearsal's beats that the band plays: it goes back four bars."""
TIMES = 1 + np.cumsum([0, *np.linspace(0.6, 0.4, len(PLAYED))])
JUMP_TIME = TIMES[24]


def gig(learned):
    """A band that speeds up from 100 to 150 BPM. The rehearsal is at 120, after 3 s of talk."""
    events = []
    for number, beat in enumerate(PLAYED):
        place = Place(beat // 4 + 1, "Opener", 0)
        if learned:
            place = replace(place, rehearsal_time=3 + beat / 2, rehearsal_next_time=3.5 + beat / 2)
        timeline = Timeline(60 / np.diff(TIMES)[max(number - 1, 0)], number, TIMES[number])
        events.append(BeatEvent(timeline, beat % 4 + 1, song_beat=beat, place=place))
    return events


def true_code(times, learned):
    beats = np.interp(times + 1e-6, TIMES, range(len(TIMES)))
    return 2 * HOUR + 3 * learned + np.where(beats < 24, beats, beats - 16) / 2


def mtc_of(events, songs, fps):
    """The times and the frames of the whole quarter-frame messages, and the full frames."""
    encoder, read, located, pieces = MtcEncoder(songs, fps), [], [], []
    for time, message in (each for tick in ticks_of(events) for each in encoder.messages(tick)):
        if message[0] == 0xF0:
            located.append(time)
            pieces = []
            continue
        assert message[1] >> 4 == len(pieces)
        pieces.append((time, message[1] & 15))
        if len(pieces) == 8:
            frames, seconds, minutes, hours = (
                pieces[n][1] | pieces[n + 1][1] << 4 for n in (0, 2, 4, 6)
            )
            assert hours >> 5 == {24: 0, 25: 1, 30: 3}[fps]
            read.append(
                (pieces[0][0], fps * (HOUR * (hours & 31) + 60 * minutes + seconds) + frames)
            )
            pieces = []
    return *np.array(read).reshape(-1, 2).T, located


def test_the_bytes_are_those_of_the_standard_s_example():
    frame = 30 * (HOUR + 37 * 60 + 52) + 16
    pieces = b"".join(quarter_frame(4 * frame + piece, 30) for piece in range(8))
    assert pieces.hex() == "f100f111f124f133f145f152f161f176"
    assert full_frame(frame, 30).hex() == "f07f7f010161253410f7"


@pytest.mark.parametrize("learned", [True, False])
@pytest.mark.parametrize("fps", [24, 25, 30])
def test_mtc_bends_with_the_band_skips_no_frame_and_locates_only_at_a_jump(fps, learned):
    times, frames, located = mtc_of(gig(learned), SONGS, fps)
    assert located == pytest.approx([1, JUMP_TIME])
    assert sorted(set(np.diff(frames)))[1:] == [2]
    assert frames == pytest.approx(fps * true_code(times, learned), abs=0.5)


def test_with_no_set_list_it_runs_at_a_clock_s_speed_from_start_until_stop():
    times, frames, located = mtc_of(song("34 1234 1234 ----", bpm=100), [], 25)
    assert located == [pytest.approx(2.2)]
    assert frames == pytest.approx(25 * (times - 2.2), abs=0.01)
    assert 6.8 < times[-1] < 7


def test_a_song_that_is_not_known_gets_no_other_song_s_time():
    assert not mtc_of(song("1234 1234"), SONGS, 25)[2]


def test_art_time_code_has_every_frame_on_time_beside_dmx_and_through_a_blackout(monkeypatch):
    output = ArtNetOutput(ArtNetTarget.parse("node,timecode=25,ramp=3"))
    output.songs = SONGS
    blackout = [(5, lambda: output.set_blackout(True))]
    sent = datagrams_of(output, monkeypatch, gig(True), TIMES[-2], changes=blackout)
    codes = [(time, data) for time, data in sent if data[8:10] == b"\x00\x97"]
    assert codes[0][1] == b"Art-Net\0\x00\x97\x00\x0e\0\0" + bytes([0, 3, 0, 2, 1])
    times = np.array([time for time, _ in codes])
    frames = [25 * (HOUR * data[17] + 60 * data[16] + data[15]) + data[14] for _, data in codes]
    assert sorted(np.diff(frames))[1:] == [1] * (len(frames) - 2)
    assert frames == pytest.approx(25 * true_code(times, True), abs=0.7)
    lit = [time for time, data in sent if data[8:10] == b"\x00\x50" and any(data[18:])]
    assert 4.9 < lit[-1] < 5
