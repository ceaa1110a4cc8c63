"""Counts the beats of the bar."""


class Bar:
    def __init__(self, meter: int | None) -> None:
        self.position = 1
        """Of the last beat that was decided."""
        self.beats_per_bar = meter or 4
        self.since_chosen_one = 0
        """Beats since the downbeat that the performer last chose. Without one, it means nothing."""

    def set_meter(self, meter: int | None) -> None:
        """With None, a meter other than three goes back to four."""
        self.beats_per_bar = meter or (3 if self.beats_per_bar == 3 else 4)
        self.position = min(self.position, self.beats_per_bar)
        self.since_chosen_one = self.position - 1

    def set_one(self, beats_ago: int, chosen: bool) -> None:
        """Put the downbeat so many beats before the last. `chosen` says that the performer did."""
        self.position = beats_ago % self.beats_per_bar + 1
        if chosen:
            self.since_chosen_one = beats_ago

    def advance(self) -> int:
        self.since_chosen_one += 1
        self.position = self.position % self.beats_per_bar + 1
        return self.position
