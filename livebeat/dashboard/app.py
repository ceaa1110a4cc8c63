"""The dashboard: it polls a run, draws it, and turns keys into commands."""

import asyncio
import contextlib
import functools
import math
import os
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.screen import Screen
from textual.timer import Timer
from textual.widgets import Static

from livebeat.commands import ALL_COMMANDS
from livebeat.dashboard import theme
from livebeat.dashboard.connection import POLL_SECONDS, Connection
from livebeat.dashboard.cue_list import CueList
from livebeat.dashboard.dialogs import Choice, Dialog, Prompt, Question, as_text
from livebeat.dashboard.keys import KEYS, keys_for
from livebeat.dashboard.locate import Locate
from livebeat.dashboard.output_list import OutputList
from livebeat.dashboard.pages import help_page, log_page
from livebeat.dashboard.panel_widget import PanelWidget
from livebeat.dashboard.panels import footer, headline, place
from livebeat.dashboard.setup import Setup
from livebeat.dashboard.view_model import View
from livebeat.errors import LivebeatError, SettingError
from livebeat.repertoire.setlist import number_of

_LAMP_LEAD_SECONDS = 0.012
"""About how long Textual takes to put a change on the terminal."""
_PRESSED_SECONDS = 0.2
_NOTICE_SECONDS = 5.0
_HOLD_ECHO_SECONDS = 0.5
"""How long a snapshot may take to show a hold command."""
_COVERED_SECONDS = 1.0
"""The interval between redraws while a dialog is open."""
_SEARCHING = "Looking for devices…"


class Dashboard(App[bool]):
    """`run` returns True on a deliberate exit. Any other result means that the dashboard failed."""

    TITLE = "livebeat"
    CSS_PATH = "dashboard.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        # With priority a key acts before the next is read, so what follows it reaches its dialog.
        *(Binding(key.bound, f"key({key.action!r})", priority=True) for key in KEYS if key.key),
        Binding("ctrl+c", "quit", priority=True),
        Binding("escape", "escape"),
    ]

    def __init__(
        self, run: Connection, setup: Setup | None, clock: Callable[[], float] = time.monotonic
    ) -> None:
        """With no `setup` this is `livebeat monitor`, which cannot change devices or save."""
        super().__init__(ansi_color="NO_COLOR" in os.environ)
        self.animation_level = "none"
        self.register_theme(theme.THEME)
        self.theme = theme.THEME.name
        self.view = View(is_monitor=setup is None)
        self.panels = PanelWidget(self.view)
        self.failure: Exception | None = None
        self._run, self._setup, self._clock = run, setup, clock
        self._stderr = sys.stderr
        self._notice = Static(id="notice")
        self._notice_timer: Timer | None = None
        self._pressed_until = self._covered_drawn_at = -math.inf
        self._hold_sent = (-math.inf, False)
        self._quitting: Question | None = None

    def compose(self) -> ComposeResult:
        yield self.panels
        yield self._notice

    def on_mount(self) -> None:
        # Textual replaces stderr with an object that has no descriptor, which child processes
        # need.
        sys.stderr = self._stderr
        self.poll()
        self.run_worker(self._keep_polling())

    def _handle_exception(self, error: Exception) -> None:
        self.failure = self.failure or getattr(error, "error", error)
        super()._handle_exception(error)

    def _print_error_renderables(self) -> None:
        """Print no traceback. The caller reports the failure, and may keep the clock running."""

    async def _keep_polling(self) -> None:
        while not self._run.ended:
            lamp_due = self.view.lamps.next_change - _LAMP_LEAD_SECONDS - self._clock()
            # Keep other drawing clear of a beat, so its lamp is on time.
            if lamp_due < 1.3 * POLL_SECONDS:
                await asyncio.sleep(max(lamp_due, 0.001))
                self._light_lamps()
                await asyncio.sleep(2 * _LAMP_LEAD_SECONDS)
            else:
                await asyncio.sleep(POLL_SECONDS)
            self.poll()
        self.exit(True)

    def _light_lamps(self) -> None:
        self.view.lamps.advance(self._clock() + _LAMP_LEAD_SECONDS)
        self.panels.draw([headline.lamps, *place.BY_THE_BAR])

    def poll(self) -> None:
        """Fetch the run's status, and draw what has changed."""
        view, now = self.view, self._clock()
        state_label = view.state_label
        view.update(self._run.snapshot(), now)
        view.lamps.advance(now + _LAMP_LEAD_SECONDS)
        if now > self._pressed_until:
            view.pressed = ""
        if refusal := self._run.refusal():
            self.show_notice(refusal, trouble=True)
        if view.state_label != state_label:
            self._draw_all()
        elif len(self.screen_stack) <= 1:
            self.panels.draw_due()
        elif now - self._covered_drawn_at > _COVERED_SECONDS:
            self._covered_drawn_at = now  # Under a dialog Textual repaints everything each time.
            self._draw_all()

    def _draw_all(self) -> None:
        self.panels.draw()
        for dialog in self.screen_stack[1:-1]:  # One under another keeps its picture of the panels.
            dialog.refresh()

    def show_notice(self, text: str, trouble: bool = False) -> None:
        """Show a line over the footer for a while. An empty one takes it away."""
        if self._notice_timer:
            self._notice_timer.stop()
        self._notice_timer = self.set_timer(_NOTICE_SECONDS, self._hide_notice) if text else None
        self._notice.update(as_text(f"! {text}" if trouble else text))
        self._notice.set_class(trouble, "trouble").display = bool(text)

    def _hide_notice(self) -> None:
        self._notice.display = False

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for key in keys_for(self.view.is_monitor):
            if key.label != "palette":
                title = f"{key.label}  ({key.cap})" if key.key else key.label
                yield SystemCommand(title, key.help, functools.partial(self.run_action, key.action))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Disable the dashboard's keys while a dialog is open."""
        return action not in ("key", "command_palette") or len(self.screen_stack) == 1

    async def action_key(self, action: str) -> None:
        await self.run_action(action)

    def _send_command(self, text: str) -> None:
        try:
            self._run.command(text)
        except LivebeatError as error:
            self.show_notice(str(error), trouble=True)

    async def action_control(self, name: str) -> None:
        if name == "hold":
            self._send_command(f"hold {'on' if self._toggle_hold() else 'off'}")
        elif name in ("blackout", "cues"):
            self._send_command(f"{name} toggle")
        elif name == "locate" and self.view.snapshot.sections:
            await self._choose_section()
        elif ALL_COMMANDS[name].reader:
            await self._ask_for_value(name)
        else:
            self._send_command(name)
        if name == "mark":
            self.show_notice("Marked." if self.view.snapshot.recording else "Marked in the log.")
        self.view.pressed = f"control('{name}')"
        self._pressed_until = self._clock() + _PRESSED_SECONDS
        self.panels.draw([footer.footer, footer.stage_footer])

    def _toggle_hold(self) -> bool:
        """The new hold state. A second press can come before the run has reported the first."""
        sent_at, held = self._hold_sent
        if self._clock() - sent_at > _HOLD_ECHO_SECONDS:
            held = self.view.snapshot.tracking.held
        self._hold_sent = self._clock(), not held
        return not held

    async def _ask_for_value(self, name: str) -> None:
        key = next(key for key in KEYS if key.action == f"control('{name}')")
        prompt = Prompt(
            key.label[0].upper() + key.label[1:],
            f"{key.help} Type {ALL_COMMANDS[name].form}.",
            self._present_value(name),
            ALL_COMMANDS[name].reader or str,
        )
        await self.push_screen(
            prompt, lambda text: self._send_command(f"{name} {text}") if text else None
        )

    def _present_value(self, name: str) -> str:
        settings = self.view.snapshot.tracking.settings
        with contextlib.suppress(KeyError):
            if name == "set_range":
                return "{:g}-{:g}".format(*settings["bpm_range"])
            if name == "set_beats_per_bar":
                return str(settings["beats_per_bar"] or "auto")
            if name == "set_offset":
                return f"{settings['offset']:g}"
        return f"{self.view.bpm:.1f}" if name == "set_bpm" and self.view.bpm else ""

    async def action_songs(self) -> None:
        songs, at = self.view.snapshot.songs, self.view.snapshot.song_index
        if not songs:
            self.show_notice(
                "there is no set list. Start the run with --setlist FILE.", trouble=True
            )
            return

        def go(index: int | None) -> None:
            if index is not None:
                self._send_command(f"song {number_of(index, songs)}")

        labels = [f"{n:2d}  {name}" for n, name in enumerate(songs, 1)]
        await self.push_screen(Choice("Set list", labels, at), go)

    async def _choose_section(self) -> None:
        await self.push_screen(
            Locate(self.view.snapshot.sections, self.view.place.bar),
            lambda bar: self._send_command(f"locate {bar}") if bar else None,
        )

    def action_cue_list(self) -> None:
        if self.view.snapshot.show.has_cues:
            self.push_screen(CueList(self.view, self._run.command))
        else:
            advice = "there are no cues. Write them in the set list, as [[song.cue]]."
            self.show_notice(advice, trouble=True)

    def action_more(self) -> None:
        self.view.footer_turns += 1
        self.panels.draw([footer.footer])

    def action_stage(self) -> None:
        self.panels.stage_view = not self.panels.stage_view
        self.panels.draw()

    def action_escape(self) -> None:
        self.workers.cancel_group(self, "setup")  # It may be waiting for a list of devices.
        if self._notice.display:
            self.show_notice("")
        elif self.panels.stage_view:
            self.action_stage()

    def action_help(self) -> None:
        self.push_screen(help_page(self.view))

    def action_log(self) -> None:
        self.push_screen(log_page(self.view))

    def action_phone(self) -> None:
        from livebeat.dashboard.phone_code import PhoneCode

        snapshot = self.view.snapshot
        if snapshot.web.control:
            self.push_screen(PhoneCode(snapshot.web))
        else:
            self.show_notice(self.view.offline or snapshot.why_no_page, trouble=True)

    def action_outputs(self) -> None:
        self.push_screen(OutputList(self.view, self._run.command, self._setup))

    def action_setup(self, step: str) -> None:
        self.run_worker(self._set_up(step), group="setup", exclusive=True)

    async def _set_up(self, step: str) -> None:
        try:
            if not self._setup:
                raise SettingError(
                    "a monitor cannot choose devices, learn or save. Use the run's own screen,"
                    " or edit its config."
                )
            self.show_notice(_SEARCHING if step in ("input", "channel", "midi") else "")
            self.show_notice(await getattr(self._setup, step)(self._ask))
        except LivebeatError as error:
            self.show_notice(str(error), trouble=True)

    async def _ask(self, dialog: Dialog[Any]) -> Any:
        self.show_notice("")
        return await self.push_screen_wait(dialog)

    async def action_quit(self) -> None:
        event = self.view.snapshot.event
        # Receivers can still be playing after beats have ceased.
        playing = event is not None and event.song_beat is not None
        running = playing or self.view.bpm is not None or self.view.state_label == "LOCKED"
        warnings = ["The clock is running, and everything will stop."] if running else []
        if self._setup and (unsaved := self._setup.unsaved()):
            warnings.append(f"Not saved: {', '.join(unsaved)}. To save, press n, then w.")
        if self.view.is_monitor or not warnings or self._quitting is self.screen:
            self.exit(True)
        else:
            self._quitting = Question("Quit?", *warnings)
            self.push_screen(self._quitting, lambda sure: self.exit(True) if sure else None)
