"""Finds the output that each cue of a set list names."""

from collections.abc import Sequence
from dataclasses import replace

from livebeat.errors import SettingError, Unavailable
from livebeat.outputs.base import Output
from livebeat.outputs.editing import find_output
from livebeat.repertoire.cues import Cue
from livebeat.repertoire.songs import Song
from livebeat.values.validation import error_context, short_repr

_TAKEN_BY = {"osc": "an OSC target", "dmx": "an Art-Net target"}


def route_cues(songs: Sequence[Song], outputs: Sequence[Output]) -> tuple[Song, ...]:
    """The same songs, with the whole name of its output in each cue's `to`."""
    routed = []
    for song_number, song in enumerate(songs, 1):
        cues = []
        for number, cue in enumerate(song.cue, 1):
            with error_context(f"song {song_number} {short_repr(song.name)}: cue: number {number}"):
                cues.append(replace(cue, to=_output_for(cue, outputs).name))
        routed.append(replace(song, cue=tuple(cues)))
    return tuple(routed)


def _output_for(cue: Cue, outputs: Sequence[Output]) -> Output:
    try:
        output = find_output(cue.to, outputs)
    except Unavailable:
        names = ", ".join(short_repr(each.label or each.name) for each in outputs) or "none"
        raise SettingError(
            f"no output is called {short_repr(cue.to)}. Add `name` to a target, as in"
            f" --osc HOST:PORT,name=desk. This run has: {names}."
        ) from None
    if cue.kind not in output.cue_kinds:
        raise SettingError(
            f"{output.name} cannot send `{cue.kind}`."
            f" Give `to` {_TAKEN_BY.get(cue.kind, 'a MIDI port')}."
        )
    return output
