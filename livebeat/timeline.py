"""What the core tells the world: beats, and the timeline that every output reads."""

from dataclasses import dataclass, replace
from enum import StrEnum


class State(StrEnum):
    NO_SIGNAL = "no signal"
    LISTENING = "listening"
    LOCKED = "locked"
    HOLDING = "holding"


@dataclass(frozen=True, slots=True)
class Beat:
    """A beat that is about to sound. It is never revised."""

    time: float
    """Seconds from the first sample."""
    bpm: float
    confidence: float
    """From 0 to 1."""
    position: int
    """1 is the first beat of the bar."""
    song_beat: int | None = None
    """Beats since the top of the song, as the receivers count them. None while they are stopped."""
    bar: int = 0
    """The bar's number, from 1 at the top of the song. Beats before the first bar have 0."""
    song: str | None = None
    section: str | None = None
    phrase_bar: int | None = None
    """The bar's place in its phrase, from 1."""
    bar_confidence: float | None = None
    """In a learned song, the probability that `song`, `bar` and `position` are all right."""


@dataclass(frozen=True, slots=True)
class Timeline:
    """A tempo, and the time of one numbered beat."""

    bpm: float
    beat: int
    time: float

    @property
    def period(self) -> float:
        return 60 / self.bpm

    def time_of(self, beat: float) -> float:
        return self.time + (beat - self.beat) * self.period

    def beat_at(self, time: float) -> float:
        return self.beat + (time - self.time) / self.period


@dataclass(frozen=True, slots=True)
class Place:
    """Where a beat is in the show."""

    bar: int = 0
    """1 at the top of the song. Until Start, bars count from the first downbeat that was sent."""
    song: str | None = None
    song_index: int | None = None
    """In the set list, where two songs may have one name."""
    section: str | None = None
    section_bar: int | None = None
    """The section's first bar."""
    next_section: str | None = None
    bars_to_go: int | None = None
    """Until the next section begins, this bar included."""
    daw_offset: int = 0
    """The quarter notes before this song on a DAW's timeline. MIDI song position adds them."""
    song_confidence: float | None = None
    """In a learned song, the probability that it is the one being played. Otherwise None."""
    position_confidence: float | None = None
    """The same that the beat has its position in the bar."""
    bar_confidence: float | None = None
    """The same that the song, the position and the bar's number are all right."""
    rehearsal_time: float | None = None
    """When this beat came in the song's recording, in seconds. None until its bar is known."""
    rehearsal_next_time: float | None = None
    """The same for the next beat."""
    section_number: int | None = None
    """The section's place among the song's, from 1."""
    phrase: int | None = None
    """The phrase's number, from 1 where the music began."""
    phrase_bar: int | None = None
    """The bar's place in its phrase, from 1."""
    phrase_bars: int = 8
    """The bars in a phrase."""
    breakdown: bool = False
    """Whether the beat is in a breakdown."""
    drop: bool = False
    """Whether the beat is the one on which the drop after a breakdown is told."""

    def beats_on(self, beats: int) -> "Place":
        """The same place, with the rehearsal's times so many beats on at their present tempo."""
        if beats and self.drop:
            return replace(self, drop=False).beats_on(beats)
        if not beats or self.rehearsal_time is None or self.rehearsal_next_time is None:
            return self
        period = self.rehearsal_next_time - self.rehearsal_time
        time = self.rehearsal_time + beats * period
        return replace(self, rehearsal_time=time, rehearsal_next_time=time + period)

    def after(self, bars: int) -> "Place":
        """The place some bars on. It knows of no section beyond the next."""
        if not bars:
            return self
        place, to_go = replace(self, bar=self.bar + bars), self.bars_to_go
        if self.phrase and self.phrase_bar:
            phrases, bars_into_phrase = divmod(self.phrase_bar - 1 + bars, self.phrase_bars)
            place = replace(place, phrase=self.phrase + phrases, phrase_bar=bars_into_phrase + 1)
        if to_go is None or bars < to_go:
            return replace(place, bars_to_go=to_go and to_go - bars)
        return replace(
            place,
            section=self.next_section,
            section_bar=self.bar + to_go,
            section_number=(self.section_number or 0) + 1,
            next_section=None,
            bars_to_go=None,
        )


@dataclass(frozen=True, slots=True)
class BeatEvent:
    """All that is decided about one beat. Until the next event, it stands for later beats too."""

    timeline: Timeline
    position: int = 1
    beats_per_bar: int = 4
    confidence: float = 1.0
    sounding: bool = True
    """False once beats have ceased. The pulse goes on, for the ticks."""
    song_beat: int | None = 0
    """The beats since Start, as receivers should count them. None while stopped."""
    placements: int = 0
    """How often the performer or a new song has set the bar. If `song_beat` jumps and this stays
    the same, livebeat has moved the one by itself."""
    place: Place = Place()

    def beat(self) -> Beat:
        timeline, place = self.timeline, self.place
        return Beat(
            timeline.time,
            timeline.bpm,
            self.confidence,
            self.position,
            self.song_beat,
            place.bar,
            place.song,
            place.section,
            place.phrase_bar,
            place.bar_confidence,
        )

    def at(self, time: float) -> "BeatEvent":
        """The same event with its beat at another time, as on another clock."""
        return replace(self, timeline=replace(self.timeline, time=time))

    def after(self, beats: int) -> "BeatEvent":
        """The event that this one stands for, some beats on."""
        now = self.timeline
        bars, beats_into_bar = divmod(self.position - 1 + beats, self.beats_per_bar)
        return replace(
            self,
            timeline=Timeline(now.bpm, now.beat + beats, now.time_of(now.beat + beats)),
            position=beats_into_bar + 1,
            song_beat=None if self.song_beat is None else self.song_beat + beats,
            place=self.place.after(bars).beats_on(beats) if self.sounding else self.place,
        )
