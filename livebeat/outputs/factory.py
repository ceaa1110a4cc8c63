"""Builds the outputs that the settings name."""

from livebeat.backends.midi_ports import choose_api
from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget
from livebeat.errors import SettingError
from livebeat.outputs.artnet.output import ArtNetOutput
from livebeat.outputs.base import Output
from livebeat.outputs.leds import Leds
from livebeat.outputs.link.output import LinkOutput
from livebeat.outputs.midi.jack_port import JackMidiOutput
from livebeat.outputs.midi.rtmidi_port import NativeMidiOutput
from livebeat.outputs.midi.serial_port import SerialMidiOutput
from livebeat.outputs.os2l import Os2lOutput
from livebeat.outputs.osc.output import OscOutput
from livebeat.values import validation
from livebeat.values.validation import short_repr


def build_outputs(settings: Settings) -> list[Output]:
    """Nothing is opened yet, but settings that cannot work are refused."""
    outputs = midi_outputs(settings)
    outputs += [SerialMidiOutput(each, settings.tick_when_stopped) for each in settings.serial]
    with validation.error_context("osc"):
        outputs += [OscOutput(each, settings.profiles) for each in settings.osc]
    with validation.error_context("os2l"):
        outputs += [Os2lOutput(each) for each in settings.os2l]
    outputs += [ArtNetOutput(each) for each in settings.artnet]
    if settings.link:
        with validation.error_context("link"):
            outputs.append(LinkOutput(settings.link_offset, settings.link_mute))
    if settings.beat_led is not None or settings.lock_led is not None:
        outputs.append(
            Leds(settings.beat_led, settings.lock_led, settings.led_offset, settings.led_mute)
        )
    names = [output.name for output in outputs]
    for name in names:
        if names.count(name) > 1:
            raise SettingError(
                f"{short_repr(name)} is named twice, and would get every beat twice. Drop one."
            )
    return outputs


def midi_outputs(settings: Settings) -> list[Output]:
    api = choose_api(settings.midi_api)
    if api == "none":
        if settings.midi:
            raise SettingError("midi: a port is named, but midi_api is none. Drop one of them.")
        return []
    kind = JackMidiOutput if api == "jack" else NativeMidiOutput
    outputs: list[Output] = []
    for target in settings.midi or [MidiTarget()]:
        outputs.append(output := kind(target, settings.tick_when_stopped))
        output.required |= settings.midi_api != "auto"
    return outputs
