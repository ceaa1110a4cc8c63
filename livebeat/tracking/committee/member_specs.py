"""What each member of the committee listens to, and which tempos it leans to."""

from dataclasses import dataclass

PROBABILITIES = ("net", "downbeat", "chord")
"""The features that have a fixed scale, and so are not normalised."""
_PROBABILITY_SCALE = 10.0
"""Makes a sure beat about as high as a strong peak of a feature whose mean is 1."""

FeatureMix = dict[str, float]
"""Onset features, each with its share."""


@dataclass(frozen=True)
class MemberSpec:
    mix: FeatureMix
    prior_bpm: float = 135
    """The tempo that the pool leans to. It is above music's usual tempo, to offset the advantage
    of half tempo, whose agents score on the stronger beats alone."""
    prior_octaves: float = 0.8
    support_weight: float = 0.25
    """How much a tempo gains from repetition at its half, double and fourfold period. It is 0 for
    the network, which has weighed those already."""
    beat_cost: float = 0.0
    """The score that an agent loses on each beat. It is used with the network only, where a low
    value means that there is no beat."""


_LEARNED = {
    "net": MemberSpec({"net": _PROBABILITY_SCALE}, 160, 1.5, 0.0, 1.5),
    "fused": MemberSpec(
        {"net": _PROBABILITY_SCALE, "sflf": 0.125, "sfx": 0.125}, 160, 1.5, 0.0, 1.5
    ),
}

SHARED_CURVES: dict[str, FeatureMix] = {
    "flux": {"sflf": 0.5, "sfx": 0.5},
    "beat": {"net": 1.0},
    "downbeat": {"downbeat": 1.0},
}
"""Curves that have no pool, and are kept whatever the members are."""
FLUX, BEAT, DOWNBEAT = range(len(SHARED_CURVES))
BASS, CHORD = BEAT + 1, BEAT + 2
"""In the classic preset these two accents follow the beat, in place of the downbeat."""


def shared_curves(names: tuple[str, ...], classic: bool) -> dict[str, FeatureMix]:
    """With no network, the mean of the members' curves stands in for its beat probability."""
    if not classic:
        return SHARED_CURVES
    beat = dict.fromkeys(names, 1 / (_PROBABILITY_SCALE * len(names)))
    return {"flux": SHARED_CURVES["flux"], "beat": beat, "bass": {"bass": 1}, "chord": {"chord": 1}}


def member(name: str) -> MemberSpec:
    return _LEARNED.get(name) or MemberSpec({name: 1.0})


def mixes(names: tuple[str, ...], classic: bool = False) -> list[FeatureMix]:
    """The members' curves, then the shared ones."""
    return [member(name).mix for name in names] + list(shared_curves(names, classic).values())


def features_for(names: tuple[str, ...], classic: bool = False) -> list[str]:
    """The onset features that these members need."""
    return list(dict.fromkeys(feature for mix in mixes(names, classic) for feature in mix))
