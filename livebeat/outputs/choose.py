"""Builds the outputs that the settings name."""

from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget
from livebeat.errors import SettingError
from livebeat.midi_ports import choose_api
from livebeat.outputs.jack_midi import JackMidiOutput
from livebeat.outputs.leds import Leds
from livebeat.outputs.midi import NativeMidiOutput
from livebeat.outputs.osc import OscOutput
from livebeat.outputs.output import Output
from livebeat.outputs.serial_midi import SerialMidiOutput


def build_outputs(settings: Settings) -> list[Output]:
    """Nothing is opened yet, but settings that cannot work are refused."""
    outputs = midi_outputs(settings)
    outputs += [SerialMidiOutput(each, settings.tick_when_stopped) for each in settings.serial]
    outputs += [OscOutput(each) for each in settings.osc]
    if settings.beat_led is not None or settings.lock_led is not None:
        outputs.append(Leds(settings.beat_led, settings.lock_led))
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
