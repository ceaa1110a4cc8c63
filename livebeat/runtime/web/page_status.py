"""What a page is told: once when it joins, and then ten times a second."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from livebeat.commands import ALL_COMMANDS
from livebeat.repertoire.setlist import number_of
from livebeat.runtime.ipc.condition import DOUBTS, HOT_DB, SILENT_DB, Condition
from livebeat.runtime.ipc.shown_place import ShownPlace, latest_beat, shown_place
from livebeat.runtime.ipc.status import Snapshot
from livebeat.runtime.web.access import Role


def greeting(role: Role, songs: Sequence[str], version: str) -> dict[str, Any]:
    return {
        "type": "hello",
        "role": role,
        "version": version,
        "help": {name: each.help.replace("`", "") for name, each in ALL_COMMANDS.items()},
        "songs": [
            {"name": name, "command": f"song {number_of(index, songs)}"}
            for index, name in enumerate(songs)
        ],
    }


def status(condition: Condition, host_time: float) -> dict[str, Any]:
    snapshot, tracking = condition.snapshot, condition.snapshot.tracking
    doubt = tracking.doubt if tracking.doubt in DOUBTS else None
    return {
        "type": "status",
        "time": host_time,
        "state": snapshot.state,
        "bpm": condition.bpm,
        "event": asdict(snapshot.event) if snapshot.event else None,
        "transport": condition.transport,
        "confidence": round(condition.confidence, 2),
        "level": _level(condition),
        "input": snapshot.input,
        "held": tracking.held,
        "nudge_ms": tracking.nudge_ms,
        "settings": tracking.settings,
        "song_index": snapshot.song_index,
        "place": _place(shown_place(snapshot, latest_beat(snapshot.event, host_time))),
        "has_cues": snapshot.show.has_cues,
        "recording": bool(snapshot.recording),
        "marks": snapshot.marks,
        "fault": condition.fault,
        "doubt": doubt and {"command": doubt, "advice": condition.advice(doubt.upper())},
        "outputs": [
            {
                name: getattr(output, name)
                for name in ("name", "healthy", "detail", "muted", "offset_ms")
            }
            for output in snapshot.outputs
        ],
        "dropouts": snapshot.dropouts,
        "late_ms": snapshot.lateness_ms[1],
    }


def song_lists(snapshot: Snapshot) -> dict[str, Any]:
    """The present song's sections and cues. They go with a status only when they are news."""
    names = [section.name for section in snapshot.sections]
    return {
        "sections": [
            asdict(section) | {"command": f"locate {number_of(section.bar - 1, names)}"}
            for section in snapshot.sections
        ],
        "cues": [asdict(cue) for cue in snapshot.show.cues],
    }


def _place(shown: ShownPlace) -> dict[str, Any]:
    words = ("heading", "coming", "sureness", "in_doubt")
    return asdict(shown) | {name: getattr(shown, name) for name in words}


def _level(condition: Condition) -> dict[str, Any]:
    level_db = max(condition.level_db, SILENT_DB)
    warnings = {
        "clipping": condition.clipping,
        "silent": condition.silent,
        "hot": level_db > HOT_DB,
    }
    return {
        "db": round(level_db),
        "share": round(min(1 - level_db / SILENT_DB, 1), 3),
        "warning": next((name for name, applies in warnings.items() if applies), ""),
    }
