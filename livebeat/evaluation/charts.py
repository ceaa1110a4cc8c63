"""The kinds of file in which a chart can be saved."""

import os
from pathlib import Path

from livebeat.errors import SettingError


def check_chart_path(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise SettingError(f"--plot: cannot draw {path}. End it in .png, .svg or .pdf.")
    if (real := Path(os.path.realpath(path))).suffix.lower() != path.suffix.lower():
        raise SettingError(f"--plot: {path} is a link to {real}. Give the chart another name.")
