import mido
import numpy as np
import pytest

from livebeat.formats.tempo_map import save_tempo_map
from livebeat.timeline import Beat
from livebeat.values import validation


def beats_at(times, first_position=1, meter=4):
    return [Beat(t, 120, 1, (n + first_position - 1) % meter + 1) for n, t in enumerate(times)]


def played(path):
    """The time of each note, and where in its bar a DAW would show it."""
    file = mido.MidiFile(path)
    seconds, ticks, bar_start, meter, notes = 0, 0, 0, 4, []
    for timed, message in zip(file, file.merged_track, strict=True):
        seconds, ticks = seconds + timed.time, ticks + message.time
        quarters = (ticks - bar_start) / file.ticks_per_beat
        if message.type == "time_signature":
            assert quarters % meter == 0
            bar_start, meter = ticks, message.numerator
        elif message.type == "set_tempo":
            assert 20 < mido.tempo2bpm(message.tempo) <= 600
        elif message.type == "note_on" and message.velocity:
            notes.append((seconds, quarters % meter + 1))
    return notes


@pytest.mark.parametrize("start", [0, 0.02, 0.3, 2.1, 200])
@pytest.mark.parametrize(("position", "meter"), [(1, 4), (3, 4), (2, 3)])
def test_the_tempo_maps_bars_fall_on_the_music(tmp_path, start, position, meter):
    times = start + np.cumsum([0, *np.random.default_rng(0).uniform(0.45, 0.55, 99)])
    beats = beats_at(times[:50], position, meter) + beats_at(times[50:] + 31.3)
    save_tempo_map(tmp_path / "map.mid", beats)
    notes = played(tmp_path / "map.mid")
    assert [time for time, _ in notes[1:]] == pytest.approx([b.time for b in beats[1:]], abs=1e-5)
    assert [place == 1 for _, place in notes[4:]] == [beat.position == 1 for beat in beats[4:]]


def test_a_tempo_map_with_no_beats_still_opens(tmp_path):
    save_tempo_map(tmp_path / "map.mid", [])
    assert played(tmp_path / "map.mid") == []


@pytest.mark.parametrize(
    ("given", "quarters"), [("6/8", 1.5), ("12/8", 1.5), ("2/2", 2), ("3/4", 1)]
)
def test_the_map_has_the_signature_that_was_given(tmp_path, given, quarters):
    meter = validation.meter(given)
    beats = beats_at(np.arange(meter, 40) / 2, meter=meter)
    save_tempo_map(tmp_path / "map.mid", beats, meter)
    file = mido.MidiFile(tmp_path / "map.mid")
    [signature] = [each for each in file if each.type == "time_signature"]
    assert f"{signature.numerator}/{signature.denominator}" == given
    assert signature.clocks_per_click == 24 * quarters
    ticks = np.cumsum([each.time for each in file.tracks[1]])[:-1:2]
    assert (ticks == np.arange(meter, 40) * quarters * file.ticks_per_beat).all()
    seconds = np.cumsum([each.time for each in file])
    struck = [each.type == "note_on" and each.velocity > 0 for each in file]
    assert seconds[struck] == pytest.approx([beat.time for beat in beats], abs=1e-4)
