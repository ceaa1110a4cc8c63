"""A song's form: how long its bars are, and where its sections begin."""

from dataclasses import dataclass

from livebeat.errors import SettingError
from livebeat.repertoire.bar_numbers import read_bar
from livebeat.repertoire.setlist import names_matching
from livebeat.repertoire.songs import Section
from livebeat.values import validation


@dataclass(frozen=True)
class Form:
    sections: tuple[Section, ...] = ()
    """In the order of their bars."""
    meters: tuple[int, ...] = ()
    """The beats in each bar from bar 1, as far as a rehearsal has shown them."""

    def beats_before(self, bar: int, meter: int) -> int:
        """Beats from the top of the song to a bar. `meter` is that of bars which are not known."""
        known = self.meters[: max(bar - 1, 0)]
        return sum(known) + (max(bar - 1, 0) - len(known)) * meter

    def section_at(self, bar: int) -> Section | None:
        return next((each for each in reversed(self.sections) if each.bar <= bar), None)

    def section_after(self, bar: int) -> Section | None:
        return next((each for each in self.sections if each.bar > bar), None)

    def find_bar(self, wanted: str, present_bar: int) -> int:
        """The bar with this number, or the first bar of the section with this name or part of one.

        Of several sections that match, it takes the next to come, or else the last.
        """
        names = [each.name for each in self.sections]
        if wanted.strip().isdecimal() and wanted not in names:
            return max(read_bar(wanted), 1)
        if not names:
            raise SettingError(
                f"this song has no section {validation.short_repr(wanted)}, nor any other."
                " Give a bar's number."
            )
        if not (bars := [self.sections[n].bar for n in names_matching(wanted, names)]):
            raise validation.unknown("section", wanted, dict.fromkeys(names))
        return max(next((bar for bar in bars if bar > present_bar), bars[-1]), 1)
