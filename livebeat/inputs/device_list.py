"""Lists the audio inputs, finds one by its name, and finds the same one again."""

import contextlib
import itertools
import json
import os
import sys
from dataclasses import dataclass

from livebeat.backends import portaudio
from livebeat.backends.alsa_cards import blocked_captures
from livebeat.errors import SettingError, Unavailable
from livebeat.inputs.rescan import Rescanner
from livebeat.values.name_matching import alsa_device, find_by_name, stable_name
from livebeat.values.validation import short_repr

WASAPI = "Windows WASAPI"
_WINDOWS_SYSTEMS = (WASAPI, "MME", "Windows DirectSound", "ASIO", "Windows WDM-KS")
"""Windows lists a device under each of these, and MME cuts its name at 31 characters. A name is
looked for in this order. The last two may take the device from other programs."""
_NUMBER_DIGITS = 2
"""A device number has at most this many digits. A longer one is part of a name, as in MOTU 828."""
_rescanner = Rescanner()


@dataclass(frozen=True)
class InputDevice:
    number: int
    name: str
    system: str
    channels: int
    sample_rate: float
    latency: float
    default: bool
    blocked: str = ""
    """Why it cannot be opened now, with the remedy. Only its name and system are then known."""

    def __str__(self) -> str:
        if self.blocked:
            return f"-: {self.name} ({self.system}) is {self.blocked}"
        return (
            f"{self.number}: {self.name} ({self.system}, {self.channels} in,"
            f" {self.sample_rate:.0f} Hz{', default' if self.default else ''})"
        )


def list_inputs(rescan: bool = False) -> list[InputDevice]:
    """PortAudio lists devices once. Rescan only while no stream is open."""
    sd = portaudio.load()
    if rescan and not _rescanner.rescan():
        return []
    free = [
        InputDevice(
            each["index"],
            each["name"],
            sd.query_hostapis(each["hostapi"])["name"],
            each["max_input_channels"],
            each["default_samplerate"],
            each["default_low_input_latency"],
            each["index"] == sd.default.device[0],
        )
        for each in sd.query_devices()
        if each["max_input_channels"]
    ]
    return free + [
        InputDevice(-1, name, "ALSA", 0, 0.0, 0.0, False, cause)
        for name, cause in blocked_captures().items()
        if all(each.name != name for each in free)
    ]


def find_input(wanted: str | None, devices: list[InputDevice]) -> InputDevice:
    """By part of its name, by number, or with None the system's default."""
    free = [each for each in devices if not each.blocked]
    if wanted is None:
        for device in free:
            if device.default:
                return device
        if devices and not free:
            raise _blocked(devices[0])
        raise Unavailable(
            "there is no default audio input. Connect one, or name one with --input (try demo)."
        )
    for device in free:
        if str(device.number) == wanted:
            return device
    if wanted.isdecimal() and len(wanted) <= _NUMBER_DIGITS:
        raise Unavailable(f"no input has the number {wanted}. See `livebeat devices`.")
    try:
        device = _by_name(wanted, devices)
    except SettingError as ambiguous:  # Of the devices that fit, perhaps only one is free.
        try:
            device = _by_name(wanted, free)
        except Unavailable:
            raise Unavailable(str(ambiguous)) from None
    if device.blocked:
        raise _blocked(device)
    return device


def fits_a_device(wanted: str, devices: list[InputDevice]) -> bool:
    """Whether the name picks out one device, though that one may be busy."""
    for among in (devices, [each for each in devices if not each.blocked]):
        with contextlib.suppress(SettingError, Unavailable):
            return bool(_by_name(wanted, among))
    return False


def _by_name(wanted: str, devices: list[InputDevice]) -> InputDevice:
    ranked = sorted(devices, key=_rank)
    for device in ranked:
        if device.name == wanted:
            return device
    for _, group in itertools.groupby(ranked, _rank):
        with contextlib.suppress(Unavailable):
            of_one_system = list(group)
            names = [each.name for each in of_one_system]
            return of_one_system[find_by_name(wanted, names, "input")]
    if sys.platform == "win32" and "asio" in wanted.lower() and "SD_ENABLE_ASIO" not in os.environ:
        raise Unavailable("ASIO is off. Set the environment variable SD_ENABLE_ASIO to 1.")
    # None matches. This raises the error that lists them all.
    return ranked[find_by_name(wanted, [each.name for each in ranked], "input")]


def _rank(device: InputDevice) -> int:
    return _WINDOWS_SYSTEMS.index(device.system) if device.system in _WINDOWS_SYSTEMS else 0


def _blocked(device: InputDevice) -> Unavailable:
    return Unavailable(f"input {short_repr(device.name)} is {device.blocked}")


def _same_model(name: str, system: str, devices: list[InputDevice]) -> list[InputDevice]:
    model = system, stable_name(name), alsa_device(name)
    return [
        each
        for each in devices
        if (each.system, stable_name(each.name), alsa_device(each.name)) == model
    ]


def identity_of(device: InputDevice, devices: list[InputDevice]) -> str:
    """Text for `find_again`: its name and system, and how many inputs of its model there are."""
    count = len(_same_model(device.name, device.system, devices))
    return json.dumps([device.name, device.system, count])


def find_again(identity: str, devices: list[InputDevice]) -> InputDevice:
    """Find an input again, even if renumbered. Never take another of the same model for it."""
    name, system, count = json.loads(identity)
    twins = _same_model(name, system, devices)
    same = [each for each in twins if each.name == name] or (twins if len(twins) == 1 else [])
    if not same or len(twins) < count:
        raise Unavailable(f"input {short_repr(name)} has gone. Plug it in again.")
    if same[0].blocked:
        raise _blocked(same[0])
    return same[0]
