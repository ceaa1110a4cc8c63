"""Keeps an Ableton Link session on the beat.

Link has no leader, and forcing the beat makes every peer jump. So the session is steered by
small changes of tempo, and forced only when it is too far off for that.
"""

from typing import Protocol

from livebeat.outputs.tick_scheduler import Tick

DRIFT_SECONDS = 0.03
"""Further off than this on a beat, the session is forced."""
LARGEST_BEND = 0.04
"""The most that steering changes the tempo, as a fraction of it."""
ON_BEAT_TOLERANCE = 0.0003
"""Seconds of error at the next beat that are left uncorrected, when steering on a beat."""
MID_BEAT_TOLERANCE = 0.001
"""The same between beats. It is larger, since less time is left and so the bend is steeper."""
START_LEAD = 0.01
"""Seconds before the downbeat that a start is dated, since peers start on the next bar line."""


class Session(Protocol):
    """What is used of Link's `SessionState`. Times are microseconds on Link's clock."""

    def tempo(self) -> float: ...
    def setTempo(self, bpm: float, micros: int, /) -> None: ...
    def phaseAtTime(self, micros: int, quantum: float, /) -> float: ...
    def forceBeatAtTime(self, beat: float, micros: int, quantum: float, /) -> None: ...
    def setIsPlaying(self, playing: bool, micros: int, /) -> None: ...


class LinkLeader:
    """A peer may start or stop the session by hand. That stands until the next Start or Stop."""

    def __init__(self) -> None:
        self.playing = False
        """Whether the transport ran on the last beat that was led."""
        self._leading = False
        self._start_due = self._stop_due = False

    def rest(self) -> None:
        """Call when ticks will be left out. Leading begins again on a beat, as after a lock."""
        self._leading = False
        self._start_due = True

    def join(self, left_playing: bool) -> None:
        """Call on meeting a session. It is started on the next beat if the transport runs.

        Otherwise it is stopped only if `left_playing`: an earlier clock process may have led it.
        """
        self._start_due, self._stop_due = True, left_playing

    def lead(self, session: Session, tick: Tick, link_ahead_seconds: float) -> None:
        """Change the session as a tick requires. With no beats, it is left to its peers."""
        event, bpm = tick.event, tick.event.timeline.bpm
        micros = round(1e6 * (tick.time + link_ahead_seconds))
        if tick.index == 0:
            self._follow_transport(session, event.song_beat, micros)
            if self._leading and not event.sounding:
                session.setTempo(bpm, micros)
            # On the first beat of a lock, force even a small error: steering would take beats.
            allowed = DRIFT_SECONDS if self._leading else MID_BEAT_TOLERANCE
            self._leading = event.sounding
            if event.sounding and abs(_beats_ahead(session, tick, micros, 0)) * 60 / bpm > allowed:
                session.setTempo(bpm, micros)
                session.forceBeatAtTime(event.position - 1, micros, event.beats_per_bar)
        if self._leading:
            _steer(session, tick, micros)

    def _follow_transport(self, session: Session, song_beat: int | None, micros: int) -> None:
        playing = song_beat is not None
        due = (self._start_due or song_beat == 0) if playing else self._stop_due
        # `isPlaying` is no guide: after joining, it need not be what the peers are doing.
        if due or playing != self.playing:
            session.setIsPlaying(playing, micros - round(1e6 * START_LEAD))
        self.playing, self._start_due, self._stop_due = playing, False, False


def _beats_ahead(session: Session, tick: Tick, micros: int, beats_gone: float) -> float:
    """The session's phase error in beats, `beats_gone` into this beat. Positive is ahead."""
    bar = tick.event.beats_per_bar
    ahead = session.phaseAtTime(micros, bar) - (tick.event.position - 1 + beats_gone)
    return (ahead + bar / 2) % bar - bar / 2


def _steer(session: Session, tick: Tick, micros: int) -> None:
    """Choose the tempo that brings the session to the next beat on time."""
    bpm, seconds_left = tick.event.timeline.bpm, tick.next_beat_time - tick.time
    if seconds_left <= 0:
        return
    due = seconds_left * bpm / 60
    beats_left = due - _beats_ahead(session, tick, micros, 1 - due)

    def late_at(tempo: float) -> float:
        return beats_left * 60 / tempo - seconds_left

    if tick.index == 0:
        close = abs(late_at(bpm)) < ON_BEAT_TOLERANCE
        tempo = bpm if close else 60 * beats_left / seconds_left
    elif abs(late_at(session.tempo())) < 1.2 * MID_BEAT_TOLERANCE:
        return
    elif abs(late_at(bpm)) > 2 * DRIFT_SECONDS:
        tempo = bpm  # The pulse is about to jump, and will be forced.
    else:
        left_over = min(max(late_at(bpm), -MID_BEAT_TOLERANCE), MID_BEAT_TOLERANCE)
        tempo = 60 * beats_left / max(seconds_left + left_over, MID_BEAT_TOLERANCE)
    tempo = min(max(tempo, bpm * (1 - LARGEST_BEND)), bpm * (1 + LARGEST_BEND))
    if abs(tempo - session.tempo()) > 0.002:
        session.setTempo(tempo, micros)
