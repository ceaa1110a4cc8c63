"""The OSC messages that a profile asks for, tick by tick."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from livebeat.config.osc_profiles import SHOW_OCCASIONS, UNTIMED_OCCASIONS, Message, Profile
from livebeat.levels.frame import LevelFrame
from livebeat.outputs.bar_counter import BarCounter
from livebeat.outputs.occasions import OccasionFinder
from livebeat.outputs.osc.packets import Packet, Quantities, packet_of, release_of
from livebeat.outputs.tick_scheduler import LONGEST_GAP, TICKS_PER_BEAT, Tick
from livebeat.timeline import BeatEvent, State, Timeline

PRESS_TICKS = 6
"""A press is released after this long, or halfway to the next if that is sooner."""
_LONGEST_NAME = 400


@dataclass
class _Slot:
    """One message of a profile, with what was last sent for it and when."""

    message: Message
    sent: Packet | None = None
    out_of_date: bool = True
    beats_since: int = 0
    ticks_to_release: int = 0


class OscEncoder:
    def __init__(self, profile: Profile, rate_hz: float) -> None:
        ticked = [each for each in profile.send if each.on not in UNTIMED_OCCASIONS]
        self._slots = [_Slot(each) for each in ticked]
        frames = [each for each in profile.send if each.on == "frame" and not each.uses_levels]
        self._frames = frames if rate_hz else []
        self._states = [each for each in profile.send if each.on == "state"]
        self._blackouts = [each for each in profile.send if each.on == "blackout"]
        self._frame_seconds = 1 / rate_hz if self._frames else math.inf
        self.every_tick = bool(self._frames) or any(
            each.release is not None or (each.every or 1) < 1 for each in ticked
        )
        """If False, the ticks between beats may be left out."""
        self.next_frame_time = math.inf
        self._counter = BarCounter()
        self.occasions = OccasionFinder()
        self._found: list[str] = []
        self._last_drop: Timeline | None = None
        self._last: Tick | None = None
        self.known: dict[str, float | str] = {"state": State.NO_SIGNAL.value, "locked": 0}
        """The values that messages can use. The caller keeps the levels among them up to date."""
        self.known |= LevelFrame().by_name() | {"playing": 0, "blackout": 0}

    def packets(self, tick: Tick) -> Iterator[tuple[float, Packet]]:
        """The frames since the last tick, and then this tick's own messages, with their times."""
        yield from self._frames_before(tick)
        event, self._last = tick.event, tick
        if tick.index == 0:
            self._counter.advance(event)
            self._found = self.occasions.advance(event)
            self._note_names(event)
            for slot in self._slots if self._counter.jumped else ():
                slot.out_of_date = True
        if event.sounding:
            self.known["confidence"] = float(event.confidence)
            self._place(event, tick.index, tick.next_beat_time - tick.time)
        if not (event.sounding and self._frames):
            self.next_frame_time = math.inf
        elif self.next_frame_time == math.inf:
            self.next_frame_time = tick.time
        for slot in self._slots:
            yield from ((tick.time, packet) for packet in self._play(slot, tick))

    def report(self, state: State, confidence: float) -> list[Packet]:
        self.known |= {"state": state.value, "locked": int(state is State.LOCKED)}
        return _packets_of(self._states, {**self.known, "confidence": float(confidence)})

    def late_drop(self, event: BeatEvent) -> list[Packet]:
        """A drop that was heard only after its downbeat is told at once, not on the next beat."""
        if not event.place.drop or event.position == 1 or event.timeline == self._last_drop:
            return []
        self._last_drop = event.timeline
        slots = [slot for slot in self._slots if slot.message.on == "drop"]
        return [packet for slot in slots for packet in self._press(slot)]

    def blackout(self, dark: bool) -> list[Packet]:
        self.known["blackout"] = int(dark)
        return _packets_of(self._blackouts, self.known)

    def start_afresh(self) -> None:
        """Tell a receiver that has come back of the tempo, the downbeat and the place."""
        self.occasions.repeat_place()
        for slot in self._slots:
            slot.out_of_date = True

    def close_messages(self) -> list[Packet]:
        """What leaves no button pressed, and no receiver playing."""
        self._last, self.next_frame_time, self.known["playing"] = None, math.inf, 0
        packets = [_release(slot) for slot in self._slots if slot.ticks_to_release]
        self.occasions.repeat_place()
        if self.occasions.playing:
            self.occasions.playing = False
            for message in (slot.message for slot in self._slots if slot.message.on == "stop"):
                if press := packet_of(message, self.known):
                    packets.append(press)
                    packets += [] if message.release is None else [release_of(press, message)]
        return packets

    def _note_names(self, event: BeatEvent) -> None:
        """Update the values that change only on a beat. A Stop keeps those of the song it ends."""
        place = event.place
        self.known["playing"] = int(event.song_beat is not None)
        if "stop" in self._found and "song" not in self._found:
            return
        values = {
            "song": place.song,
            "song_number": None if place.song_index is None else place.song_index + 1,
            "section": place.section,
            "section_number": place.section_number,
            "next_section": place.next_section,
            "bars_to_go": place.bars_to_go,
            "phrase": place.phrase,
            "phrase_bar": place.phrase_bar,
            "phrase_bars": place.phrase_bars,
            "breakdown": int(place.breakdown),
        }
        for name, value in values.items():
            if value is None:
                self.known.pop(name, None)
            elif isinstance(value, str):  # A zero byte would end an OSC string.
                self.known[name] = value.replace("\0", " ")[:_LONGEST_NAME]
            else:
                self.known[name] = value

    def _place(self, event: BeatEvent, ticks: float, seconds_to_beat: float) -> None:
        """Update the values that messages can use, for a moment `ticks` into the beat."""
        phase = ticks / TICKS_PER_BEAT
        self.known |= {
            "bpm": float(event.timeline.bpm),
            "position": event.position,
            "bar": self._counter.bar,
            "count": self._counter.count,
            "beats_per_bar": event.beats_per_bar,
            "beat_phase": phase,
            "bar_phase": (event.position - 1 + phase) / event.beats_per_bar,
            "next_beat": max(seconds_to_beat, 0.0),
        }

    def _frames_before(self, tick: Tick) -> Iterator[tuple[float, Packet]]:
        last = self._last
        follows = last and tick.index == (last.index + 1) % TICKS_PER_BEAT
        if not last or not follows or tick.time - last.time > 2 * LONGEST_GAP:
            self.next_frame_time = math.inf
            return
        beat_time = tick.next_beat_time if tick.index else tick.time
        while (time := self.next_frame_time) < tick.time:
            self.next_frame_time += self._frame_seconds
            ticks = last.index + (time - last.time) / (tick.time - last.time)
            self._place(last.event, min(ticks, TICKS_PER_BEAT - 1e-3), beat_time - time)
            for message in self._frames:
                if packet := packet_of(message, self.known):
                    yield time, packet

    def _play(self, slot: _Slot, tick: Tick) -> Iterator[Packet]:
        message = slot.message
        slot.beats_since += tick.index == 0
        if slot.ticks_to_release == 1 or (slot.ticks_to_release and tick.index == 0):
            yield _release(slot)
        elif slot.ticks_to_release:
            slot.ticks_to_release -= 1
        if (tick.event.sounding or message.on == "stop") and self._is_due(slot, tick):
            yield from self._press(slot)

    def _press(self, slot: _Slot) -> Iterator[Packet]:
        message = slot.message
        slot.sent, slot.beats_since, slot.out_of_date = packet_of(message, self.known), 0, False
        if slot.sent:
            yield slot.sent
            if message.release is not None:
                half = int(TICKS_PER_BEAT * (message.every or 1)) // 2
                slot.ticks_to_release = min(PRESS_TICKS, half)

    def _is_due(self, slot: _Slot, tick: Tick) -> bool:
        message, counter, event = slot.message, self._counter, tick.event
        every = message.every or 1
        if message.on == "beat":
            return (counter.count * TICKS_PER_BEAT + tick.index) % int(every * TICKS_PER_BEAT) == 0
        if tick.index:
            return False
        if message.on in SHOW_OCCASIONS:
            return message.on in self._found and (message.on != "drop" or event.position == 1)
        if message.on == "bar":
            return event.position == 1 and (counter.bar - 1) % every == 0
        again = bool(message.every) and slot.beats_since >= every * event.beats_per_bar
        if message.on == "resync":
            return event.position == 1 and (slot.out_of_date or again)
        return slot.out_of_date or again or packet_of(message, self.known) != slot.sent


def _packets_of(messages: list[Message], known: Quantities) -> list[Packet]:
    return [packet for each in messages if (packet := packet_of(each, known))]


def _release(slot: _Slot) -> Packet:
    assert slot.sent
    slot.ticks_to_release = 0
    return release_of(slot.sent, slot.message)
