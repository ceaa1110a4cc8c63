"""The engine process: it opens the input, loads the tracker, and runs the engine's loop."""

import gc
import math
import os
import signal
import time
from dataclasses import replace
from typing import TYPE_CHECKING

from livebeat.backends.jack import leave_jack
from livebeat.backends.portaudio import leave_audio_servers
from livebeat.config.input_names import input_kind
from livebeat.config.settings import Settings
from livebeat.errors import Unavailable
from livebeat.inputs.base import BLOCK_SECONDS, SHORT_BLOCK_SECONDS, Source, silence
from livebeat.inputs.factory import click_bpm, open_input
from livebeat.inputs.stdin import Stdin
from livebeat.runtime.engine.learned_songs import load_song
from livebeat.runtime.engine.loop import Engine
from livebeat.runtime.engine.stretch_capture import StretchCapture
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.capture import CaptureSender
from livebeat.runtime.ipc.channel import Channel
from livebeat.runtime.ipc.checkpoint import EngineCheckpoint
from livebeat.runtime.ipc.child_process import ask_for_priority, finish_loading
from livebeat.startup.libraries import compile_progress, has_just_filled_the_cache, keep_scipy_out
from livebeat.values.validation import short_repr

if TYPE_CHECKING:
    from livebeat.runtime.engine.pipeline_runner import PipelineRunner

PRIORITY = 5
"""Real-time priority: below the clock's, since a late tick is heard and a late block is not."""
RESCAN_SECONDS = 1.0
# How long the supervisor waits for the next message during these steps before it restarts us.
_LISTING_TIMEOUT_SECONDS = 30.0
_OPENING_TIMEOUT_SECONDS = 15.0
_COMPILING_TIMEOUT_SECONDS = 600.0
_HANDOVER_SECONDS = 0.4


def main(
    supervisor: Channel,
    settings: Settings,
    clock: Channel,
    levels: Channel,
    checkpoint: EngineCheckpoint,
    stdin: Stdin | None,
    recording: CaptureSender | None,
) -> None:
    signal.signal(signal.SIGTERM, _terminate)
    try:
        source, runner = _begin(supervisor, clock, settings, checkpoint, stdin, recording)
        if settings.channel:
            source.name += f", channel {settings.channel}"
        Engine(source, runner, supervisor, clock, checkpoint, levels).run()
    except EOFError as end:
        supervisor.send(messages.InputEnded(str(end) or "the input has ended"))
    except Unavailable as error:
        supervisor.send(messages.InputLost(str(error)))
    finally:
        if recording:
            _hand_over(recording)
        _leave()


def _hand_over(recording: CaptureSender) -> None:
    """Wait a moment for the supervisor to take the last of the audio."""
    until = time.monotonic() + _HANDOVER_SECONDS
    while not recording.flush() and time.monotonic() < until:
        time.sleep(0.01)


def _leave() -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    leave_audio_servers()
    leave_jack()


def _terminate(*_: object) -> None:
    _leave()
    os._exit(0)


def _begin(
    supervisor: Channel,
    clock: Channel,
    settings: Settings,
    checkpoint: EngineCheckpoint,
    stdin: Stdin | None,
    recording: CaptureSender | None,
) -> tuple[Source, "PipelineRunner"]:
    """Open and start the input. While it is absent, keep the beat going and look for it again."""
    stand_in, made_for, identity = None, None, checkpoint.identity
    if stdin:
        supervisor.send(messages.Busy(math.inf))
        if stdin.is_idle():
            supervisor.send(messages.StdinIdle("waiting for audio on stdin"))
    while True:
        try:
            if input_kind(settings.input) == "device":
                supervisor.send(_waiting_for("the list of audio inputs", _LISTING_TIMEOUT_SECONDS))
            block_seconds = SHORT_BLOCK_SECONDS if checkpoint.needs.levels else BLOCK_SECONDS
            source = open_input(settings, stdin, identity, stand_in is not None, block_seconds)
            supervisor.send(messages.InputFound(identity := source.identity))
            # A listed device may refuse to open for days, and `gc.freeze` keeps every pipeline
            # in memory. So make a new one only if the sample rate has changed.
            if source.sample_rate != made_for:
                runner = _make_runner(settings, source, supervisor, checkpoint, recording)
                made_for = source.sample_rate
            supervisor.send(
                _waiting_for(f"input {short_repr(source.name)}", _OPENING_TIMEOUT_SECONDS)
            )
            source.start(checkpoint.source_origin)
            ask_for_priority(PRIORITY)
            return source, runner
        except Unavailable as error:
            supervisor.send(messages.InputAbsent(str(error)))
        stand_in = stand_in or _stand_in(supervisor, clock, settings, checkpoint, recording)
        stand_in.run(RESCAN_SECONDS)
        supervisor.send(messages.Busy(_OPENING_TIMEOUT_SECONDS))


def _waiting_for(what: str, seconds: float) -> messages.Busy:
    remedy = "Restart the audio server, or plug the device in again."
    return messages.Busy(seconds, f"{what} did not open within {seconds:g} s. {remedy}")


def _stand_in(
    supervisor: Channel,
    clock: Channel,
    settings: Settings,
    checkpoint: EngineCheckpoint,
    recording: CaptureSender | None,
) -> Engine:
    """An engine that is fed silence, so that commands still work while the input is absent."""
    runner = _make_runner(settings, source := silence(), supervisor, checkpoint, recording)
    runner.pipeline.input_lost = True
    source.start(None)
    return Engine(source, runner, supervisor, clock, checkpoint)


def _make_runner(
    settings: Settings,
    source: Source,
    supervisor: Channel,
    checkpoint: EngineCheckpoint,
    recording: CaptureSender | None,
) -> "PipelineRunner":
    supervisor.send(messages.Busy(_COMPILING_TIMEOUT_SECONDS))
    keep_scipy_out()
    from livebeat.runtime.engine.pipeline_runner import PipelineRunner

    if bpm := click_bpm(settings.input):
        low, high = max(round(bpm / 1.3), 30), min(round(bpm * 1.3), 300)
        settings = replace(settings, bpm_range=(low, high))

    def show_progress(text: str) -> None:
        gc.enable()  # Compiling, unlike loading, leaves much garbage.
        supervisor.send(messages.Compiling(text))

    with compile_progress(show_progress):
        runner = PipelineRunner(source.sample_rate, checkpoint.songs, **settings.tracker_options())
        runner.capture = StretchCapture(recording) if recording else None
        for index in checkpoint.learned:
            load_song(runner, checkpoint, index, supervisor)
    if has_just_filled_the_cache() and not checkpoint.compiled and settings.input != "-":
        # The compiler never frees its 150 MB. Exit, so that a new engine loads from the cache.
        supervisor.send(messages.Compiled())
        raise SystemExit
    finish_loading()
    supervisor.send(messages.Busy(_OPENING_TIMEOUT_SECONDS))
    return runner
