"""Devices and servers that are late, go and come back. A serial port counts the ticks."""

import os
import signal
import time
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile

from scripts.rig import sounds
from scripts.rig.peers import CONTINUE, START, STOP, TICK, Band, DinSocket, DrumMachine, Pedal
from scripts.rig.run import Run
from scripts.rig.servers import SAMPLE_RATE, PulseServer

pytestmark = pytest.mark.live

BEATS = sounds.steady(150, 120)
GROOVE = sounds.groove(BEATS, 120, SAMPLE_RATE)


def test_on_jack_all_that_is_late_unplugged_or_renumbered_is_found_again(jack, tmp_path):
    flags = ["--headless", "--input", "band", "--midi-api", "jack", "--midi", "Box 128:0"]
    flags += ["--midi-in", "pedal", "--serial", f"{tmp_path}/din,beat_note=60"]
    flags += ["--beats-per-bar", 2, "--bpm-range", "100-180", "--hold-bars", 99]

    def plug_in(plugs, client_number, *channels):
        band = plugs.enter_context(Band(jack, *channels))
        box = plugs.enter_context(DrumMachine(jack, f"Box {client_number}", "0"))
        return band, box, plugs.enter_context(Pedal(jack))

    def wait_for_loss(times):
        for text in ("waiting: ", "MIDI Box 128:0 is down", "MIDI input pedal is down"):
            run.wait_for_log(text, times)
        run.wait_for_beats(2 * (times > 1))

    with Run(*flags, env=jack.env) as run, ExitStack() as stays, ExitStack() as decoy:
        wait_for_loss(1)
        run.wait_for_log("din is down")
        din = stays.enter_context(DinSocket(tmp_path / "din"))
        with ExitStack() as plugs:
            band, box, _ = plug_in(plugs, 129, 0 * GROOVE, GROOVE)
            run.wait_for_log("no signal on band")
            band.play()
            run.wait_for(lambda: box.count(START) and START in din.kinds(), "Start")
            run.wait_for_beats(2)
            steady_from, first_frame = len(run.beats), band.first_frame
            (other := decoy.enter_context(Band(jack, GROOVE, name="other band"))).play()
        wait_for_loss(2)
        run.wait_for_state("holding")

        with ExitStack() as plugs:
            band, box, _ = plug_in(plugs, 130, GROOVE, -GROOVE)
            band.first_frame = first_frame
            run.wait_for_state("locked")
            run.wait_for(lambda: box.count(CONTINUE), "Continue")
            run.wait_for_log("pedal is connected", 2)
            # A client that joins can stall the dummy driver, and so the band, by 0.1 s. The
            # clock bends by 24 ms a beat at most.
            run.wait_for_beats(10)
            kinds = [message for _, message in box.messages]
            ticks = [at for at, each in box.messages[kinds.index(CONTINUE) :] if each == TICK]
            assert abs(sounds.errors(map(band.time_of, ticks[::24]), BEATS)[-1]) < 0.02
            assert not other.client.outports[0].number_of_connections
            decoy.close()
            jack.kill()
            wait_for_loss(3)

        jack.start()
        with ExitStack() as plugs:
            band, box, pedal = plug_in(plugs, 131, GROOVE)
            run.wait_for_log("listening to band", 3)
            run.wait_for_log("pedal is connected", 3)
            run.wait_for(lambda: box.count(CONTINUE), "Continue")
            beats = run.beats[steady_from:]
            assert din.transport() == [STOP, START]
            band.play()
            run.wait_for_state("locked")
            assert pedal.port.number_of_connections == 1
            assert run.stop() == 0

    assert set(din.ticks_per_note()) == {24}
    assert np.allclose(np.diff([beat["time"] for beat in beats]), 0.4, atol=0.15)
    assert "listening to other band" not in run.log
    for text in ("waiting: ", "MIDI Box 128:0 is down", "MIDI input pedal is down"):
        assert run.log.count(text) == 3, run.log


def test_no_jack_client_comes_and_goes_while_ports_are_awaited(jack):
    """A program that joined JACK at such a moment could hold up the whole graph for good."""
    flags = ["--headless", "--input", "band", "--midi-api", "jack", "--midi", "Box"]
    onlooker, changes = Pedal(jack), []
    onlooker.client.set_client_registration_callback(lambda *change: changes.append(change))
    with onlooker, Run(*flags, "--midi-in", "switch", env=jack.env) as run:
        # The input's, the output's and the pedal's. Each then looks once a second.
        run.wait_for(lambda: sum("list" in name for name, _ in changes) >= 3, "three listers")
        run.wait_for_log("waiting: ")
        time.sleep(1)
        changes.clear()
        time.sleep(3)
        assert changes == []
        with Band(jack, GROOVE), DrumMachine(jack, "Box"):
            run.wait_for_log("listening to band")
            run.wait_for_log("MIDI Box is sending")


def test_on_pulse_lost_input_and_the_servers_death_leave_the_phase_alone(compiled, tmp_path):
    soundfile.write(song := tmp_path / "song.wav", GROOVE, SAMPLE_RATE)
    flags = ["--input", "pulse", "--serial", f"{tmp_path}/din,beat_note=60"]
    with (
        PulseServer(tmp_path) as pulse,
        DinSocket(tmp_path / "din") as din,
        Run(*flags, "--bpm-range", "100-180", "--hold-bars", 99, env=pulse.env) as run,
    ):
        run.wait_for_log("no signal on pulse")
        with pulse.play(song):
            try:
                run.wait_for_beats(6)
                steady_from = len(run.beats)
                pulse.lose_input(0.1)
                run.wait_for_log("input was lost")
                run.wait_for_beats(5)
            finally:
                pulse.kill()
        run.wait_for_log("waiting: input 'pulse' has stopped")
        run.wait_for_beats(3)
        pulse.start()
        run.wait_for_log("listening to pulse", 2)
        run.wait_for_beats(2)
        arrivals = np.array([beat["received"] for beat in run.beats[steady_from:]])
        with pulse.play(song) as player:
            try:
                run.wait_for_state("locked")
            finally:
                player.kill()

    assert set(din.ticks_per_note()) == {24}
    assert run.log.count("waiting: ") == run.log.count("input was lost") == 1
    phases = arrivals - 0.4 * np.arange(len(arrivals))
    assert np.median(phases[-3:]) == pytest.approx(np.median(phases[:3]), abs=0.05)


def test_pulse_opens_on_one_core_with_real_time_priority(compiled, tmp_path):
    one_core = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    with (
        PulseServer(tmp_path) as pulse,
        Run("--input", "pulse", "--midi-api", "none", env=pulse.env, wrapper=one_core) as run,
    ):
        run.wait_for_log("listening to pulse")
        threads = os.listdir(f"/proc/{run.children()['engine']}/task")
        priorities = [os.sched_getparam(int(each)).sched_priority for each in threads]
    assert sum(map(bool, priorities)) == ("no real-time priority" not in run.log)


def test_on_jack_a_program_on_the_virtual_port_rejoins_a_new_clock(jack):
    flags = ["--input", "click:180", "--beats-per-bar", 2, "--midi-api", "jack"]
    with Run(*flags, env=jack.env) as run, DrumMachine(jack) as daw:
        run.wait_for_log("MIDI livebeat is sending")
        daw.port.connect("livebeat:clock")
        run.wait_for(lambda: daw.count(TICK) > 6 * 24, "ticks")
        before = daw.count(CONTINUE)
        os.kill(run.children()["clock"], signal.SIGKILL)
        run.wait_for(lambda: daw.count(CONTINUE) > before, "Continue")
