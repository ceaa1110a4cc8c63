"""Routes commands from keys, OSC, MIDI, GPIO, phones and `ctl`."""

import contextlib
import functools
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from livebeat.commands import MARK, OUTPUT_COMMANDS, PROGRAM, SHOW_COMMANDS, Command, parse_command
from livebeat.config.midi_map import MidiMap, Trigger, decode
from livebeat.config.setlist import read_setlist
from livebeat.errors import LivebeatError, SettingError, Unavailable
from livebeat.journal.entries import command_entry
from livebeat.outputs import editing
from livebeat.remote.local_socket import LocalServer, Message
from livebeat.remote.midi_input import MidiInput
from livebeat.remote.osc_server import OscServer
from livebeat.remote.tap_switch import TapSwitch
from livebeat.repertoire.setlist import find_program, find_song
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc.status import Snapshot, WebAddresses
from livebeat.runtime.supervisor.pending_commands import Outcome
from livebeat.runtime.supervisor.supervisor import Supervisor
from livebeat.runtime.supervisor.web_link import WebLink
from livebeat.values import validation

_REPEAT_SECONDS = 2.0
_ALWAYS_LOGGED = ("hold", "mute", *SHOW_COMMANDS)
_STARTING_ANSWER_SECONDS = 0.25
_ANSWER_SECONDS = 5.0
"""Long enough for an engine that hangs in the middle of a command to be found out."""


class CommandRouter:
    """Call `open` first and `close` last. Both may block.

    Between them any thread may call the other methods, which do not block.
    """

    def __init__(self, supervisor: Supervisor) -> None:
        self.supervisor = supervisor
        self.learning = False
        """While True, MIDI gives no commands, and a press is noted in `learned`."""
        self.learned: Trigger | None = None
        self._songs: list[Song] = []
        self._midi_map = MidiMap(supervisor.settings.midi_map)
        self._midi_inputs: dict[str, MidiInput] = {}
        self._osc: OscServer | None = None
        self._web: WebLink | None = None
        self._closers = contextlib.ExitStack()
        self._watched_at = 0.0
        self._last = self._last_refusal = ("", 0.0)

    def open(self, setlist: Path | None = None) -> None:
        """`setlist` takes the place of the settings', and is never saved with them."""
        settings = self.supervisor.settings
        setlist = setlist or (Path(settings.setlist) if settings.setlist else None)
        if setlist:
            self._songs = read_setlist(setlist)
            with validation.error_context(str(setlist)):
                self.supervisor.set_songs(self._songs)
        if settings.control:
            on_trouble = functools.partial(self.supervisor.note_port, "OSC control")
            self._osc = OscServer(
                settings.control,
                settings.control_allow,
                self._obey_quietly,
                on_trouble if settings.headless else None,
                self.supervisor.event_log.log,
            )
            self._closers.callback(self._osc.close)
        if settings.tap_switch is not None:
            switch = TapSwitch(
                settings.tap_switch,
                functools.partial(self._obey_quietly, Command("tap")),
                functools.partial(self.supervisor.note_port, "tap switch"),
            )
            self._closers.callback(switch.close)
        self._listen_to_midi(settings.midi_in, must_exist=not settings.headless)
        if settings.web:
            songs = [song.name for song in self._songs]
            self._web = WebLink(settings.web, self.supervisor, songs, self.obey, self.snapshot)
            self._closers.callback(self._web.close)
        try:
            self._closers.callback(LocalServer(settings.socket, self._answer).close)
        except Unavailable as error:
            if settings.socket:
                raise
            self.supervisor.event_log.log(f"no monitor or ctl: {error}")
        if setlist and any(song.recording for song in self._songs):
            from livebeat.runtime.supervisor.learner_link import LearnerLink  # It loads numpy.

            link = LearnerLink(setlist, self._songs, self.supervisor)
            self._closers.callback(link.close)

    def close(self) -> None:
        ports = list(self._midi_inputs.values())
        self._listen_to_midi((), must_exist=False)
        self._closers.close()
        for port in ports:
            port.join()

    def obey(
        self, command: Command, host_time: float | None = None, expires: float | None = None
    ) -> Outcome:
        """Raise `LivebeatError` if it plainly cannot be done. A later refusal is logged too.

        The times are as for `Supervisor.send`.
        """
        event_log, given_at = self.supervisor.event_log, host_time or time.monotonic()
        if command.name == MARK:
            self.supervisor.mark(given_at)
            return _done()

        def tell(error: BaseException | None) -> None:
            event_log.note(command_entry(command, event_log.run_time(given_at), error))

        if command.name == PROGRAM and find_program(self._songs, command.value) is None:
            return _done()  # It is meant for another device on the same cable.
        try:
            outcome = self._route(command, host_time, expires)
        except LivebeatError as error:
            tell(error)
            raise
        outcome.add_done_callback(lambda done: tell(done.exception()))
        return outcome

    def _route(self, command: Command, host_time: float | None, expires: float | None) -> Outcome:
        if command.name in OUTPUT_COMMANDS:
            self.supervisor.edit(lambda settings: editing.commanded(settings, command))
            self._note(command)
            return _done()
        if command.name in SHOW_COMMANDS:
            self.supervisor.show.obey(command, self.supervisor.snapshot)
            self._note(command)
            return _done()
        if command.name in ("next", "previous", "song") and not self._songs:
            raise SettingError(f"{command.name}: there is no set list. Start with --setlist FILE.")
        if command.name == "song":
            find_song(self._songs, command.value)
        self._note(command)
        outcome = self.supervisor.send(command, host_time, expires)
        outcome.add_done_callback(lambda done: self._note_refusal(done.exception()))
        return outcome

    def snapshot(self) -> Snapshot:
        """The run's status. Asking makes the engine report in detail for a while."""
        if time.monotonic() - self._watched_at > 1:
            self._watched_at = time.monotonic()
            self.supervisor.watch()
        snapshot = self.supervisor.snapshot
        return replace(
            snapshot,
            sections=self._songs[snapshot.song_index].section if self._songs else (),
            show=self.supervisor.show.status(snapshot),
            dropped_packets=self._osc.dropped if self._osc else 0,
            log=list(self.supervisor.event_log.events.copy()),
            web=self._web.addresses if self._web else WebAddresses(),
        )

    def change(self, **settings: Any) -> None:
        """Change checked settings: `input`, `channel`, `midi_in`, `midi_map` or the outputs'."""
        self.supervisor.change(**settings)
        if "midi_map" in settings:
            self._midi_map = MidiMap(settings["midi_map"])
        if "midi_in" in settings:
            self._listen_to_midi(settings["midi_in"], must_exist=False)

    def _note(self, command: Command) -> None:
        """Log a command. A quick series of one command, such as taps or a fader, gets one line."""
        (name, then), self._last = self._last, (command.name, now := time.monotonic())
        if name != command.name or name in _ALWAYS_LOGGED or now - then > _REPEAT_SECONDS:
            self.supervisor.event_log.log(f"command: {command}")

    def _note_refusal(self, error: BaseException | None) -> None:
        """Log why a command did not run. A quick series with one cause gets one line."""
        if error:
            (text, then), now = self._last_refusal, time.monotonic()
            if text != str(error) or now - then > _REPEAT_SECONDS:
                self._last_refusal = str(error), now
                self.supervisor.event_log.log(str(error))

    def _obey_quietly(self, command: Command) -> None:
        """Log an error in place of raising it, since OSC and MIDI senders get no reply."""
        try:
            self.obey(command)
        except LivebeatError as error:
            self._note_refusal(error)

    def _listen_to_midi(self, names: Sequence[str], must_exist: bool) -> None:
        for name in set(self._midi_inputs) - set(names):
            self._midi_inputs.pop(name).close()
            self.supervisor.forget_port(f"MIDI input {name}")
        for name in set(names) - set(self._midi_inputs):
            on_trouble = functools.partial(self.supervisor.note_port, f"MIDI input {name}")
            port = MidiInput(name, self.supervisor.settings.midi_api, self._take_midi, on_trouble)
            if must_exist:
                port.open()
            port.start()
            self._midi_inputs[name] = port

    def _take_midi(self, message: Sequence[int]) -> None:
        if self.learning:
            if (decoded := decode(message)) and decoded[1]:
                self.learned = decoded[0]
        elif command := self._midi_map.command_for(message):
            self._obey_quietly(command)

    def _answer(self, request: Message) -> Message:
        if request.get("command") == "quit":
            self.supervisor.event_log.log("command: quit")
            self.supervisor.stop()
            return {}
        if "command" in request:
            return self._await(self.obey(parse_command(str(request["command"]))))
        return {"snapshot": asdict(self.snapshot()), "now": time.monotonic()}

    def _await(self, outcome: Outcome) -> Message:
        starting = self.supervisor.starting
        try:
            outcome.result(_STARTING_ANSWER_SECONDS if starting else _ANSWER_SECONDS)
        except TimeoutError:
            if not starting:
                raise LivebeatError("no answer came. Check whether it took effect.") from None
            return {"note": "livebeat is still starting, so that waits. The log tells if it fails."}
        return {}


def _done() -> Outcome:
    (outcome := Outcome()).set_result(None)
    return outcome
