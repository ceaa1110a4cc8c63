"""Beat events and their ticks, on fake time."""

from dataclasses import replace

from livebeat.options import Options
from livebeat.outputs.tick_scheduler import Scheduler
from livebeat.timeline import BeatEvent, Place, Timeline
from livebeat.tracking.decision.transport import Transport
from livebeat.tracking.performer.performer import Performer


def song(positions, bpm=120.0, meter=4):
    """An event for each character, from time 1: a place in the bar, or `-` for a silent beat.

    The transport starts on the first one, and stops on silence.
    """
    transport, events, position = Transport(Performer(Options())), [], 0
    for number, mark in enumerate(positions.replace(" ", "")):
        sounding = mark != "-"
        position = int(mark) if sounding else position % meter + 1
        if not sounding:
            transport.halt()
        if sounding and events and not events[-1].sounding:
            transport.skip(0)
        transport.advance(position, meter, sounding, ready=True)
        timeline, place = Timeline(bpm, number, 1 + number * 60 / bpm), Place(transport.bar)
        events.append(
            BeatEvent(timeline, position, meter, 0.75, sounding, transport.song_beat, place=place)
        )
    return events


def shifted(events, seconds, first):
    """The same, with every beat from `first` on made later."""
    return events[:first] + [event.at(event.timeline.time + seconds) for event in events[first:]]


def further_on(events, beats):
    """The same, that many beats into the song."""
    return [
        replace(event, song_beat=event.song_beat + beats, place=event.place.after(beats // 4))
        for event in events
    ]


def ticks_of(events, ticks_per_beat=24):
    """What the scheduler plays to the end of the last beat, given each event shortly ahead."""
    scheduler, ticks, now = Scheduler(ticks_per_beat), [], 0.0

    def play_until(end):
        nonlocal now
        while (tick := scheduler.peek(now)) and tick.time < end:
            scheduler.advance(tick)
            ticks.append(tick)
            now = tick.time
        now = max(now, end)

    for last, event in zip([events[0], *events], events, strict=False):
        play_until(
            min(last.after(1).timeline.time, event.timeline.time) - 0.3 * last.timeline.period
        )
        scheduler.add(event, now)
    play_until(events[-1].timeline.time + 0.99 * events[-1].timeline.period)
    return ticks
