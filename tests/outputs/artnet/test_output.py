"""What goes to an Art-Net node and when, on fake time."""

import numpy as np
import pytest

from livebeat.config.artnet_target import ArtNetTarget
from livebeat.levels.frame import LevelFrame
from livebeat.outputs.artnet.output import ArtNetOutput
from scripts.rig.lighting import flashes, read_art_dmx
from tests.outputs.beat_events import song
from tests.outputs.fake_time import datagrams_of


@pytest.fixture
def frames(monkeypatch):
    def play(keys, events, seconds, changes=lambda output: (), **options):
        output = ArtNetOutput(ArtNetTarget.parse(f"node{keys}"))
        sent = datagrams_of(
            output, monkeypatch, events, seconds, changes=changes(output), **options
        )
        return [read_art_dmx(*each) for each in sent]

    return play


def test_by_default_the_beat_and_the_one_flash_on_channels_1_and_2_of_universe_0(frames):
    sent = frames("", song("1234 1234"), 4.9)
    assert flashes(sent, 1) == pytest.approx(np.arange(1, 5, 0.5), abs=1e-4)
    assert flashes(sent, 2) == pytest.approx([1, 3], abs=1e-4)
    assert {(each.universe, each.values[2:]) for each in sent} == {(0, bytes(510))}
    assert next(e.time for e in sent if e.time > 1.01) == pytest.approx(1.1, abs=0.026)


@pytest.mark.parametrize("bpm", [61.0, 127.3, 240.0])
def test_changing_channels_keep_to_the_rate_and_the_sequence_and_delay_no_flash(frames, bpm):
    events = song("1234" * 8, bpm)
    sent = frames(
        ",universe=300,ramp=7,confidence=8,low=512",
        events,
        events[-1].timeline.time + 0.1,
        levels=lambda time: LevelFrame(time, (0, time % 1, 0, 0)),
    )
    assert flashes(sent, 1) == pytest.approx([each.timeline.time for each in events], abs=1e-4)
    assert np.diff([each.time for each in sent]).min() >= 1 / 44 - 1e-9
    assert len(sent) > 255
    assert [each.sequence for each in sent] == [n % 255 + 1 for n in range(len(sent))]
    for time, _, universe, values in [each for each in sent[:-3] if each.time > 1]:
        assert (universe, values[7]) == (300, 191)
        assert values[6] == pytest.approx(255 * (((time - 1) * bpm / 60 + 1e-5) % 1), abs=1)
        assert values[0] or values[511] == pytest.approx(255 * (time % 1), abs=1)


def test_values_that_stand_still_are_sent_again_about_once_a_second(frames):
    gaps = np.diff([each.time for each in frames("", [], 6)[:-3]])
    assert len(gaps) >= 5
    assert 0.8 <= gaps.min() <= gaps.max() <= 1


def test_it_goes_dark_when_muted_and_on_closing_in_mid_flash(frames):
    def changes(output):
        return [(1.55, lambda: output.set_muted(True)), (2.7, lambda: output.set_muted(False))]

    sent = frames(",confidence=3", song("1234 12"), 3.53, changes)
    assert flashes(sent, 1) == pytest.approx([1, 1.5, 3, 3.5], abs=1e-4)
    assert {any(each.values) for each in sent if 1.55 < each.time < 2.7} == {False}
    assert [any(each.values) for each in sent[-4:]] == [True, False, False, False]


def test_a_new_offset_is_reached_with_no_beat_lost_or_repeated(frames):
    def changes(output):
        return [(1.6, lambda: setattr(output, "offset_ms", 300))]

    lit = flashes(frames("", song("1234 1234"), 4.95, changes), 1)
    assert lit == pytest.approx([1, 1.5, 2.1, 2.7, 3.3, 3.8, 4.3, 4.8], abs=1e-3)


def test_with_only_playing_it_is_dark_before_start_and_after_stop(frames):
    sent = frames(",only_playing=true,confidence=3", song("34 1234 --"), 4.9)
    assert flashes(sent, 1) == pytest.approx([2, 2.5, 3, 3.5], abs=1e-4)
    assert not any(any(each.values) for each in sent if not 1.99 < each.time < 4)
