import mido
import numpy as np
import pytest

from livebeat.config.drum_map import DRUMS
from livebeat.config.settings import Settings
from livebeat.errors import SettingError
from livebeat.inputs.drums import kit
from livebeat.inputs.factory import open_file
from scripts.rig import sounds


def hit(ticks, note=36, velocity=100, channel=9):
    return mido.Message("note_on", time=ticks, note=note, velocity=velocity, channel=channel)


def tempo(ticks, bpm):
    return mido.MetaMessage("set_tempo", time=ticks, tempo=mido.bpm2tempo(bpm))


@pytest.fixture
def saved(tmp_path):
    def save(*tracks, division=500, **options):
        """By default a tick is a millisecond."""
        mido.MidiFile(ticks_per_beat=division, tracks=tracks, **options).save(tmp_path / "take")
        return tmp_path / "take"

    return save


def audio(path, frames=4096, **settings):
    return np.concatenate(list(open_file(path, Settings.read(settings)).blocks(frames)))[:, 0]


def test_every_drum_has_a_sound():
    assert tuple(kit.sounds()) == DRUMS


def test_notes_keep_their_times_and_velocities_at_any_block_size(saved):
    path = saved([hit(200, 37, 127), hit(5, 37, 0), hit(795, 37, 64)])
    sound, half = audio(path), kit.SAMPLE_RATE // 2
    assert np.flatnonzero(sound)[0] == round(0.2 * kit.SAMPLE_RATE)
    assert np.flatnonzero(sound[half:])[0] == half
    assert sound[half:].max() / sound.max() == pytest.approx((64 / 127) ** 2)
    assert np.array_equal(sound, audio(path, 100))


def test_only_the_notes_times_count_however_the_file_writes_them(saved):
    plain = audio(saved([hit(500), hit(500, 38)]))
    assert np.array_equal(
        plain, audio(saved([tempo(0, 60), tempo(250, 240)], [hit(250), hit(1000, 38)]))
    )
    assert np.array_equal(plain, audio(saved([hit(500), hit(500, 38)], division=-25 * 256 + 40)))


def test_rolands_notes_and_a_map_of_ones_own(saved):
    def sound(note, **settings):
        return audio(saved([hit(0, note)]), **settings).tolist()

    assert [sound(22), sound(26), sound(58)] == [sound(42), sound(46), sound(43)]
    assert sound(60, drum_map={"60": "Kick"}) == sound(36) != sound(60)
    assert any(sound(60))
    assert not any(sound(36, drum_map={"36": "off"}))


def test_the_drum_channel_is_taken_if_it_has_notes(saved):
    drums, other = audio(saved([hit(500)])), audio(saved([hit(100, 38, channel=0)]))
    both = saved([hit(500)], [hit(100, 38, channel=0)])
    assert other.any()
    assert np.array_equal(audio(both), drums)
    assert np.array_equal(audio(both, channel=1), other)


@pytest.mark.parametrize(
    ("notes", "settings", "words"),
    [
        ([], {}, "no notes. Export"),
        ([hit(0)], {"channel": 3}, "no notes on channel 3. Give --channel 10"),
        ([hit(0)], {"channel": 17}, "1 to 16"),
        ([hit(2**27)], {}, "over 12 hours"),
        ([hit(0)], {"drum_map": {"128": "kick"}}, "not a MIDI note. Give 0 to 127"),
        ([hit(0)], {"drum_map": {"60": "kik"}}, "Did you mean 'kick'"),
        ([hit(0)], {"drum_map": {"60": "kick", "note 60": "snare"}}, "twice"),
    ],
)
def test_what_cannot_be_used_gets_its_cause_and_a_remedy(saved, notes, settings, words):
    with pytest.raises(SettingError, match=words):
        audio(saved(notes), **settings)


def test_a_file_cut_anywhere_is_refused(saved):
    whole = (path := saved([tempo(0, 90), hit(0), hit(500)])).read_bytes()
    for size in range(4, len(whole)):
        path.write_bytes(whole[:size])
        with pytest.raises(SettingError, match="damaged MIDI file"):
            audio(path)


def test_track_follows_the_drummer_and_not_the_files_tempo(saved, livebeat, compiled):
    path = saved([tempo(0, 120), *(hit(300, [36, 42, 38, 42][n % 4]) for n in range(50))])
    done = livebeat("track", path)
    times = [float(line.split()[0]) for line in done.stdout.splitlines()]
    assert len(times) > 15, done.stderr
    assert np.abs(sounds.errors(times[-12:-1], sounds.steady(100, 20, 0.3))).max() < 0.015


def chunk(name, body):
    return name + len(body).to_bytes(4) + body


def midi_file(events, before=b"", after=b"", tracks=1):
    header = chunk(b"MThd", bytes([0, 1, 0, tracks, 1, 244]))
    return header + before + chunk(b"MTrk", events + b"\0\xff\x2f\0") + after


KICK, SNARE = b"\x64\x99\x24\x64", b"\x64\x99\x26\x64"
"""Each comes 100 ticks after the event before it."""
LATER_SNARE = b"\x81\x48\x99\x26\x64"
UNUSED = {
    "a program name": midi_file(KICK + b"\x64\xff\x08\x03Kit" + SNARE),
    "an impossible key": midi_file(KICK + b"\x64\xff\x59\x02\x00\xff" + SNARE),
    "a short time code offset": midi_file(KICK + b"\x64\xff\x54\x01\xff" + SNARE),
    "system exclusive data": midi_file(KICK + b"\x64\xf0\x02\xc8\xf7" + SNARE),
    "a program change": midi_file(KICK + b"\x64\xc9\x01" + SNARE),
    "running status after a text": midi_file(KICK + b"\x64\xff\x01\x01a\x64\x26\x64"),
    "a maker's own chunk": midi_file(KICK + LATER_SNARE, before=chunk(b"XFIH", b"ab")),
    "padding at the end": midi_file(KICK + LATER_SNARE, after=b"\x1a" * 9),
    "a track that is not counted": midi_file(KICK, after=chunk(b"MTrk", b"\x82\x2c\x99\x26\x64")),
}


@pytest.mark.parametrize("kind", UNUSED)
def test_data_that_is_not_used_moves_no_note(saved, kind):
    expected = audio(path := saved([hit(100), hit(200, 38)]))
    path.write_bytes(UNUSED[kind])
    assert np.array_equal(audio(path), expected)
