"""The MIDI messages of a cue."""

from livebeat.outputs.midi.encoder import NOTE_OFF, NOTE_ON
from livebeat.repertoire.cues import Cue

_CONTROLLER, _PROGRAM = 0xB0, 0xC0
_ALL_DEVICES, _SHOW_CONTROL, _LIGHTING, _GO = 0x7F, 0x02, 0x01, 0x01
REAL_TIME_SYSEX, END_OF_SYSEX = b"\xf0\x7f", b"\xf7"


def cue_message(cue: Cue) -> bytes:
    channel, value = (cue.channel or 1) - 1, int(cue.value[0]) if cue.value else 127
    if cue.program is not None:
        return bytes([_PROGRAM | channel, cue.program])
    if cue.controller is not None:
        return bytes([_CONTROLLER | channel, cue.controller, value])
    if cue.note is not None:
        return bytes([NOTE_ON | channel, cue.note, value])
    device = _ALL_DEVICES if cue.msc_device is None else cue.msc_device
    command = bytes([device, _SHOW_CONTROL, cue.msc_format or _LIGHTING, _GO])
    numbers = "\0".join(filter(None, (cue.msc, cue.msc_list))).encode("ascii")
    return REAL_TIME_SYSEX + command + numbers + END_OF_SYSEX


def release_message(cue: Cue) -> bytes:
    assert cue.note is not None
    return bytes([NOTE_OFF | (cue.channel or 1) - 1, cue.note, 0])
