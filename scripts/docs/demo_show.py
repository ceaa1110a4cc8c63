"""The demo gig's set list with a cue for the lights in each song, for the docs' pictures."""

from pathlib import Path

import tomlkit

from livebeat.cli.demo_setlist import write_demo


def write_demo_show(folder: Path) -> Path:
    """The cues go to the OSC target that is named `lights`."""
    path = write_demo(folder)
    setlist = tomlkit.parse(path.read_text("utf-8")).unwrap()
    for song in setlist["song"]:
        sections = dict.fromkeys(section["name"] for section in song["section"])
        song["cue"] = [
            {"name": look, "to": "lights", "section": section, "osc": "/look", "value": look}
            for section, look in zip(sections, ["Blue wash", "Spots", "Strobe"], strict=False)
        ]
    path.write_text(tomlkit.dumps(setlist), "utf-8")
    return path
