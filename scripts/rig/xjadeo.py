"""xjadeo, the video monitor, as a real reader of MIDI Time Code. It needs Xvfb and ffmpeg."""

import contextlib
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from scripts.rig.servers import JackServer

FPS = 25


class Xjadeo:
    """Its JACK MIDI input matches `xjadeo`."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self._process = process

    def frame(self) -> int:
        """The frame that it is showing."""
        commands, replies = self._process.stdin, self._process.stdout
        assert commands and replies
        print("get smpte", file=commands, flush=True)
        for reply in replies:
            if match := re.search(r"smpte=\s*(\d+):(\d+):(\d+)[:.](\d+)", reply):
                hours, minutes, seconds, frames = map(int, match.groups())
                return FPS * (3600 * hours + 60 * minutes + seconds) + frames
        raise RuntimeError("xjadeo has ended")


@contextlib.contextmanager
def xjadeo(jack: JackServer, folder: Path, seconds: float) -> Iterator[Xjadeo]:
    """It is given a blank video of this length, and shows the frame that the timecode names."""
    video, blank = folder / "blank.avi", f"color=size=64x48:rate={FPS}:duration={seconds}"
    subprocess.run(
        ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", blank, "-c:v", "mjpeg", video], check=True
    )
    with contextlib.ExitStack() as stack:

        def start(command: list[str], env: dict[str, str]) -> subprocess.Popen[str]:
            pipe, quiet = subprocess.PIPE, subprocess.DEVNULL
            process = subprocess.Popen(
                command, env=os.environ | env, stdin=pipe, stdout=pipe, stderr=quiet, text=True
            )
            stack.enter_context(process)
            stack.callback(process.terminate)
            return process

        screen = start(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], {})
        assert screen.stdout
        env = jack.env | {"DISPLAY": f":{screen.stdout.readline().strip()}", "HOME": str(folder)}
        options = ["--remote", "--no-splash", "--vo", "x11", "--screen-fps", "100"]
        reader = Xjadeo(start(["xjadeo", *options, "-d", "jack", "-m", "", str(video)], env))
        reader.frame()
        yield reader
