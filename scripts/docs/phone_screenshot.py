"""Plays the demo gig, and draws the phone page upright and sideways as docs/phone.png.

    python -m scripts.docs.phone_screenshot [--out FILE]

The run is real: MIDI goes to a pseudo-terminal, and OSC to a port on this machine.
"""

import argparse
import io
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw

from scripts.docs.demo_show import write_demo_show
from scripts.rig.peers import DinSocket, OscReceiver
from scripts.rig.phone import SIDEWAYS, UPRIGHT, Phone, chromium, free_tcp_port, page_address
from scripts.rig.run import Run

_SCALE = 1.5
_BEZEL, _GAP = 15, 36
"""In pixels of the picture."""


def _picture(phone: Phone, size: tuple[int, int], view: str) -> Image.Image:
    phone.turn(size)
    phone.view(view)
    phone.wait_for("#lamps .lit")
    screen = Image.open(io.BytesIO(phone.page.screenshot()))
    framed = Image.new("RGBA", (screen.width + 2 * _BEZEL, screen.height + 2 * _BEZEL))
    box = (0, 0, framed.width - 1, framed.height - 1)
    ImageDraw.Draw(framed).rounded_rectangle(box, 2.5 * _BEZEL, "black", "#555a63", 3)
    framed.paste(screen, (_BEZEL, _BEZEL))
    return framed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--out", type=Path, default=Path("docs/phone.png"))
    out = parser.parse_args().out
    with (
        tempfile.TemporaryDirectory() as folder,
        DinSocket(Path(folder, "TR-8")),
        OscReceiver() as visuals,
        chromium() as browser,
    ):
        setlist = str(write_demo_show(Path(folder)))
        flags = ["--input", "demo:gig", "--setlist", setlist, "--web", free_tcp_port()]
        flags += ["--midi-api", "none", "--serial", "TR-8,offset=-12"]
        with Run(*flags, "--osc", f"{visuals.target},name=lights", cwd=folder) as run:
            phone = Phone(browser, scale=_SCALE)
            phone.open(page_address(run))
            phone.page.locator("#coming", has_text="Chorus in 7").wait_for(timeout=120_000)
            upright = _picture(phone, UPRIGHT, "play")
            sideways = [_picture(phone, SIDEWAYS, view) for view in ("show", "check")]
    sheet = Image.new("RGBA", (upright.width + _GAP + sideways[0].width, upright.height))
    sheet.paste(upright, (0, 0))
    sheet.paste(sideways[0], (upright.width + _GAP, 0))
    sheet.paste(sideways[1], (upright.width + _GAP, sheet.height - sideways[1].height))
    sheet.save(out, optimize=True)


if __name__ == "__main__":
    main()
