"""Gives each decided beat its position, its place in the song and its event."""

import math
from dataclasses import replace

from livebeat.repertoire.form import Form
from livebeat.timeline import BeatEvent, Place, Timeline
from livebeat.tracking.decision.bar import Bar
from livebeat.tracking.decision.guide import Advice
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.performer.performer import Performer


class EventWriter:
    def __init__(self, performer: Performer, bar: Bar, transport: Transport) -> None:
        self.last: BeatEvent | None = None
        self.daw_offset = 0
        """See `Place.daw_offset`."""
        self._performer, self._bar, self._transport = performer, bar, transport
        self._song: str | None = None

    def set_song(self, name: str | None, form: Form) -> None:
        """Say which song the next beats belong to, or with None that this is not known."""
        self._song, self._transport.form = name, form

    def next(
        self, timeline: Timeline, confidence: float, sounding: bool, advice: Advice
    ) -> BeatEvent:
        """Call once the beat has been counted in its bar."""
        transport = self._transport
        position, meter = self._bar.position, self._bar.beats_per_bar
        transport.advance(position, meter, sounding, advice.ready)
        self.last = BeatEvent(
            timeline,
            position,
            meter,
            confidence,
            sounding,
            transport.song_beat,
            transport.placements,
            self._place(sounding, advice),
        )
        return self.last

    def stop(self, earliest: float) -> BeatEvent:
        """With no beats going: stop receivers that were left running, from a time in seconds."""
        assert self.last
        self._transport.halt()
        beats = math.ceil(self.last.timeline.beat_at(earliest)) - self.last.timeline.beat
        self.last = replace(self.last.after(max(beats, 1)), song_beat=None)
        return self.last

    def lead_in(self, count: Timeline, earliest: float) -> BeatEvent | None:
        """With no beats going: a silent beat on a count's next click, to give the ticks its tempo.

        None if receivers are running, if the click is too near, or if this was given already.
        """
        last, time = self.last, count.time_of(count.beat + 1)
        if time < earliest or (last and last.song_beat is not None):
            return None
        if last and last.timeline.time > count.time + count.period / 2:
            return None
        beat = max(round(last.timeline.beat_at(time)), last.timeline.beat + 1) if last else 0
        timeline, placements = Timeline(count.bpm, beat, time), self._transport.placements
        meter, place = self._bar.beats_per_bar, self._place(False, Advice(ready=False))
        self.last = BeatEvent(timeline, meter, meter, 0.0, False, None, placements, place)
        return self.last

    def _place(self, sounding: bool, advice: Advice) -> Place:
        """Sections are told only once the bar is known, by Start or from a rehearsal."""
        transport, choices = self._transport, self._performer.choices
        index = None if self._song is None else choices.song_index
        place = Place(
            transport.bar,
            self._song,
            index,
            daw_offset=self.daw_offset,
            song_confidence=advice.song_confidence,
            position_confidence=advice.position_confidence,
            bar_confidence=advice.bar_confidence,
            rehearsal_time=advice.rehearsal_time,
            rehearsal_next_time=advice.rehearsal_next_time,
        )
        form, known = transport.form, transport.song_beat is not None or transport.bar_is_known
        if not (known and sounding and self._song and form.sections):
            return place
        if section := form.section_at(place.bar):
            place = replace(place, section=section.name, section_bar=section.bar)
            place = replace(place, section_number=form.sections.index(section) + 1)
        if choices.next_bar and (target := form.section_at(choices.next_bar)):
            if target.bar == choices.next_bar or target != section:
                return replace(place, next_section=target.name, bars_to_go=1)
        if following := form.section_after(place.bar):
            name = place.section if choices.repeating else following.name
            return replace(place, next_section=name, bars_to_go=following.bar - place.bar)
        return place
