"""Ableton Link, through LinkPython-extern."""

import importlib.util
import time
from typing import Any

from livebeat.errors import LivebeatError, SettingError
from livebeat.outputs.base import Output
from livebeat.outputs.link.leader import LinkLeader
from livebeat.outputs.tick_scheduler import Tick
from livebeat.startup.optional_import import install_advice
from livebeat.timeline import State

_REMEDY = install_advice("link")
_FIRST_BPM = 120.0
"""Until there are beats. A session that is already going keeps its own tempo."""
_MEETING_SECONDS = 5.0
"""Peers that are found within this time of opening were there before. It usually takes 0.5 s."""


class LinkOutput(Output):
    name = "Link"
    setting = "link"
    lead = 0.02
    """Seconds. Peers render their audio ahead, so they must know of a change before it is heard."""

    def __init__(self, offset_ms: float, muted: bool = False) -> None:
        if importlib.util.find_spec("link") is None:
            raise SettingError(f"Ableton Link is not installed. {_REMEDY}")
        self.offset_ms, self.muted = offset_ms, muted
        self._led_bpm: float | None = None
        self._link: Any = None
        self._leader = LinkLeader()
        self._peers, self._opened_at = 0, 0.0

    def open(self) -> None:
        try:
            from link import Link
        except ImportError as error:
            raise LivebeatError(f"Ableton Link cannot load ({error}). {_REMEDY}") from None
        self._link, self._leader = Link(_FIRST_BPM), LinkLeader()
        self._link.startStopSyncEnabled = True
        self._link.enabled = True
        self._peers, self._opened_at = 0, self.now()
        self._count_peers()

    def play(self, tick: Tick) -> None:
        session = self._link.captureSessionState()
        self._leader.lead(session, tick, self._link_ahead_seconds())
        self._link.commitSessionState(session)  # Link passes on only what has changed.
        self._led_bpm = tick.event.timeline.bpm if tick.event.sounding else None

    def set_muted(self, muted: bool) -> None:
        super().set_muted(muted)
        self._let_go()

    def play_stop(self) -> None:
        self._leader.playing = False
        session = self._link.captureSessionState()
        session.setIsPlaying(False, self._link.clock().micros())
        self._link.commitSessionState(session)

    def repeat_stop(self) -> None:
        if not self._leader.playing:
            self.play_stop()

    def report(self, state: State, confidence: float) -> None:
        self._count_peers()

    def close(self) -> None:
        """The session plays on without livebeat, as it does when any peer leaves."""
        if self._link:
            self._link.enabled = False
        self._link, self._led_bpm = None, None

    def _let_go(self) -> None:
        """Leave the session at the music's tempo, and not at one that was bent to steer it."""
        if self._led_bpm:
            session = self._link.captureSessionState()
            session.setTempo(self._led_bpm, self._link.clock().micros())
            self._link.commitSessionState(session)
        self._leader.rest()
        self._led_bpm = None

    def _count_peers(self) -> None:
        peers = self._link.numPeers()
        if peers and not self._peers:
            self._leader.join(self.restarted and self.now() - self._opened_at < _MEETING_SECONDS)
        self._peers = peers
        self.detail = f"{peers} peer{'' if peers == 1 else 's'}"

    def _link_ahead_seconds(self) -> float:
        """Link's clock minus host time. They drift, so it is measured: the quickest of 3 reads."""
        clock, readings = self._link.clock(), []
        for _ in range(3):
            before, micros, after = time.monotonic(), clock.micros(), time.monotonic()
            readings.append((after - before, micros / 1e6 - (before + after) / 2))
        return float(min(readings)[1])
