"""Opens JACK clients, quietly, and never starts a server."""

from typing import Any

from livebeat.errors import LivebeatError, Unavailable

FRAME_WRAP = 2**32


def open_client(name: str) -> Any:
    try:
        import jack
    except OSError:
        raise LivebeatError("the JACK library is missing. Install jackd2.") from None
    jack.set_error_function(lambda message: None)
    jack.set_info_function(lambda message: None)
    try:
        return jack.Client(name, no_start_server=True)
    except jack.JackError:
        raise Unavailable("no JACK server is running. Start jackd.") from None


def frames_between(earlier: int, later: int) -> int:
    """JACK's frame count has 32 bits, and wraps after about a day."""
    return (later - earlier + FRAME_WRAP // 2) % FRAME_WRAP - FRAME_WRAP // 2
