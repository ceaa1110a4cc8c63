"""The dialog that shows the phone page's address as a QR code."""

from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Static

from livebeat.dashboard import theme
from livebeat.dashboard.dialogs import Dialog
from livebeat.runtime.ipc.status import WebAddresses
from livebeat.terminal.qr_code import qr_rows


class PhoneCode(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q,j,J,enter", "close"),
        Binding("w,W", "switch_key"),
        Binding("n,N", "next_network"),
    ]
    HINT = "esc close"

    def __init__(self, addresses: WebAddresses) -> None:
        self._addresses = addresses
        self._watching, self._network = False, 0
        self._picture = Static(self._drawn())
        super().__init__("Phone page", VerticalScroll(self._picture))

    def action_switch_key(self) -> None:
        self._watching = bool(self._addresses.watch) and not self._watching
        self._picture.update(self._drawn())

    def action_next_network(self) -> None:
        self._network = (self._network + 1) % len(self._addresses.control)
        self._picture.update(self._drawn())

    def _drawn(self) -> Table:
        addresses = self._addresses
        address = (addresses.watch if self._watching else addresses.control)[self._network]
        title = "This code only watches." if self._watching else "This code gives commands."
        words = Text.assemble((title, "bold"), f"\n\n{addresses.advice}\n")
        if addresses.watch:
            other = "gives commands" if self._watching else "only watches"
            words.append("\nw", "bold").append(f"  the code that {other}")
        if len(addresses.control) > 1:
            place = f"{self._network + 1} of {len(addresses.control)}"
            words.append("\nn", "bold").append(f"  the next address ({place})")
        rows = qr_rows(address)
        beside = Table.grid(padding=(0, 2))
        beside.add_column(min_width=len(rows[0]), no_wrap=True)
        beside.add_row(Text("\n".join(rows), theme.WHITE), words)
        whole = Table.grid()
        whole.add_row(beside)
        whole.add_row(Text(address, overflow="fold"))
        return whole
