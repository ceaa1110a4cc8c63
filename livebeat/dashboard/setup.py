"""The set-up that a monitor lacks: input, channel, outputs, MIDI ports, MIDI learn and save."""

import asyncio
import contextlib
import sys
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from livebeat.backends.midi_ports import (
    VIRTUAL_NAME,
    find_port,
    has_virtual_port,
    is_virtual,
    lasting_name,
)
from livebeat.config.input_names import NOTES, input_kind
from livebeat.config.settings import Settings
from livebeat.config.targets import MidiTarget
from livebeat.config.toml_edit import as_lines
from livebeat.config.write_back import ConfigFile
from livebeat.dashboard import devices
from livebeat.dashboard.dialogs import Checklist, Choice, Dialog, Prompt, Question
from livebeat.dashboard.keys import cap_of
from livebeat.dashboard.midi_learn import MidiLearn
from livebeat.errors import LivebeatError, SettingError, Unavailable
from livebeat.inputs.device_list import InputDevice, find_input
from livebeat.outputs import editing
from livebeat.runtime.supervisor.command_router import CommandRouter
from livebeat.values.name_matching import stable_name

_Found = TypeVar("_Found")
Ask = Callable[[Dialog[Any]], Awaitable[Any]]
"""Shows a dialog, and returns its result."""


class Setup:
    """Each step runs in a worker, returns what to tell the user, and may raise `LivebeatError`."""

    def __init__(self, router: CommandRouter, config: ConfigFile) -> None:
        self._router, self._config = router, config
        self._saved = self._settings
        """As the run began, or as they were last saved."""

    @property
    def _settings(self) -> Settings:
        return self._router.supervisor.settings

    def add_output(self, setting: str, text: str = "") -> None:
        self._router.supervisor.edit(lambda settings: editing.added(settings, setting, text))

    def remove_output(self, name: str) -> None:
        self._router.supervisor.edit(lambda settings: editing.removed(settings, name))
        self._router.supervisor.event_log.log(f"{name} is removed")

    async def input(self, ask: Ask) -> str:
        (found, note), (playback, no_playback), ((_, kits), _) = await asyncio.gather(
            _or_nothing(devices.find_inputs(), list[InputDevice]()),
            _or_nothing(devices.find_playback(), dict[str, str]()),
            _or_nothing(devices.find_ports(self._settings.midi_api), (list[str](), list[str]())),
        )
        note = note or (no_playback if sys.platform == "darwin" else "")
        present = self._settings.input
        device = _device_of(present, found)
        labels: dict[str | None, str] = {
            _name_for(each, found): f"{each.name}  ({each.system}, {each.channels} in)"
            for each in found
        }
        labels |= {name: f"{name}  ({about})" for name, about in playback.items()}
        for name, port, _ in _ports((), kits):
            labels[f"{NOTES}:{name}"] = f"{NOTES}:{port}  (drum notes)"
        labels["demo"] = "demo  (the built-in band)"
        if device:
            present = _name_for(device, found)
        elif present not in labels:  # A file, or an ALSA card, which is not listed while in use.
            labels = {present: self._router.snapshot().input, **labels}
        names = list(labels)
        choice = Choice("Input", list(labels.values()), names.index(present), note)
        if (index := await ask(choice)) is None or names[index] == present:
            return ""
        self._router.change(input=names[index], channel=None)
        device = _device_of(names[index], found)
        many = device and device.channels > 2
        return f"Listening to channels 1 and 2. {cap_of('channel')} picks another." if many else ""

    async def channel(self, ask: Ask) -> str:
        name, present = self._settings.input, self._settings.channel
        if input_kind(name) in ("demo", "click"):
            raise SettingError(f"{name} has one channel. Choose an input with {cap_of('input')}.")
        found, _ = await _or_nothing(devices.find_inputs(), list[InputDevice]())
        if device := _device_of(name, found):
            labels = ["1 and 2, mixed" if device.channels > 1 else "automatic"]
            labels += [f"channel {n + 1}" for n in range(device.channels)]
            at = present if present and present < len(labels) else 0
            answer: int | str | None = await ask(Choice("Channel", labels, at))
        else:
            note = "A channel's number, from 1, or nothing for a mix."
            prompt = Prompt("Channel", note, str(present or ""), _read_channel)
            answer = await ask(prompt)
        if answer is not None:
            self._router.change(channel=_read_channel(answer or ""))
        return ""

    async def midi(self, ask: Ask) -> str:
        settings = self._settings
        if settings.midi_api == "none":
            raise SettingError("MIDI is off. Start without --midi-api none.")
        listing = devices.find_ports(settings.midi_api)
        (outputs, inputs), trouble = await _or_nothing(listing, (list[str](), list[str]()))
        present = settings.midi or ((MidiTarget(VIRTUAL_NAME),) if has_virtual_port() else ())
        sending = _clock_ports([target.to for target in present], outputs)
        taking = _ports(settings.midi_in, inputs)
        entries = [(f"clock to       {label}", ticked) for _, label, ticked in sending]
        entries += [(f"commands from  {label}", ticked) for _, label, ticked in taking]
        if not entries:
            raise Unavailable(trouble or "there are no MIDI ports. Connect a device.")
        note = "With none ticked, the clock goes to the virtual port." if has_virtual_port() else ""
        if ticks := await ask(Checklist("MIDI ports", entries, trouble or note)):
            targets = [*present, *(MidiTarget(name) for name, _, _ in sending[len(present) :])]
            chosen = tuple(_ticked(targets, ticks[: len(targets)]))
            names = [name for name, _, _ in taking]
            if chosen != present:
                latest = {each.to: each for each in self._settings.midi}  # A pedal may mute one.
                self._router.change(midi=tuple(latest.get(each.to, each) for each in chosen))
            self._router.change(midi_in=tuple(_ticked(names, ticks[len(targets) :])))
        return ""

    async def learn(self, ask: Ask) -> str:
        if not self._settings.midi_in:
            raise SettingError(
                f"no MIDI port gives commands yet. Tick one with {cap_of('MIDI')}, then learn."
            )
        before = self._settings.midi_map
        await ask(MidiLearn(self._router, before, lambda new: self._router.change(midi_map=new)))
        changed = self._settings.midi_map != before
        return f"{cap_of('save')} saves the pedals for the next time." if changed else ""

    async def save(self, ask: Ask) -> str:
        settings, path = self._settings_now(), self._config.path
        if not (changes := await asyncio.to_thread(self._config.changes, settings)):
            return f"Nothing has changed, so there is nothing to save to {path}"
        if not await ask(Question("Save?", f"To {path}", "", *as_lines(changes))):
            return ""
        await asyncio.to_thread(self._config.save, settings)
        self._saved = settings
        self._router.supervisor.event_log.log(f"saved {path}")
        return f"Saved to {path}"

    def unsaved(self) -> list[str]:
        """The names of the settings that have been changed during the run, and not saved."""
        now, saved = vars(self._settings_now()), vars(self._saved)
        is_test_input = input_kind(self._settings.input) in ("demo", "click")  # It is never saved.
        ignored = ("input", "channel") if is_test_input else ()
        return [name for name in now if now[name] != saved[name] and name not in ignored]

    def _settings_now(self) -> Settings:
        """The settings to save: with commands' changes, but not a song's or the click input's."""
        snapshot = self._router.snapshot()
        commanded = Settings.check(snapshot.tracking.settings)
        if snapshot.songs:
            commanded.pop("beats_per_bar", None)
        if snapshot.songs or input_kind(self._settings.input) == "click":
            commanded.pop("bpm_range", None)
        return replace(self._settings, **commanded)


async def _or_nothing(listing: Coroutine[Any, Any, _Found], nothing: _Found) -> tuple[_Found, str]:
    try:
        return await listing, ""
    except LivebeatError as error:
        return nothing, str(error)


def _read_channel(value: int | str) -> int | None:
    channel: int | None = Settings.check({"channel": value})["channel"]
    return channel


def _device_of(name: str | None, found: list[InputDevice]) -> InputDevice | None:
    with contextlib.suppress(LivebeatError):
        if input_kind(name) == "device":
            return find_input(name, found)
    return None


def _name_for(device: InputDevice, found: list[InputDevice]) -> str:
    """The most stable name that selects this device. Numbers change between boots."""
    names = (stable_name(device.name), device.name)
    return next((name for name in names if _device_of(name, found) == device), str(device.number))


def _ports(wanted: Sequence[str], found: Sequence[str]) -> list[tuple[str, str, bool]]:
    """The setting, the label and the tick of each port: first those in use, then the others."""
    ports, used = [], set()
    for name in wanted:
        try:
            used.add(label := found[find_port(name, found, "port")])
        except LivebeatError:
            label = f"{name}  (not there)"
        ports.append((name, label, True))
    stable = [lasting_name(name) for name in found]
    return ports + [
        (short if stable.count(short) == 1 else name, name, False)
        for name, short in zip(found, stable, strict=True)
        if name not in used
    ]


def _clock_ports(wanted: Sequence[str], found: Sequence[str]) -> list[tuple[str, str, bool]]:
    """As `_ports`, with the virtual port, which no system lists as one to send to."""
    label = f"{VIRTUAL_NAME}  (the virtual port, for a DAW)"
    ports = _ports([name for name in wanted if not is_virtual(name)], found)
    for place, name in enumerate(wanted):
        if is_virtual(name):
            ports.insert(place, (name, label, True))
    if has_virtual_port() and not any(map(is_virtual, wanted)):
        ports.append((VIRTUAL_NAME, label, False))
    return ports


def _ticked(items: Sequence[_Found], ticks: Sequence[bool]) -> list[_Found]:
    return [item for item, ticked in zip(items, ticks, strict=True) if ticked]
