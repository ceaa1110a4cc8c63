"""Whether the receivers should be playing, and at which beat and bar of the song."""

from livebeat.repertoire.form import Form
from livebeat.timeline import BeatEvent
from livebeat.tracking.performer.performer import Performer


class Transport:
    """Call `advance` for each beat that is decided."""

    def __init__(self, performer: Performer) -> None:
        self.form = Form()
        """The present song's."""
        self.song_beat: int | None = None
        """Of the last beat. None while the receivers are stopped."""
        self.bar = 0
        """The number of the last beat's bar. See `Place.bar`."""
        self.placements = 0
        """See `BeatEvent.placements`."""
        self.bar_is_known = False
        """Whether `bar` is a learned song's, and so holds even while the receivers are stopped."""
        self._suggested_bar: int | None = None
        self._performer = performer
        self._placing = False
        # The last bar line that the receivers share: its song beat, its number and its meter.
        self._line_beat, self._line_bar, self._line_meter = 0, 1, 4

    def place(self) -> None:
        """The performer or a new song has set the bar, so every receiver is to be moved to it."""
        self._placing = True

    def suggest(self, bar: int, position: int) -> None:
        """A learned song asks for the coming beat to be in this bar. The performer's number wins.

        While the receivers run, it is taken only at a downbeat.
        """
        self.bar_is_known, self._suggested_bar = True, bar if position == 1 else None
        if self.song_beat is None:
            self.bar = bar - (position == 1)

    def halt(self) -> None:
        """Stop on this very beat, as the song is over."""
        performer, self.song_beat = self._performer, None
        if not (performer.options.autostart or performer.choices.starting):
            performer.choose(armed=False)

    def skip(self, beats: int) -> None:
        """Beats begin again, after so many went by with no event."""
        if self.song_beat is None:
            self.bar = 0
        else:
            self.song_beat += beats

    def resume(self, event: BeatEvent) -> None:
        self.song_beat, self.bar = event.song_beat, event.place.bar
        self.placements = event.placements
        self._line_beat = max((event.song_beat or 0) - event.position + 1, 0)
        self._line_bar, self._line_meter = max(self.bar, 1), event.beats_per_bar

    def coming_bar(self) -> int:
        """The number that the next bar will have, unless the downbeat moves."""
        top = self.song_beat is None or self._performer.choices.starting
        return self.chosen_bar() or (1 if top else self.bar + 1)

    def advance(self, position: int, meter: int, sounding: bool, ready: bool) -> None:
        """Until the tracker is `ready`, receivers are neither started unasked nor moved."""
        if self.song_beat is not None:
            self.song_beat += 1
        if position != 1:
            return
        choices, chosen = self._performer.choices, self.chosen_bar()
        wanted, self._suggested_bar = chosen or self._suggested_bar, None
        self.bar += sounding
        if not choices.armed:
            self.song_beat = None
        elif self.song_beat is None or choices.starting:
            if sounding and (ready or choices.starting):
                self._go_to(chosen or 1 if choices.starting else wanted or 1, meter, bool(chosen))
                self._performer.choose(starting=False)
        elif chosen or (wanted and ready):
            self._go_to(wanted or 1, meter, bool(chosen))
        elif ready:
            self._go_to_nearest_line(self.song_beat, meter)
        else:
            return
        self._line_beat, self._line_bar, self._line_meter = self.song_beat or 0, self.bar, meter
        self.placements, self._placing = self.placements + self._placing, False

    def chosen_bar(self) -> int | None:
        """The number that the performer has given the next bar, if any."""
        choices = self._performer.choices
        if choices.next_bar or not choices.repeating:
            return choices.next_bar
        section, following = self.form.section_at(self.bar), self.form.section_after(self.bar)
        end = following.bar if following else len(self.form.meters) + 1
        return max(section.bar, 1) if section and self.bar + 1 == end else None

    def _go_to(self, bar: int, meter: int, chosen: bool) -> None:
        self.bar, self.song_beat = bar, self.form.beats_before(bar, meter)
        if chosen:
            self._placing = True
            self._performer.choose(next_bar=None, repeating=False)

    def _go_to_nearest_line(self, song_beat: int, meter: int) -> None:
        """If the downbeat has moved, take the receivers to their nearest bar line."""
        beats, bars = song_beat - self._line_beat, 1
        if beats != meter:
            bars = int(beats / self._line_meter + 0.5)
            self.song_beat = self._line_beat + bars * self._line_meter
        self.bar = self._line_bar + bars
