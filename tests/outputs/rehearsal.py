"""Cues and their ticks, on fake time."""

from dataclasses import replace

from livebeat.clock.scheduler import Scheduler
from livebeat.timeline import Cue, Timeline
from livebeat.tracking.transport import Transport


def song(positions, bpm=120.0, meter=4):
    """A cue for each character, from time 1: a place in the bar, or `-` for a silent beat.

    The transport starts on the first one, and stops on silence.
    """
    transport, cues, position = Transport(autostart=True), [], 0
    for number, mark in enumerate(positions.replace(" ", "")):
        sounding = mark != "-"
        position = int(mark) if sounding else position % meter + 1
        if not sounding:
            transport.halt()
        song_beat = transport.advance(position, meter, sounding, ready=True)
        timeline = Timeline(bpm, number, 1 + number * 60 / bpm)
        cues.append(Cue(timeline, position, meter, 0.75, sounding, song_beat))
    return cues


def shifted(cues, seconds, first):
    """The same, with every beat from `first` on made later."""
    return cues[:first] + [cue.at(cue.timeline.time + seconds) for cue in cues[first:]]


def further_on(cues, beats):
    """The same, that many beats into the song."""
    return [replace(cue, song_beat=cue.song_beat + beats) for cue in cues]


def ticks_of(cues):
    """What the scheduler plays to the end of the last beat, given each cue as the engine would."""
    scheduler, ticks, now = Scheduler(), [], 0.0

    def play_until(end):
        nonlocal now
        while (tick := scheduler.peek(now)) and tick.time < end:
            scheduler.advance(tick)
            ticks.append(tick)
            now = tick.time
        now = max(now, end)

    for last, cue in zip([cues[0], *cues], cues, strict=False):
        play_until(min(last.after(1).timeline.time, cue.timeline.time) - 0.3 * last.timeline.period)
        scheduler.add(cue, now)
    play_until(cues[-1].timeline.time + 0.99 * cues[-1].timeline.period)
    return ticks
