"""Turns the beats that are played into entries: the beat itself, and whatever changed with it."""

from collections.abc import Iterator
from dataclasses import asdict

from livebeat.journal.entries import Entry
from livebeat.timeline import BeatEvent

_RECOGNISED = 0.3
"""A learned song that the performer chose has its name at once. It counts as recognised when it
is this probable, which is the least at which livebeat names a song by itself."""


class BeatJournal:
    """Give it every beat that the clock plays, silent ones too, with times on the run's clock."""

    def __init__(self) -> None:
        self._last: BeatEvent | None = None
        self._recognised: int | None = None
        """The index of the song that has been recognised, while it keeps its name."""

    def take(self, event: BeatEvent) -> list[Entry]:
        """What begins on this beat comes first, and the beat's own entry last."""
        entries = [
            *self._song(event),
            *self._transport(event),
            *self._form(event),
            *self._phrase(event),
        ]
        if event.sounding:
            entries.append(_beat_entry(event))
        elif self._last and self._last.sounding:
            entries.append(Entry("end", event.timeline.time, {"bar": self._last.place.bar}))
        self._last = event
        return entries

    def finish(self, time: float) -> list[Entry]:
        """The run ends, and so stops the receivers."""
        last, self._last = self._last, None
        if not last or last.song_beat is None:
            return []
        return [Entry("stop", max(time, last.timeline.time), {"bar": last.place.bar})]

    def _song(self, event: BeatEvent) -> Iterator[Entry]:
        place = event.place
        if place.song_index != self._recognised or not event.sounding:
            self._recognised = None
        heard = event.sounding and (place.song_confidence or 0) >= _RECOGNISED
        if heard and place.song_index is not None and self._recognised is None:
            self._recognised = place.song_index
            keys = {"number": place.song_index + 1, "name": place.song}
            yield Entry("recognised", event.timeline.time, keys)

    def _transport(self, event: BeatEvent) -> Iterator[Entry]:
        last, time, song_beat = self._last, event.timeline.time, event.song_beat
        place = {"bar": event.place.bar, "song_beat": song_beat}
        if song_beat is None:
            if last and last.song_beat is not None:
                yield Entry("stop", time, {"bar": last.place.bar})
        elif not last or last.song_beat is None:
            yield Entry("start", time, place)
        elif song_beat != (due := last.after(_beats_between(last, event))).song_beat:
            asked = event.placements != last.placements
            if asked and song_beat == 0:
                yield Entry("start", time, place)
            else:
                beats = song_beat - (due.song_beat or 0)
                keys = {**place, "from_bar": due.place.bar, "beats": beats, "asked": asked}
                yield Entry("move", time, keys)

    def _form(self, event: BeatEvent) -> Iterator[Entry]:
        place, last, time = event.place, self._last, event.timeline.time
        if not event.sounding or place.section is None:
            return
        before = last and (last.place.song_index, last.place.section_bar)
        repeated = event.position == 1 and place.bar == place.section_bar
        if repeated or before != (place.song_index, place.section_bar):
            keys = {"name": place.section, "bar": place.bar, "song": place.song}
            yield Entry("section", time, keys)

    def _phrase(self, event: BeatEvent) -> Iterator[Entry]:
        place, time = event.place, event.timeline.time
        if not event.sounding:
            return
        if place.phrase_bar == 1 and event.position == 1:
            yield Entry("phrase", time, {"number": place.phrase, "bar": place.bar})
        if place.breakdown and not (self._last and self._last.place.breakdown):
            yield Entry("breakdown", time, {"bar": place.bar})
        if place.drop:
            yield Entry("drop", time, {"bar": place.bar})


def _beats_between(last: BeatEvent, event: BeatEvent) -> int:
    """One, unless beats went untold, as while the clock process was restarted."""
    by_time = round(last.timeline.beat_at(event.timeline.time)) - last.timeline.beat
    return max(min(event.timeline.beat - last.timeline.beat, by_time + 1), 1)


def _beat_entry(event: BeatEvent) -> Entry:
    keys = asdict(beat := event.beat())
    del keys["time"]
    keys |= {"bpm": round(float(beat.bpm), 3), "confidence": round(float(beat.confidence), 3)}
    return Entry("beat", beat.time, keys)
