"""Makes PortAudio list the devices anew, which it does only as it starts.

Starting it again closes its JACK client, which is unsafe to do every second: see `PortLister`. So
while it has one, it is started again only if something has changed.
"""

import contextlib
import math
import time
from collections import Counter
from typing import Any

from livebeat.backends import portaudio
from livebeat.backends.alsa_cards import capture_state
from livebeat.backends.jack import input_lister
from livebeat.errors import LivebeatError

_LONGEST_SECONDS = 15.0
"""Between rescans, for the changes that cannot be seen, such as PulseAudio starting."""


class Rescanner:
    def __init__(self) -> None:
        self._captures: object = None
        self._scanned_at = -math.inf

    def rescan(self) -> bool:
        """Call only while no stream is open. Return False if PortAudio cannot start."""
        sd, captures, now = portaudio.load(), capture_state(), time.monotonic()
        unchanged = captures == self._captures and now < self._scanned_at + _LONGEST_SECONDS
        if input_lister.close_if_orphaned() and unchanged and _knows_jacks_sources(sd):
            return True
        self._captures, self._scanned_at = captures, now
        with contextlib.suppress(sd.PortAudioError):
            sd._terminate()
        try:
            sd._initialize()
        except sd.PortAudioError:
            return False
        if _jack_system(sd):
            with contextlib.suppress(LivebeatError):  # Then every rescan is a whole one.
                input_lister.client()
        return True


def _jack_system(sd: Any) -> Any:
    return next((each for each in sd.query_hostapis() if each["name"].startswith("JACK")), None)


def _knows_jacks_sources(sd: Any) -> bool:
    """Whether PortAudio lists each JACK client that gives audio, with all its channels."""
    with contextlib.suppress(sd.PortAudioError):
        if system := _jack_system(sd):
            devices = map(sd.query_devices, system["devices"])
            listed = Counter({each["name"]: each["max_input_channels"] for each in devices})
            ports = input_lister.names(is_audio=True, is_output=True)
            return listed == Counter(name.partition(":")[0] for name in ports)
    return False
