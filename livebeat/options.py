"""The tracker's options. Keywords, flags, config keys and the docs all come from these."""

from dataclasses import dataclass
from typing import Any

from livebeat.errors import SettingError
from livebeat.values import validation
from livebeat.values.setting_fields import Checked, setting

NETWORK_FEATURE_NAMES = ("net", "fused")
FEATURE_NAMES = (
    *("csd", "sfx", "sflf", "ef", "hf", "maf", "bef", "psf", "bas"),  # Zapata's.
    *("ber", "mfcc", "hfc", "pd"),  # Gouyon's.
    *NETWORK_FEATURE_NAMES,
    "obtain",
)
CLASSIC_FEATURE_NAMES = tuple(name for name in FEATURE_NAMES if name not in NETWORK_FEATURE_NAMES)
PRESETS = {
    "full": ("fused", "net", "sflf", "sfx"),
    "pi": ("fused", "sflf"),
    "classic": ("csd", "sfx", "sflf", "ef", "hf", "maf", "bef", "bas"),
}
"""Committees, by name."""
RESPONSIVENESS = {"steady": 0.0, "dj": 0.2, "band": 0.5, "drums": 0.7, "tight": 1.0}

read_offset = validation.with_suffix(validation.number(-500, 500), "ms")
read_nudge = validation.with_suffix(validation.number(-250, 250), "ms")
read_beats_per_bar = validation.optional(validation.meter, "auto")
read_count_in_bars = validation.whole(1, 4)
read_hold_bars = validation.whole(1, 9999)
read_responsiveness = validation.number(0, 1, RESPONSIVENESS)


def read_features(value: Any) -> tuple[str, ...]:
    given = value.split(",") if isinstance(value, str) else value
    names = [str(name).strip().lower() for name in validation.several(lambda name: name)(given)]
    for name in names:
        if name not in FEATURE_NAMES:
            raise validation.unknown("feature", name, FEATURE_NAMES)
    if not names:
        raise SettingError(f"the list is empty. Choose from: {', '.join(FEATURE_NAMES)}.")
    return tuple(dict.fromkeys(names))


@dataclass(frozen=True)
class Options(Checked):
    bpm_range: tuple[float, float] = setting(
        (55.0, 210.0), validation.bpm_range, "LO-HI", "The tempos to consider."
    )
    preset: str = setting(
        "full",
        validation.choice(*PRESETS),
        "full|pi|classic",
        "The committee. The one for a Pi is smaller, and hears the bar less well. With classic,"
        " the pools' agreement decides alone, and there is no network.",
    )
    features: tuple[str, ...] = setting(
        (),
        read_features,
        "A,B",
        f"A committee of your own, in place of the preset's, from: {', '.join(FEATURE_NAMES)}.",
    )
    agreement: str = setting(
        "infogain",
        validation.choice("infogain", "regularity"),
        "infogain|regularity",
        "How agreement between the pools is measured.",
    )
    responsiveness: float = setting(
        RESPONSIVENESS["band"],
        read_responsiveness,
        "0..1|NAME",
        "How closely the clock follows, and how readily it changes its mind: 0 to 1, or steady,"
        " dj, band, drums or tight.",
    )
    beats_per_bar: int | None = setting(
        None, read_beats_per_bar, "N|auto", "The meter. With auto it is 3 or 4, as heard."
    )
    phrase_bars: int = setting(8, validation.whole(1, 64), "N", "The bars in a phrase.")
    offset: float = setting(
        0.0, read_offset, "MS", "Send every beat this much later, or earlier if negative."
    )
    hold_bars: int = setting(
        8, read_hold_bars, "N", "Bars that the clock plays on through a break."
    )
    stop_after_hold: bool = setting(
        True, validation.switch, "", "Send Stop when the hold runs out and beats cease."
    )
    end_on_applause: bool = setting(
        True,
        validation.switch,
        "",
        "End the song when applause or talk takes the music's place, and let no crowd begin one.",
    )
    autostart: bool = setting(
        True,
        validation.switch,
        "",
        "Send Start without being told: after a count-in, or once the one is likely.",
    )
    start_wait: float = setting(
        12.0,
        validation.with_suffix(validation.number(0, 60), "s"),
        "SECONDS",
        "The longest that Start waits, from the first beat, while the one is in doubt.",
    )
    wait_for_count: bool = setting(
        False, validation.switch, "", "Begin a song only on a count-in, taps or `start`."
    )
    auto_next: bool = setting(
        False, validation.switch, "", "Go to the set list's next song when a song ends."
    )
    count_in: bool = setting(
        True,
        validation.switch,
        "",
        "Start on the beat after even clicks that stand out of the room.",
    )
    count_in_bars: int = setting(
        1,
        read_count_in_bars,
        "N",
        "Bars in a count-in. With the automatic meter, a bar is four clicks.",
    )

    def __post_init__(self) -> None:
        if not self.features:
            object.__setattr__(self, "features", PRESETS[self.preset])
        if self.classic and (refused := set(self.features) & set(NETWORK_FEATURE_NAMES)):
            raise SettingError(
                f"features: {min(refused)} needs the network, which the classic preset does not"
                f" load. Use the full preset, or choose from: {', '.join(CLASSIC_FEATURE_NAMES)}."
            )

    @property
    def classic(self) -> bool:
        """Whether the pools' agreement decides alone, with no network."""
        return self.preset == "classic"
