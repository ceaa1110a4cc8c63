"""Holds the performer's present choices, and the pulse that they have just given."""

from dataclasses import replace
from typing import Any

from livebeat.options import Options
from livebeat.tracking.performer.choices import Choices
from livebeat.tracking.performer.forced_grid import ForcedGrid

TRUST_SECONDS = 8.0
"""After the performer has given the beat, a new song is not suspected for this long."""
EXPECTED_BEATS = 32
"""A tempo that was set outlasts breaks and song changes until this many beats have been heard."""


class Performer:
    """Change `choices` only through these methods."""

    def __init__(self, options: Options) -> None:
        self.choices = Choices(armed=options.autostart)
        self.options = self._run_options = options
        """The run's options, with `choices.settings` in their place."""
        self.given: ForcedGrid | None = None
        """A pulse from taps, a count or a command, until the next beat is decided on it."""
        self.trusted_until = 0.0
        """Until this time in seconds, the judge may not leave that pulse for an unrelated one."""
        self._expected_beats = 0

    def choose(self, **changes: Any) -> None:
        """Set these fields of `choices`."""
        self.choices = replace(self.choices, **changes)
        if "settings" in changes:
            self.options = replace(self._run_options, **Options.check(self.choices.settings))
        if "expected_bpm" in changes:
            self._expected_beats = EXPECTED_BEATS

    def configure(self, **settings: Any) -> None:
        self.choose(settings=self.choices.settings | settings)

    def restore(self, choices: Choices) -> None:
        self.choose(**vars(choices))

    def give(self, given: ForcedGrid, now: float) -> None:
        self.given = given.added_to(self.given or given)
        self.trusted_until = now + TRUST_SECONDS

    def drop_corrections(self) -> None:
        """Undo the tempo, the nudge and the pulse that were given for this song."""
        self.given, self.trusted_until = None, 0.0
        self.choose(nudge_ms=0.0, expected_bpm=None, flipped=False)

    def count_followed_beat(self) -> None:
        self._expected_beats -= 1
        if self._expected_beats <= 0 and self.choices.expected_bpm:
            self.choose(expected_bpm=None)
