"""Runs a small program with kernels of its own, in a new process with its own cache."""

import json
import os
import subprocess
import sys

_START = "from livebeat.startup.libraries import keep_scipy_out\nkeep_scipy_out()\n"


def printed_by(program, folder, **variables):
    """What it prints as JSON. It can import modules from `folder`."""
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "LIVEBEAT_COMPILER": ""}
    start = f"{_START}import json, sys\nsys.path.insert(0, {str(folder)!r})\n"
    command = [sys.executable, "-B", "-c", start + program]
    return json.loads(subprocess.check_output(command, env=env | variables))
