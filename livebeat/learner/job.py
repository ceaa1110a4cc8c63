"""One run of `livebeat learn`: it adds recordings to a set list, learns, mends and writes."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path

from livebeat.errors import LivebeatError, SettingError
from livebeat.files.result_files import save_text
from livebeat.formats.markers import read_markers
from livebeat.formats.pairing import recordings_in
from livebeat.formats.song_chart import SongChart, summary
from livebeat.learner.check_files import CheckFiles
from livebeat.learner.from_files import learn_song
from livebeat.learner.new_songs import as_one_song, relative, songs_on
from livebeat.learner.section_markers import sections_from
from livebeat.learner.setlist_draft import SetlistDraft
from livebeat.learner.song_audio import AudioReader, sample_rate_of
from livebeat.repertoire.cache import NOT_LEARNED, title
from livebeat.repertoire.mending import misfits, with_one_moved
from livebeat.repertoire.rehearsal import Rehearsal
from livebeat.repertoire.songs import read_move
from livebeat.values import validation

Progress = Callable[[str], AbstractContextManager[Callable[[float], None]]]
"""Shows a step by its title, and yields a function that takes the share that is done."""


@dataclass(frozen=True)
class Mend:
    """What the user asks to have changed in one song's beats."""

    tempo_factor: float = 1.0
    move_one: float = 0.0
    beats: Path | None = None


class LearningJob:
    """A song that fails is reported and counted, and the others go on. Songs go by their index."""

    def __init__(
        self, setlist: Path, reader: AudioReader, report: Callable[[str], None], progress: Progress
    ) -> None:
        self.draft = SetlistDraft(setlist, report)
        self.failures = 0
        self._cache, self._reader = self.draft.cache, reader
        self._report, self._progress = report, progress

    def add(self, paths: Sequence[Path], split: bool) -> list[int]:
        """Put recordings and folders on the set list, unless they are there. Return their songs."""
        indices: list[int] = []
        for given in paths:
            with self._reporting():
                folder = os.path.isdir(given)
                for path in recordings_in(given, self._report) if folder else [given]:
                    if folder and self.draft.was_taken_out(path):
                        self._report(f"{path} stays out, as you took it out. Name it to add it.")
                        continue
                    with self._reporting():
                        indices += self.draft.songs_of(path) or self._add_new(path, split)
        return sorted(set(indices))

    def learn(self, indices: Sequence[int]) -> list[int]:
        """Return the songs that are still listed: a new one that cannot be learned is dropped."""
        kept, dropped = [], 0
        for index in indices:
            failures, index = self.failures, index - dropped
            with self._reporting(index):
                self.draft.propose(index, self._learned(index), move_sections=False)
            if self.failures > failures and self.draft.drop_if_new(index):
                dropped += 1
            else:
                kept.append(index)
        return kept

    def mend(self, index: int, mend: Mend) -> None:
        """Raise `LivebeatError` if it cannot be done."""
        draft, song = self.draft, self.draft.songs[index]
        with validation.error_context(title(index, song)):
            if song.beats and not mend.beats:
                raise SettingError(f"its beats are from {song.beats}. Correct that file.")
            if mend.beats:
                if before := self._stored(index):
                    draft.propose(index, before, move_sections=False)
                draft.change(index, beats=relative(mend.beats, self._cache.home), move_one=None)
            else:
                draft.propose(index, before := self._learned(index), move_sections=False)
                self._change_count(index, before, mend)
            draft.propose(index, self._learned(index, needed=True), move_sections=True)

    def take_markers(self, indices: Sequence[int], path: Path) -> None:
        """Give songs of one recording their sections from a marker file."""
        recording = self._cache.file(self.draft.songs[indices[0]].recording or "")
        markers, used = read_markers(path, sample_rate_of(recording), report=self._report), 0
        for index in indices:
            if rehearsal := self._stored(index):
                song = self.draft.songs[index]
                if sections := sections_from(markers, song, rehearsal, self._report):
                    self.draft.set_sections(index, sections)
                    used += len(sections)
        if not used:
            raise SettingError(
                f"{path}: none of its markers is within the song. Place them on {recording},"
                " with that at the very start of the project."
            )
        if used < len(markers):
            self._report(f"{path}: {used} of its {len(markers)} markers begin a section.")

    def describe(self, indices: Sequence[int]) -> Iterator[str]:
        """Lines on what is known of each song. Its faults are reported as they come."""
        for index in indices:
            if rehearsal := self._stored(index):
                song = self.draft.songs[index]
                yield f"{index + 1}. {song.name}: {summary(song, rehearsal)}"
                if song.section:
                    yield "   " + ", ".join(f"{each.name} at {each.bar}" for each in song.section)
                for misfit in misfits(song, rehearsal):
                    self._report(f"{title(index, song)}: {misfit}")

    def write_chart(self) -> Path:
        chart, path = SongChart(), self.draft.path.with_suffix(".svg")
        for index, song in enumerate(self.draft.songs):
            if song.recording and (rehearsal := self._stored(index)):
                chart.add(index + 1, song, rehearsal)
        save_text(path, chart.svg())
        return path

    def write_checks(self, index: int, clicks: bool, labels: bool) -> Iterator[Path]:
        if rehearsal := self._stored(index):
            files = CheckFiles(self.draft.path, index, self.draft.songs[index], rehearsal)
            with self._reporting(index):
                yield from files.labels() if labels else ()
                yield from files.clicks(self._reader) if clicks else ()

    def _add_new(self, path: Path, split: bool) -> list[int]:
        if not os.path.isfile(path):
            raise SettingError(f"{path}: there is no such recording. Check the path.")
        if not split:
            return [self.draft.add(as_one_song(path, self._cache.home))]
        with self._progress(f"listening to {path.name}") as progress:
            songs = songs_on(path, self._cache.home, self._report, progress)
        return [self.draft.add(song) for song in songs]

    def _change_count(self, index: int, before: Rehearsal, mend: Mend) -> None:
        song = self.draft.songs[index]
        if (factor := mend.tempo_factor) != 1:
            bpm = validation.bpm(round(before.bpm * factor, 1))
            tempos = song.bpm_range and (
                max(min(song.bpm_range[0] * factor, bpm), validation.SLOWEST_BPM),
                min(max(song.bpm_range[1] * factor, bpm), validation.FASTEST_BPM),
            )
            self.draft.change(index, bpm=bpm, bpm_range=tempos, move_one=None)
        if mend.move_one:
            moved = (self.draft.songs[index].move_one or 0) + mend.move_one
            self.draft.change(index, move_one=read_move(moved) or None)

    def _learned(self, index: int, needed: bool = False) -> Rehearsal:
        """The song, learned now if need be. Unless that is `needed`, its files may be missing."""
        song = self.draft.songs[index]
        steering = self.draft.proposals.of(song).without(song)
        entry = self._cache.look_in(self._cache.folder, steering, thorough=True)
        rehearsal = entry.rehearsal
        if rehearsal and entry.missing and not (needed and entry.outdated):
            self._report(f"{entry.missing} is missing. What was learned before is used.")
        elif entry.outdated or not rehearsal:
            if entry.outdated != NOT_LEARNED and not needed:
                self._report(f"{title(index, song)}: {entry.outdated}, so it is learned again.")
            step = f"learning {index + 1} of {len(self.draft.songs)}: {song.name}"
            with self._progress(step) as progress:
                rehearsal = learn_song(steering, self._cache, self._reader, self._report, progress)
            self._cache.store(song, rehearsal, self._cache.folder)
        return with_one_moved(song, rehearsal)

    def _stored(self, index: int) -> Rehearsal | None:
        song = self.draft.songs[index]
        entry = self._cache.look_in(self._cache.folder, song, thorough=False)
        return entry.rehearsal and with_one_moved(song, entry.rehearsal)

    @contextmanager
    def _reporting(self, index: int | None = None) -> Iterator[None]:
        try:
            yield
        except LivebeatError as error:
            self.failures += 1
            about = "" if index is None else f"{title(index, self.draft.songs[index])}: "
            self._report(f"{about}{error}")
