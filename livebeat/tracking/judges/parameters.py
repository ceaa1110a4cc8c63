"""The numbers by which the network's judge scores pulses and changes between them.

docs/how-it-works.md has the equations. A score is a weighted log likelihood for each second. A lead
is the difference between two scores, added up over time, and a cost is the lead that a change
needs. A strength is the mean of the network's beat probability on a pulse's recent beats.

Each is marked as *fitted*, by `python -m scripts.training.fit_decision`, or as set by *hand*. None
is from a paper: those that are stand beside their equations, in `ibt/`, `committee/` and `odf/`.
"""

from typing import NamedTuple


class Parameters(NamedTuple):
    # The score.
    tempo_weight: float = 0.51
    """Fitted. Of the network's tempo output. Its beat output has a weight of 1."""
    bar_weight: float = 0.54
    """Fitted. Of its bar output."""
    hindsight_share: float = 0.3
    """Hand. The bar network's share of that weight, between bars of the pulse that is being sent.
    With 0, it is not run."""
    vote_weight: float = 1.0
    """Hand. Of the agreement of the pools that are on a pulse."""
    beat_floor: float = 0.14
    """Fitted. Added to a beat's probability, to limit what one unplayed beat counts against it."""
    onset_share: float = 0.12
    """Fitted. The beat probability that a clear onset is worth by itself."""
    silent_share: float = 0.3
    """Hand. The share of a beat's probability that counts where there is no onset."""

    # CUSUM: what counts towards a lead.
    margin: float = 0.19
    """Fitted. Only the part of a difference in score above this counts."""
    bar_margin: float = 1.05
    """Hand. The same for the downbeat and the meter, which only a sure network moves quickly."""
    change_cost: float = 0.99
    """Fitted. Taken off a lead that needs the music to have changed, and not livebeat to have been
    wrong all along."""
    bar_change_cost: float = 0.6
    """Hand. The same for the downbeat and the meter."""

    # CUSUM: the cost of each change.
    resume_cost: float = 0.6
    """Hand. Of another phase just after a pause."""
    bar_cost: float = 0.5
    """Hand. Of another downbeat or meter."""
    steady_bar_cost: float = 20.0
    """Hand. The same for a lead with no margin, beyond the best that the present bar has had."""
    new_song_cost: float = 2.2
    """Hand. Of an unrelated tempo."""
    slip_cost: float = 5.4
    """Fitted. Of another phase at the same tempo."""
    off_beat_cost: float = 9.0
    """Hand. Of the off-beat."""
    level_cost: float = 14.0
    """Fitted. Of another metrical level, beyond the best lead that the present one has had."""
    half_time_memory: float = 4.0
    """Hand. That best lead counts so many times against a slower level. A band that drops to half
    time for a section still counts the song at its own tempo."""
    doubt_lead: float = 3.0
    """Hand. A rival that leads by this much, and has not been taken, is shown to the performer."""

    standing_beats: int = 0
    """Hand. To save CPU, an undisputed verdict stands for up to so many more beats, if they are
    clearly heard."""

    # Firmness: the share of the costs and margins that applies, as a song goes on.
    early_firmness: float = 0.098
    """Fitted. Until the song has settled."""
    start_lead: float = 5.0
    """Hand. It settles, and Start may go, at this lead over every other bar and level."""
    settle_seconds: float = 6.0
    """Hand. It settles this long after its first beat in any case."""
    waiting_lead: float = 1.0
    """Hand. Start then waits on, up to the setting `start_wait`, while a rival leads by this."""
    started_firmness: float = 0.85
    """Hand. Just after it has settled. It then grows to 1."""
    firm_seconds: float = 20.0
    """Hand. How long that takes."""

    # Lock and hold.
    lock_strength: float = 0.25
    """Fitted. Beats begin above this strength."""
    hold_share: float = 0.2
    """Hand. The clock holds below this share of the song's usual strength."""
    return_share: float = 0.35
    """Hand. It follows again above this share, and only a rival above it can be taken."""
    hold_strength: float = 0.08
    return_strength: float = 0.2
    """Hand. The same two limits for a song whose usual strength is low."""
    clear_share: float = 0.7
    """Hand. A pulse whose onsets are under this share of the song's usual height is weaker."""

    def least_strength(self, usual_strength: float, holding: bool) -> float:
        """The strength that a pulse needs to be followed. It takes more to end a hold."""
        if holding:
            return max(self.return_share * usual_strength, self.return_strength)
        return max(self.hold_share * usual_strength, self.hold_strength)


def parameters_for(preset: str) -> Parameters:
    return Parameters(hindsight_share=0, standing_beats=7) if preset == "pi" else Parameters()


FITTED = (
    *(
        "tempo_weight",
        "bar_weight",
        "vote_weight",
        "beat_floor",
        "margin",
        "bar_margin",
        "change_cost",
    ),
    *("bar_cost", "level_cost", "off_beat_cost", "slip_cost", "new_song_cost"),
    *("early_firmness", "started_firmness", "start_lead", "lock_strength", "onset_share"),
)
