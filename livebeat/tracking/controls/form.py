"""The commands that say where in the song the band is. Each takes effect on a bar line."""

from livebeat.errors import Refusal
from livebeat.repertoire.bar_numbers import LAST_BAR
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.performer.performer import Performer


class FormControls:
    def __init__(self, transport: Transport, performer: Performer) -> None:
        self._transport, self._performer = transport, performer

    def locate(self, wanted: str) -> None:
        """While the receivers are stopped, this says where they will start."""
        self._go_to(self._transport.form.find_bar(wanted, self._present_bar()))

    def step(self, bars: int) -> None:
        bar = self._transport.coming_bar() + bars
        if not 1 <= bar <= LAST_BAR:
            raise Refusal(f"there is no bar {bar}. The next bar is {bar - bars}.")
        self._go_to(bar)

    def next_section(self) -> None:
        waiting = self._performer.choices.next_bar
        if not (section := self._transport.form.section_after(waiting or self._present_bar())):
            raise Refusal("no section comes after this bar. Use `locate` with a bar's number.")
        self._go_to(section.bar)

    def repeat_section(self) -> None:
        """A section whose end is not known is begun again at the next bar line."""
        form, bar = self._transport.form, self._present_bar()
        if self._transport.song_beat is None or not (section := form.section_at(bar)):
            raise Refusal("no section is being played. Use `locate` with a bar's number.")
        if form.section_after(bar) or bar <= len(form.meters):
            self._performer.choose(next_bar=None, repeating=True)
        else:
            self._go_to(max(section.bar, 1))

    def _present_bar(self) -> int:
        return 0 if self._transport.song_beat is None else self._transport.bar

    def _go_to(self, bar: int) -> None:
        self._performer.choose(next_bar=bar, repeating=False)
