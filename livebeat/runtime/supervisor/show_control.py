"""The blackout and the cues, as the supervisor keeps them for every clock process."""

import bisect
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

from livebeat.commands import Command
from livebeat.errors import SettingError
from livebeat.journal import entries
from livebeat.outputs.cue_player import CueMemory, Firing, Timing
from livebeat.repertoire.cue_sheet import END, START, Entry, Spot, cue_sheet
from livebeat.repertoire.setlist import names_matching
from livebeat.repertoire.songs import Song
from livebeat.runtime.ipc import messages
from livebeat.runtime.ipc.handover import Handover
from livebeat.runtime.ipc.status import CueLabel, ShowStatus, Snapshot
from livebeat.runtime.supervisor.event_log import EventLog
from livebeat.runtime.supervisor.pending_commands import FRESH_SECONDS
from livebeat.values import validation

_LONGEST_LABEL = 80


class ShowControl:
    """`obey` and `status` are for any thread."""

    def __init__(self, to_clock: Callable[[messages.Message], None], event_log: EventLog) -> None:
        self.songs: tuple[Song, ...] = ()
        """As `route_cues` returns them."""
        self.switches = messages.ShowSwitches()
        self.memories: dict[str, CueMemory] = {}
        """By the output's name."""
        self._to_clock, self._event_log = to_clock, event_log
        self._sheets: list[list[Entry]] = []
        self._labels: list[list[CueLabel]] = []

    def set_songs(self, songs: Sequence[Song]) -> None:
        self.songs, self._sheets = tuple(songs), [cue_sheet(song) for song in songs]
        self._labels = [
            [
                CueLabel(f"{song_number}.{number}", cue.label[:_LONGEST_LABEL], cue.where, cue.to)
                for number, cue in enumerate(song.cue, 1)
            ]
            for song_number, song in enumerate(songs, 1)
        ]

    def obey(self, command: Command, snapshot: Snapshot) -> None:
        """Carry out one of `SHOW_COMMANDS`, or raise `SettingError`."""
        if command.name == "fire":
            with validation.error_context("fire"):
                self._fire(command.value, snapshot)
            return
        name = "blackout" if command.name == "blackout" else "cues_armed"
        present = getattr(self.switches, name)
        wanted = not present if command.value == "toggle" else command.value == "on"
        self.switches = replace(self.switches, **{name: wanted})
        self._to_clock(self.switches)

    def handed_over(self, handover: Handover) -> Handover:
        """The same, with what a new clock needs to go on with the show."""
        if handover.closing:
            return handover
        memories = dict(self.memories)
        return replace(handover, songs=self.songs, switches=self.switches, cue_memories=memories)

    def take(self, message: messages.Message) -> None:
        if not isinstance(message, messages.CuesSent):
            return
        self.memories[message.output] = message.memory
        for firing in message.firings:
            label = self._labels[firing.song_index][firing.cue_index]
            keys = asdict(label) | {"song": self.songs[firing.song_index].name}
            run_time = self._event_log.run_time(message.host_time)
            self._event_log.note(entries.Entry("cue", run_time, keys | {"timing": firing.timing}))

    def status(self, snapshot: Snapshot) -> ShowStatus:
        status = ShowStatus(
            bool(self.switches.blackout), self.switches.cues_armed, has_cues=any(self._sheets)
        )
        if not status.has_cues:
            return status
        index = snapshot.song_index
        labels, sheet, here = self._labels[index], self._sheets[index], _spot_of(snapshot)
        coming = sheet[bisect.bisect_right(sheet, Entry(here, len(labels))) if here else 0 :]
        status = replace(status, cues=labels)
        if not coming:
            return status
        (bar, position), beats = coming[0].spot, None
        if here and snapshot.event and coming[0].spot not in (START, END):
            beats = round((bar - here[0]) * snapshot.event.beats_per_bar + position - here[1])
        return replace(status, next_cue=labels[coming[0].cue_index], beats_to_cue=beats)

    def _fire(self, wanted: str, snapshot: Snapshot) -> None:
        song_index, cue_index = self._find(wanted.strip(), snapshot.song_index)
        name = self.songs[song_index].cue[cue_index].to
        output = next((each for each in snapshot.outputs if each.name == name), None)
        if not output:
            raise SettingError(f"{name} is not open. Add it again, or wait for it.")
        if output.muted:
            raise SettingError(f"{name} is muted. Let it play first.")
        if not output.healthy:
            raise SettingError(f"{name} is down: {output.detail}")
        firing = Firing(song_index, cue_index, Timing.BY_HAND)
        self._to_clock(messages.FireCue(name, firing, time.monotonic() + FRESH_SECONDS))

    def _find(self, wanted: str, present: int) -> tuple[int, int]:
        """The song and the cue, by an id, a number in the present song, or a name.

        A name is looked for in the present song first.
        """
        cues = [(s, c) for s, labels in enumerate(self._labels) for c in range(len(labels))]
        if not cues:
            raise SettingError("there are no cues. Write them in the set list, as [[song.cue]].")
        for song, cue in cues:
            if self._labels[song][cue].id in (wanted, f"{present + 1}.{wanted}"):
                return song, cue
        numbered = wanted.replace(".", "").isdecimal()
        for among in () if numbered else ([each for each in cues if each[0] == present], cues):
            labels = [self._labels[song][cue] for song, cue in among]
            matches = names_matching(wanted, [label.name for label in labels])
            if len(matches) == 1:
                return among[matches[0]]
            if matches:
                ids = ", ".join(labels[n].id for n in matches[:8])
                raise SettingError(
                    f"more than one cue matches {validation.short_repr(wanted)}."
                    f" Give one of: {ids}."
                )
        raise SettingError(
            f"there is no cue {validation.short_repr(wanted)}. Give its name, or the song's number"
            " and its own, such as 2.1."
        )


def _spot_of(snapshot: Snapshot) -> Spot | None:
    """Of the beat that sounded last, if the present song is being played."""
    event = snapshot.event
    if not event or not event.sounding or event.place.song_index != snapshot.song_index:
        return None
    if event.song_beat is None and event.place.rehearsal_time is None:
        return None
    if event.timeline.time > time.monotonic():
        return event.place.bar, event.position - 1
    return event.place.bar, event.position
