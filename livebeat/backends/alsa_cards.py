"""Finds the ALSA capture devices that cannot be opened, which PortAudio leaves out of its list."""

import contextlib
import os
import re
from pathlib import Path

PROC = Path("/proc")
NODES = Path("/dev/snd")


def blocked_captures() -> dict[str, str]:
    """For each, PortAudio's name for it, and the cause with the remedy."""
    cards = dict(re.findall(r"(?m)^ *(\d+) \[.*?\]: .*? - (.*)$", _read(PROC / "asound/cards")))
    blocked = {}
    for card, card_name in cards.items():
        for folder in sorted(PROC.glob(f"asound/card{card}/pcm*c")):
            device = folder.name[len("pcm") : -len("c")]
            if cause := _cause(folder, NODES / f"pcmC{card}D{device}c"):
                name = "".join(re.findall(r"(?m)^name: (.*)$", _read(folder / "info")))
                blocked[f"{card_name}: {_shortened(name, card_name)} (hw:{card},{device})"] = cause
    return blocked


def capture_state() -> tuple[str, dict[str, str]]:
    """A value that changes when a device is plugged in, unplugged, taken or freed."""
    return _read(PROC / "asound/pcm"), blocked_captures()


def _shortened(name: str, card_name: str) -> str:
    """PortAudio drops the first words of a device's name if the card's name has them."""
    words = name.split(" ")
    for word in card_name.split(" "):
        if words[:1] == [word]:
            del words[0]
    return re.sub(r"^ *([-:] )?", "", " ".join(words)) or "-"


def _cause(folder: Path, node: Path) -> str:
    if node.exists() and not os.access(node, os.R_OK | os.W_OK):
        return "closed to this user. Join the audio group, and log in again."
    owners = [re.search(r"owner_pid *: (\d+)", _read(each)) for each in folder.glob("sub*/status")]
    if not (owners and all(owners) and (owner := owners[0])):
        return ""
    program = _read(PROC / owner[1] / "comm").strip() or "another program"
    if program.startswith("livebeat"):
        return "in use by livebeat. Stop that run, or the service, first."
    if program.startswith(("pipewire", "pulseaudio", "alsa-source", "data-loop")):
        return "in use by the sound server. Use --input pulse."
    return f"in use by {program}. Stop that program first."


def _read(path: Path) -> str:
    with contextlib.suppress(OSError):  # There is no ALSA, or the card has just gone.
        return path.read_text(errors="replace")
    return ""
