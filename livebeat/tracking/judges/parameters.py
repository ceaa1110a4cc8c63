"""The decision model's parameters. `python -m scripts.training.fit_decision` fits `FITTED`.

A score is a weighted log likelihood for each second. A lead is the difference between two scores,
added up over time, and a cost is the lead that a change needs. A strength is the mean of the
network's beat probability on a pulse's recent beats.
"""

from typing import NamedTuple


class Parameters(NamedTuple):
    tempo_weight: float = 0.51
    """Of the network's tempo output in a score. Its beat output has a weight of 1."""
    bar_weight: float = 0.54
    """Of its bar output."""
    beat_floor: float = 0.14
    """Added to a beat's probability, which limits what one unplayed beat can count against it."""
    silent_share: float = 0.3
    """The share of a beat's probability that counts where there is no onset."""
    onset_share: float = 0.12
    """The beat probability that a clear onset is worth by itself."""

    bar_cost: float = 1.4
    """Of moving the one, or changing the meter."""
    level_cost: float = 14.0
    """Of another metrical level, by 2 or 3."""
    off_beat_cost: float = 9.0
    slip_cost: float = 5.4
    """Of any other phase at the same tempo."""
    new_song_cost: float = 2.2
    """Of an unrelated tempo."""
    resume_cost: float = 0.6
    """Of another phase just after a pause."""
    change_cost: float = 0.99
    """Added if the music must have changed, where otherwise livebeat was wrong all along."""
    margin: float = 0.19
    """Only the part of a difference in score above this counts towards a lead."""
    bar_margin: float = 0.95
    """The same for the one and the meter. It is large, so that only a sure network moves them."""

    early_firmness: float = 0.098
    """Costs and the margin are multiplied by this until the one is likely enough for Start."""
    started_firmness: float = 0.85
    """The same just after that. It then goes to 1."""
    firm_seconds: float = 20.0
    """How long that takes."""
    start_lead: float = 2.6
    """The lead over every other bar and level at which the one is likely enough."""
    doubt_lead: float = 3.0
    """A rival that leads by this much, and has not been taken, is shown to the performer."""

    lock_strength: float = 0.25
    """Beats begin above this strength."""
    hold_share: float = 0.2
    """The clock holds below this share of the song's usual strength."""
    return_share: float = 0.35
    """It follows again above this share, and only a rival above it can be taken."""
    hold_strength: float = 0.08
    return_strength: float = 0.2
    """The same two limits for a song whose usual strength is low."""
    clear_share: float = 0.7
    """A pulse whose onsets are under this share of the song's usual height counts as weaker."""

    def least_strength(self, usual_strength: float, holding: bool) -> float:
        """The strength that a pulse needs to be followed. It takes more to end a hold."""
        if holding:
            return max(self.return_share * usual_strength, self.return_strength)
        return max(self.hold_share * usual_strength, self.hold_strength)


FITTED = (
    *("tempo_weight", "bar_weight", "beat_floor", "margin", "bar_margin", "change_cost"),
    *("bar_cost", "level_cost", "off_beat_cost", "slip_cost", "new_song_cost"),
    *("early_firmness", "started_firmness", "start_lead", "lock_strength", "onset_share"),
)
