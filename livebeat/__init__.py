"""A live beat tracker for the stage.

The names in `__all__` are the public interface. The submodules are not.
"""

from typing import TYPE_CHECKING, Any

from livebeat.errors import LivebeatError, SettingError
from livebeat.timeline import Beat, State

if TYPE_CHECKING:
    from livebeat.tracker import Tracker

__all__ = ["Beat", "LivebeatError", "SettingError", "State", "Tracker"]
__version__ = "0.3.0"


def __getattr__(name: str) -> Any:
    # Imported lazily: the clock, the supervisor and `--help` must start without numba.
    if name == "Tracker":
        from livebeat.tracker import Tracker

        return Tracker
    raise AttributeError(f"module 'livebeat' has no attribute {name!r}")
