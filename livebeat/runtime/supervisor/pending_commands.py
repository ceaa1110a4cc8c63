"""The commands that are on their way to the engine. Each runs once, or its sender is told why not.

The engine sends `CommandTaken`, and only then looks at whether the command has expired. So one
that has expired and has not been taken can never run, even in an engine that thaws. The answer
travels with the checkpoint, so a command that a dead engine left unanswered has had no effect.
"""

import itertools
import math
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass

from livebeat.commands import Command
from livebeat.errors import LivebeatError
from livebeat.runtime.ipc import messages

FRESH_SECONDS = 1.5
"""A command that the engine has not read this long after it was given never runs."""
ENDING = "livebeat is ending, so that did not run."
_MOST_PENDING = 100

Outcome = Future[None]
"""Done when a command has run. If it did not, the exception is a `LivebeatError` that says why."""


@dataclass
class _Pending:
    message: messages.ApplyCommand
    outcome: Outcome
    taken: bool = False


class PendingCommands:
    """For the supervisor's thread. Times are host times."""

    def __init__(
        self, send: Callable[[messages.Message], None], log: Callable[[str], None]
    ) -> None:
        """`send` passes a message to the engine."""
        self.starting = True
        """Whether no engine has been ready yet. Nothing is playing, so commands wait for one."""
        self._send, self._log = send, log
        self._ids = itertools.count()
        self._pending: dict[int, _Pending] = {}
        self._pulse_command = ""

    @property
    def next_expiry(self) -> float:
        untaken = [each.message.expires for each in self._pending.values() if not each.taken]
        return min(untaken, default=math.inf)

    def add(
        self, command: Command, host_time: float, expires: float | None, outcome: Outcome
    ) -> None:
        if expires is None:
            expires = math.inf if self.starting else host_time + FRESH_SECONDS
        message = messages.ApplyCommand(command, host_time, next(self._ids), expires)
        self._pending[message.id] = _Pending(message, outcome)
        if len(self._pending) > _MOST_PENDING:
            self._refuse(message.id, "too many commands are waiting, so that did not run.")
        else:
            self._send(message)

    def take(self, message: messages.Message) -> None:
        """Call with each of the engine's messages."""
        if isinstance(message, messages.CommandTaken) and message.id in self._pending:
            self._pending[message.id].taken = True
        elif isinstance(message, messages.BeatDecided):
            self._pulse_command = ""
        elif isinstance(message, messages.EngineReport):
            self._pulse_command = message.pulse_command
            self.starting &= message.checkpoint is None
            for answer in message.answers:
                if not (pending := self._pending.pop(answer.id, None)):
                    continue  # It was refused when it expired.
                if answer.error:
                    pending.outcome.set_exception(LivebeatError(answer.error))
                else:
                    pending.outcome.set_result(None)

    def expire(self, now: float) -> None:
        """`now` must be from before the engine's messages were last read."""
        for number, pending in list(self._pending.items()):
            if not pending.taken and now > pending.message.expires:
                self._refuse(number, messages.HELD_UP)

    def lose_engine(self) -> None:
        """Call after an engine's last message. What it had not read goes to the next engine."""
        if name := self._pulse_command:
            self._log(f"{name} was lost with the engine, before its first beat. Give it again.")
            self._pulse_command = ""
        for number, pending in list(self._pending.items()):
            if pending.taken:
                self._refuse(number, messages.HELD_UP)
            else:
                self._send(pending.message)

    def close(self) -> None:
        for number in list(self._pending):
            self._refuse(number, ENDING)

    def _refuse(self, number: int, why: str) -> None:
        pending = self._pending.pop(number)
        pending.outcome.set_exception(LivebeatError(f"{pending.message.command.name}: {why}"))
