"""From an input's blocks to the ticks, on fake time."""

from dataclasses import replace

import numpy as np
import pytest

from livebeat.backends.jack import FRAME_WRAP, frames_between
from livebeat.inputs.base import Block
from livebeat.outputs.tick_scheduler import Scheduler
from livebeat.runtime.engine.block_feeder import BlockFeeder
from livebeat.runtime.engine.pipeline_runner import PipelineRunner
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from livebeat.runtime.ipc.messages import BeatDecided
from livebeat.tracking.performer.choices import Choices
from scripts.rig import sounds

RATE, FRAMES, BOOT = 24000, 1024, 5e5
LOOP = sounds.groove(sounds.steady(120, 60), 60, RATE)[:, None]


def blocks(seconds, ppm=0.0, lost=(0, 0), first_jack_frame=None):
    """A groove whose beats are 0.1 s past each half second of the card's own time."""
    random, audio, start = np.random.default_rng(0), np.r_[LOOP, LOOP[:FRAMES]], 0
    while start < seconds * RATE:
        if lost[1] and start >= lost[0] * RATE:
            start, lost = start + round(lost[1] * RATE), (0, 0)
        came = BOOT + (start + FRAMES) / RATE / (1 + ppm / 1e6) + random.exponential(0.001)
        frame = None if first_jack_frame is None else (first_jack_frame + start) % FRAME_WRAP
        yield Block(audio[start % len(LOOP) :][:FRAMES], came, frame)
        start += FRAMES


def play(source):
    """The feeder, its events, and the host times of all the ticks."""
    scheduler, events, ticks, now = Scheduler(), [], [], 0.0

    def emit(timed):
        events.append(timed)
        scheduler.add(timed.event, now)

    runner = PipelineRunner(RATE)
    runner.look_ahead(0.07)
    feeder = BlockFeeder(runner, EngineCheckpoint(), emit)
    for block in source:
        now = block.host_time
        while (tick := scheduler.peek(now)) and tick.time <= now:
            ticks.append(tick.time)
            scheduler.advance(tick)
        feeder.feed(block)
    return feeder, events, np.array(ticks)


def off_the_beat(times):
    return np.abs((np.asarray(times) - 0.1 + 0.25) % 0.5 - 0.25)


def test_with_a_card_200_ppm_fast_ticks_stay_on_the_beats_for_ten_minutes():
    feeder, _, ticks = play(blocks(600, ppm=200))
    beats = (ticks[::24] - BOOT) * (1 + 200e-6)
    assert len(beats) > 1190
    assert off_the_beat(beats[20:]).max() < 0.005
    assert feeder.dropouts == 0


@pytest.mark.parametrize("when", [20.0, 20.15, 20.3, 20.45])
@pytest.mark.parametrize(("seconds", "tolerance"), [(0.02, 0.015), (0.1, 0.015), (0.7, 0.025)])
def test_the_phase_survives_lost_input_and_the_loss_is_counted(when, seconds, tolerance):
    feeder, _, ticks = play(blocks(28, lost=(when, seconds)))
    beats = ticks[::24][20:] - BOOT
    assert feeder.dropouts == 1
    assert np.allclose(np.diff(beats), 0.5, atol=tolerance)
    assert off_the_beat(beats).max() < tolerance
    assert off_the_beat(beats[-4:]).max() < 0.005


@pytest.mark.parametrize("when", [2.5, 3.2, 20.0, 20.3])
def test_an_overflow_that_the_driver_reports_is_filled_at_once(when):
    source = list(blocks(28, lost=(when, 0.1)))
    after = next(n for n in range(len(source)) if n * FRAMES >= when * RATE)
    source[after] = replace(source[after], overflowed=True)
    runner = PipelineRunner(RATE)
    feeder = BlockFeeder(runner, EngineCheckpoint(), lambda timed: None)
    for block in source[: after + 1]:
        feeder.feed(block)
    assert runner.pipeline.time == pytest.approx(source[after].host_time - BOOT, abs=0.005)
    feeder, _, ticks = play(source)
    assert feeder.dropouts == 1
    assert off_the_beat(ticks[::24][4:] - BOOT).max() < 0.015


def test_on_jack_the_frame_count_measures_the_loss_even_as_it_wraps():
    first = FRAME_WRAP - 20 * RATE - 1000
    feeder, events, _ = play(blocks(28, lost=(20, 0.1), first_jack_frame=first))
    assert feeder.dropouts == 1
    times = [frames_between(first, timed.jack_frame) / RATE for timed in events[20:]]
    assert off_the_beat(times).max() < 0.005


@pytest.mark.parametrize("late", [FRAMES // 4, FRAMES, 3 * FRAMES // 2])
@pytest.mark.parametrize("which", [470, 474, 478])
def test_a_block_that_read_a_later_period_s_count_moves_no_beat(which, late):
    source = list(blocks(28, first_jack_frame=0))
    block = source[which]
    source[which] = Block(block.samples, block.host_time + late / RATE, block.jack_frame + late)
    _, events, _ = play(source)
    off = off_the_beat([timed.jack_frame / RATE for timed in events[20:]])
    assert len(off) > 30
    assert off.max() < 0.008


@pytest.mark.parametrize("jump", [-3600, -15, -1, 1, 15, 3600])
def test_a_jump_in_jack_s_count_is_not_lost_audio(jump):
    source = list(blocks(28, first_jack_frame=0))
    source[470:] = [
        replace(block, jack_frame=(block.jack_frame + jump * RATE) % FRAME_WRAP)
        for block in source[470:]
    ]
    feeder, events, ticks = play(source)
    assert feeder.dropouts == 0
    assert np.allclose(np.diff(ticks[::24][20:]), 0.5, atol=0.002)
    last = events[-1]
    assert frames_between(jump * RATE, last.jack_frame) / RATE == pytest.approx(
        last.event.timeline.time - BOOT, abs=0.002
    )


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_samples_that_are_not_numbers_spoil_neither_the_beat_nor_the_meter(bad):
    def spoiled():
        for number, block in enumerate(blocks(25)):
            samples = block.samples.copy()
            samples[: FRAMES if 400 < number < 410 else 1] = bad
            yield Block(samples, block.host_time)

    feeder, _, ticks = play(spoiled())
    assert feeder.spoiled
    assert feeder.take_peak_db() == pytest.approx(20 * np.log10(np.abs(LOOP).max()), abs=0.5)
    assert ticks[-1] - BOOT > 24.9
    assert off_the_beat(ticks[::24][20:] - BOOT).max() < 0.01


def test_a_new_engine_sends_nothing_from_its_backlog_until_it_knows_the_time():
    _, before, _ = play(blocks(10))
    checkpoint = EngineCheckpoint(tracker=Choices())
    checkpoint.take(BeatDecided(before[-1]))
    events = []
    feeder = BlockFeeder(PipelineRunner(RATE), checkpoint, events.append)
    for block in blocks(22):
        if block.host_time > BOOT + 10:  # A pipe has kept 3 s for it.
            feeder.feed(Block(block.samples, max(block.host_time, BOOT + 13)))
    assert len(events) > 14
    assert off_the_beat([each.event.timeline.time - BOOT for each in events]).max() < 0.005
    assert [each.origin for each in events] == pytest.approx([BOOT] * len(events), abs=0.005)
