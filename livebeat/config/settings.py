"""Every setting of a run. Flags, config keys and the docs all come from these."""

import ipaddress
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from livebeat.config.artnet_target import ArtNetTarget
from livebeat.config.drum_map import DrumMap, read_drum_map
from livebeat.config.midi_map import Trigger, read_midi_map
from livebeat.config.osc_profiles import Profile, read_profiles
from livebeat.config.targets import (
    Address,
    MidiTarget,
    MtcTarget,
    NetworkTarget,
    Target,
    read_address,
    read_os2l,
)
from livebeat.errors import SettingError
from livebeat.options import Options, read_offset
from livebeat.values import validation
from livebeat.values.setting_fields import setting
from livebeat.values.validation import short_repr

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

TARGET_LISTS = ("midi", "serial", "mtc", "osc", "os2l", "artnet")
"""Each of these lists outputs."""
OUTPUT_SETTINGS = (
    *TARGET_LISTS,
    *("link", "link_offset", "link_mute", "link_only_playing"),
    *("beat_led", "lock_led", "led_offset", "led_mute", "led_only_playing"),
)
"""These can be changed while the clock runs."""
REPEATED = (*TARGET_LISTS, "midi_in", "control_allow")
"""These flags may be given more than once."""
FILES = ("setlist", "web_keys", "record")
"""These name a file or a folder."""
TABLES = ("midi_map", "profiles", "drum_map")
"""These have no flag."""

_read_name = validation.optional(validation.text)


@validation.optional
def _read_pin(value: Any) -> int:
    number = re.sub(r"(?i)^\s*(gpio|bcm)", "", value) if isinstance(value, str) else value
    return validation.whole(0, 53)(number)


def _read_listening_address(value: Any) -> Address:
    address = read_address(value)
    if address.port is None:
        raise SettingError(f"{short_repr(value)} has no port. Give [HOST:]PORT, such as 9001.")
    return address


def _read_network(value: Any) -> Network:
    try:
        return ipaddress.ip_network(validation.text(value).strip(), strict=False)
    except ValueError:
        raise SettingError(
            f"cannot use {short_repr(value)}. Give an IP address, or a range as ADDRESS/BITS."
        ) from None


@dataclass(frozen=True)
class Settings(Options):
    input: str | None = setting(
        None,
        _read_name,
        "DEVICE|playback[:NAME]|midi:PORT|FILE|demo[:gig]|click:BPM|-",
        "A device by number or part of its name, what this computer plays, drum notes, a file, the"
        " demo band or its gig of learned songs, a click, or raw PCM on stdin. Without it, the"
        " system's default device.",
    )
    channel: int | None = setting(
        None,
        validation.optional(validation.whole(1, validation.MAX_CHANNELS)),
        "N",
        "Listen to one channel, from 1. Without it, a device's first two or all of a file's."
        " For drum notes, it is the MIDI channel.",
    )
    drum_map: DrumMap = setting(
        {}, read_drum_map, "", "Which notes are which drums, where a kit differs from the usual."
    )
    rate: int | None = setting(
        None,
        validation.optional(validation.hertz(validation.whole(8000, 192000))),
        "HZ",
        "The sample rate of a device (its own by default) or of raw PCM (48000 by default).",
    )
    pcm_format: str = setting(
        "s16le",
        validation.choice("s16le", "s24le", "s32le", "f32le"),
        "s16le|s24le|s32le|f32le",
        "The sample format of raw PCM.",
    )
    pcm_channels: int = setting(
        1, validation.whole(1, validation.MAX_CHANNELS), "N", "The channels of raw PCM."
    )
    midi: tuple[MidiTarget, ...] = setting(
        (),
        validation.several(MidiTarget.parse),
        "PORT[,KEY=VALUE]",
        "Send MIDI clock to a port, by part of its name. Without it, a virtual port `livebeat`."
        " Keys: name, offset, mute, only_playing, cues_only, divider, ticks_per_beat,"
        " song_position, locate_time, auto_move, beat_note, bar_note, channel.",
    )
    midi_api: str = setting(
        "auto",
        validation.choice("auto", "native", "jack", "none"),
        "auto|native|jack|none",
        "The MIDI system. With auto it is the native one (ALSA on Linux), or failing that JACK.",
    )
    serial: tuple[MidiTarget, ...] = setting(
        (),
        validation.several(MidiTarget.parse),
        "DEVICE[,KEY=VALUE]",
        "Send MIDI clock to a serial port, at 31250 baud.",
    )
    mtc: tuple[MtcTarget, ...] = setting(
        (),
        validation.several(MtcTarget.parse),
        "PORT[,KEY=VALUE]",
        "Send MIDI Time Code that follows the band. Named as for `midi` or `serial`, a port gets"
        " both. Keys: name, offset, mute, fps (24, 25 or 30; without it, 25).",
    )
    tick_when_stopped: bool = setting(
        True, validation.switch, "", "Go on sending MIDI ticks while the transport is stopped."
    )
    osc: tuple[NetworkTarget, ...] = setting(
        (),
        validation.several(NetworkTarget.parse),
        "[PROFILE@]HOST[:PORT][,KEY=VALUE]",
        "Send OSC. Profiles: resolume, madmapper, grandma3, eos, reaper, qlcplus, touchdesigner,"
        " reactive, or your own. Keys: name, offset, mute, only_playing, cues_only, rate.",
    )
    profiles: Mapping[str, Profile] = setting({}, read_profiles, "", "OSC profiles of your own.")
    os2l: tuple[Target, ...] = setting(
        (),
        validation.several(read_os2l),
        "[HOST[:PORT]][,KEY=VALUE]",
        "Send OS2L beats to a lighting program. With no host, to one that announces itself."
        " Keys: name, offset, mute, only_playing.",
    )
    artnet: tuple[ArtNetTarget, ...] = setting(
        (),
        validation.several(ArtNetTarget.parse),
        "HOST[:PORT][,KEY=VALUE]",
        "Send DMX by Art-Net. Keys: name, offset, mute, only_playing, universe, timecode, flash,"
        " and a channel for each of beat, one, ramp, confidence, level, low, mid, high.",
    )
    link: bool = setting(False, validation.switch, "", "Lead an Ableton Link session.")
    link_offset: float = setting(0.0, read_offset, "MS", "Link's own offset.")
    link_mute: bool = setting(False, validation.switch, "", "Stay in the session, but do not lead.")
    link_only_playing: bool = setting(
        False, validation.switch, "", "Lead the session only between Start and Stop."
    )
    beat_led: int | None = setting(None, _read_pin, "GPIO", "Flash an LED on every beat.")
    lock_led: int | None = setting(None, _read_pin, "GPIO", "Light an LED while locked.")
    led_offset: float = setting(0.0, read_offset, "MS", "The LEDs' own offset.")
    led_mute: bool = setting(False, validation.switch, "", "Keep the LEDs dark.")
    led_only_playing: bool = setting(
        False, validation.switch, "", "Light the LEDs only between Start and Stop."
    )
    tap_switch: int | None = setting(None, _read_pin, "GPIO", "Tap with a switch to ground.")
    control: Address | None = setting(
        None,
        validation.optional(_read_listening_address),
        "[HOST:]PORT",
        "Take OSC commands on this UDP port, on loopback unless a host is named.",
    )
    control_allow: tuple[Network, ...] = setting(
        (),
        validation.several(_read_network),
        "ADDRESS[/BITS]",
        "Who may send OSC commands. Needed when `control` is not on loopback.",
    )
    web: Address | None = setting(
        None,
        validation.optional(_read_listening_address),
        "[HOST:]PORT",
        "Serve the phone page on this port, on loopback unless a host is named. For phones, give"
        " 0.0.0.0:8080.",
    )
    web_keys: str | None = setting(
        None,
        _read_name,
        "FILE",
        "The phone page's secret keys. A missing file is made. Without it, web-keys.toml beside"
        " the default config, and no key is needed on loopback.",
    )
    midi_in: tuple[str, ...] = setting(
        (),
        validation.several(validation.text),
        "PORT",
        "Take commands and program changes from a port.",
    )
    midi_map: Mapping[Trigger, str] = setting(
        {}, read_midi_map, "", "Which notes and controllers give which commands."
    )
    setlist: str | None = setting(None, _read_name, "FILE", "A set list.")
    record: str | None = setting(
        None,
        _read_name,
        "DIR",
        "Keep the input and all that happens, for `livebeat replay`. If the folder has files"
        " already, a new one is made in it.",
    )
    socket: str | None = setting(
        None, _read_name, "PATH", "The local socket for `livebeat monitor` and `livebeat ctl`."
    )
    headless: bool = setting(
        False, validation.switch, "", "Log in place of the dashboard, and wait for absent devices."
    )
    json: bool = setting(False, validation.switch, "", "Print each event as a line of JSON.")
    log_level: str = setting(
        "info",
        validation.choice("debug", "info", "warning", "error"),
        "debug|info|warning|error",
        "The least that the log tells of. With debug, it has each section of a song too.",
    )
    duration: float | None = setting(
        None,
        validation.optional(validation.with_suffix(validation.number(0.1, 10**7), "s")),
        "SECONDS",
        "Stop after listening for this long.",
    )

    def tracker_options(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(Options)}
