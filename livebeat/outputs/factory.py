"""Builds the outputs that the settings name."""

from livebeat.backends.midi_ports import choose_api, is_virtual
from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget, MtcTarget
from livebeat.errors import SettingError
from livebeat.outputs.artnet.output import ArtNetOutput
from livebeat.outputs.base import Output
from livebeat.outputs.leds import Leds
from livebeat.outputs.link.output import LinkOutput
from livebeat.outputs.midi.jack_port import JackMidiOutput
from livebeat.outputs.midi.rtmidi_port import MidiOutput, NativeMidiOutput
from livebeat.outputs.midi.serial_port import SerialMidiOutput
from livebeat.outputs.os2l import Os2lOutput
from livebeat.outputs.osc.output import OscOutput
from livebeat.values import validation
from livebeat.values.name_matching import folded
from livebeat.values.validation import short_repr


def build_outputs(settings: Settings) -> list[Output]:
    """Nothing is opened yet, but settings that cannot work are refused."""
    outputs = midi_outputs(settings)
    outputs += [SerialMidiOutput(each, settings.tick_when_stopped) for each in settings.serial]
    with validation.error_context("mtc"):
        _add_timecode(settings, outputs)
    with validation.error_context("osc"):
        outputs += [OscOutput(each, settings.profiles) for each in settings.osc]
    with validation.error_context("os2l"):
        outputs += [Os2lOutput(each) for each in settings.os2l]
    outputs += [ArtNetOutput(each) for each in settings.artnet]
    if settings.link:
        with validation.error_context("link"):
            outputs.append(LinkOutput(settings.link_offset, settings.link_mute))
        outputs[-1].only_playing = settings.link_only_playing
    if settings.beat_led is not None or settings.lock_led is not None:
        outputs.append(
            Leds(settings.beat_led, settings.lock_led, settings.led_offset, settings.led_mute)
        )
        outputs[-1].only_playing = settings.led_only_playing
    labels = [folded(output.label) for output in outputs if output.label]
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise SettingError(f"two outputs have the name {short_repr(twice)}. Give each its own.")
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


def _add_timecode(settings: Settings, outputs: list[Output]) -> None:
    """A port that has a MIDI output already gets its timecode through that, as it may open once."""
    ports = [each for each in outputs if isinstance(each, MidiOutput)]
    for target in settings.mtc:
        if shared := next((each for each in ports if _is_same_port(each, target)), None):
            if shared.fps or target != MtcTarget(target.to, fps=target.fps):
                raise SettingError(
                    f"{short_repr(target.to)} is {shared.name} too, so the two are one output."
                    " Give only `fps` here, once, and the other keys there."
                )
            shared.fps = target.fps
        elif target.to.startswith("/dev/"):
            outputs.append(SerialMidiOutput.for_timecode(target))
        elif (api := choose_api(settings.midi_api)) == "none":
            raise SettingError("a port is named, but there is no MIDI system. Check midi_api.")
        else:
            outputs.append(
                (JackMidiOutput if api == "jack" else NativeMidiOutput).for_timecode(target)
            )


def _is_same_port(output: Output, target: MtcTarget) -> bool:
    port = output.target.to if output.target else ""
    return folded(port) == folded(target.to) or (is_virtual(port) and is_virtual(target.to))
