"""Plays a UDP output through the clock's dispatcher, on fake time and with no socket."""

import sys
from collections import deque
from types import SimpleNamespace

from livebeat.outputs.base import TimedEvent
from livebeat.runtime.clock.tick_dispatch import TickDispatcher
from livebeat.timeline import State


def datagrams_of(output, monkeypatch, events, seconds, levels=None, changes=(), dispatcher=None):
    """Each with its time. `levels` gives the frame for a time. `changes` are times and calls.

    Times are given less the output's lag, so that a beat's datagram has the beat's time.
    """
    clock, sent = SimpleNamespace(now=0.0), []
    sender = SimpleNamespace(trouble="", check=lambda now: None, close=lambda: None)
    sender.send = lambda datagram, now: sent.append((now, datagram))
    sender.forget_trouble = lambda: None
    monkeypatch.setattr(sys.modules[type(output).__module__], "UdpSender", lambda *_, **__: sender)
    output.now = lambda: clock.now
    output.wait_until = lambda when: setattr(clock, "now", max(clock.now, when))
    output.levels = levels and SimpleNamespace(read=levels)
    dispatcher = dispatcher or TickDispatcher(output, deque())
    arrivals = [
        (each.timeline.time - 0.15, lambda each=each: dispatcher.add(TimedEvent(each, 0.0)))
        for each in events
    ]
    coming = deque(sorted([*arrivals, *changes], key=lambda each: each[0]))
    output.open()
    dispatcher.set_muted(output.muted)
    while clock.now < seconds:
        wait = dispatcher.step((State.LOCKED, 0.75))
        if coming and coming[0][0] <= clock.now + wait:
            when, call = coming.popleft()
            output.wait_until(when)
            call()
        elif wait > 0:
            clock.now += wait + 1e-9
    output.close()
    return [(time - output.lag, datagram) for time, datagram in sent]
