"""Finds the beats on which a song, a section or a phrase begins, or the transport changes."""

from livebeat.timeline import BeatEvent


class OccasionFinder:
    """Call `advance` with the event of every beat, as that beat is played."""

    def __init__(self) -> None:
        self.playing: bool | None = False
        """None if it is not known whether the receiver has been told of Start."""
        self._song: tuple[str, int | None] | None = None
        self._section: tuple[str, int | None] | None = None
        self._phrase: int | None = None
        self._breakdown = False
        self._bar: int | None = None

    def advance(self, event: BeatEvent) -> list[str]:
        """Return which of `SHOW_OCCASIONS` this beat has."""
        place, playing = event.place, event.song_beat is not None
        was_playing, self.playing = self.playing, playing
        found = ["stop"] if was_playing and not playing else []
        if found or not event.sounding:
            self._section = None
        if not event.sounding:
            self.repeat_place()
            self._phrase, self._breakdown, self._bar = None, False, None
            return found
        if place.song is None:
            self._song = None
        elif (place.song, place.song_index) != self._song:
            self._song, self._section = (place.song, place.song_index), None
            found.append("song")
        if playing and (was_playing is False or event.song_beat == 0):
            found.append("start")
        if event.position == 1 or not place.bar:
            found += self._at_bar_line(event)
        found += ["breakdown"] * (place.breakdown and not self._breakdown)
        self._breakdown = place.breakdown
        return found + ["drop"] * place.drop

    def repeat_place(self) -> None:
        """Find the song and the section again, for a receiver that may have missed them."""
        self._song = self._section = None

    def _at_bar_line(self, event: BeatEvent) -> list[str]:
        place, found = event.place, []
        if place.section is not None:
            again = place.bar == place.section_bar and self._bar not in (None, place.bar)
            if again or (place.section, place.section_bar) != self._section:
                found.append("section")
            self._section = place.section, place.section_bar
        if place.phrase_bar == 1 and place.phrase != self._phrase:
            self._phrase = place.phrase
            found.append("phrase")
        self._bar = place.bar
        return found
