"""What to try, for one performance and for the whole show."""

from collections.abc import Iterator, Sequence
from statistics import median

from livebeat.repertoire.songs import Song
from livebeat.report.model import Performance
from livebeat.report.wording import count, quoted, tempo_jumps

_LEVEL_COMMANDS = ("half", "double", "third", "triple", "set_bpm")
_OTHER_TEMPO = 1.2
_LATE_SECONDS = 8.0
_LOW_CONFIDENCE = 0.5
_BREAK_SECONDS = 15.0
"""A song that comes back this soon after its beats ceased only had a break."""
_FEWEST_BEATS = 16
"""Fewer are a false start, or noise between songs."""


def for_performance(
    played: Performance, following: Performance | None, songs: Sequence[Song]
) -> Iterator[str]:
    if len(played.times) < _FEWEST_BEATS and played.ending != "cut":
        yield "If this was no song, `wait_for_count = true` keeps the clock quiet between songs."
        return
    song = next((song for song in songs if song.name == played.name), None)
    if not song and any(each.recording for each in songs):
        yield "It was not recognised. If it is one of yours, `livebeat learn` it from this audio."
    yield from _on_the_tempo(played, song)
    yield from _on_the_start(played, song)
    yield from _on_the_end(played, following)
    followed = [confidence for confidence in played.confidences if confidence]
    if followed and median(followed) < _LOW_CONFIDENCE:
        yield "The beat was faint. Give livebeat more of the drums, and less of the room."


def for_show(played: Sequence[Performance], songs: Sequence[Song]) -> Iterator[str]:
    if not played:
        yield "No beat was found. Listen to the audio, and check the input and its channel."
        return
    if any(each.of("clipping") for each in played):
        yield "The input clipped. Unless it is a mastered record, turn its gain down."
    if any(each.of("dropout") for each in played):
        yield "Input was lost. Run `livebeat doctor`, and close other programs during the show."
    names = [each.name for each in played if each.name and len(each.times) >= _FEWEST_BEATS]
    unheard = [song for song in songs if song.name not in names]
    if unheard and len(names) > 1 and len(set(names)) == 1 and not any(s.recording for s in songs):
        yield "The set list stayed on one song. With `auto_next = true` it moves on by itself."
    elif unheard:
        listed = ", ".join(quoted(song.name) for song in unheard[:8])
        more = f" and {len(unheard) - 8} more" if len(unheard) > 8 else ""
        yield f"Not heard from the set list: {listed}{more}. Check any that you did play."


def _on_the_tempo(played: Performance, song: Song | None) -> Iterator[str]:
    where = "in the set list" if song else "in a set list"
    if corrections := played.commands(*_LEVEL_COMMANDS):
        beats = zip(played.times, played.bpms, strict=True)
        after = [bpm for time, bpm in beats if time > corrections[-1].time] or [played.bpm]
        if song and song.recording:
            yield "You corrected the tempo. Mend the learned song: see `livebeat learn --help`."
        else:
            yield f"You corrected the tempo. Give this song `bpm = {median(after):.0f}` {where}."
    elif song and song.bpm and not 1 / _OTHER_TEMPO < played.bpm / song.bpm < _OTHER_TEMPO:
        yield (
            f"The set list has {song.bpm:g} BPM. Check that this was the song, and if so give it"
            " a `bpm_range` around the tempo that you play."
        )
    elif any(tempo_jumps(played)) and not (played.commands("tap") or (song and song.recording)):
        yield f"If the band kept one tempo, give this song its `bpm` and a `bpm_range` {where}."


def _on_the_start(played: Performance, song: Song | None) -> Iterator[str]:
    starts, learned = played.of("start"), bool(song and song.recording)
    if not played.running and played.ending != "cut":
        yield "No Start was sent. Count the song in, or give `start`."
    elif starts and starts[0].time - played.start > _LATE_SECONDS and not played.commands("start"):
        yield "Start came late. Count the song in with four clicks, for Start on its first bar."
    moves = sum(not move["asked"] for move in played.of("move"))
    if moves and learned:
        yield (
            f"The receivers followed {count(moves, 'change')} of form. If the band made none, learn"
            " the song again from this audio."
        )
    elif (moves or played.commands("one", "flip")) and not learned:
        yield "The one was in doubt. Count the song in, or `livebeat learn` it from this audio."


def _on_the_end(played: Performance, following: Performance | None) -> Iterator[str]:
    if played.ending != "ceased" or not (hold := played.last_hold) or played.commands("end"):
        return
    soon = following and following.start - played.end < _BREAK_SECONDS
    if following and soon and following.name == played.name and abs(following.bpm - played.bpm) < 4:
        yield "If this was only a break, raise `hold_bars`, or give `hold on` through it."
    elif hold.seconds > _LATE_SECONDS:
        yield "For a Stop sooner after the last chord, give `end`, or lower `hold_bars`."
