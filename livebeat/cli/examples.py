"""`livebeat examples`"""

import argparse
from importlib import metadata
from pathlib import Path

import livebeat
from livebeat.errors import LivebeatError
from livebeat.terminal.console import printable

_INSTALLED_FOLDER = ("share", "livebeat", "configs")
"""Where a wheel puts `configs/`, under its environment. See `data-files` in pyproject.toml."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("configs"),
        metavar="FOLDER",
        help="where to put them (default: configs). A file that is there already is kept",
    )


def main(arguments: argparse.Namespace) -> None:
    if not (examples := _examples()):
        raise LivebeatError("this copy of livebeat has no examples. Install it again with pip.")
    if arguments.folder.is_file():
        raise LivebeatError(f"{arguments.folder} is a file. Name a folder for the examples.")
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for example in examples:
        target = arguments.folder / example.name
        written = _write_new(target, example.read_bytes())
        print(printable(f"wrote {target}" if written else f"kept {target}, which was there"))


def _examples() -> list[Path]:
    if ((clone := Path(livebeat.__file__).parents[1]) / "pyproject.toml").exists():
        return sorted(clone.glob("configs/*.toml"))
    try:
        installed = metadata.files("livebeat") or []
    except metadata.PackageNotFoundError:
        return []
    paths = (Path(str(each.locate())) for each in installed)
    return sorted(each for each in paths if each.parts[-4:-1] == _INSTALLED_FOLDER)


def _write_new(path: Path, content: bytes) -> bool:
    """Return False if the name is taken. A write that fails leaves no part of a file."""
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except OSError:
        path.unlink()
        raise
    return True
