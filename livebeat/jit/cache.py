"""Where the kernels' machine code is kept from one start to the next.

Machine code has a kernel's callees and constants built in, but numba notices only a change to the
kernel's own file. So each file of kernels has a folder that is named after a digest of all three.
An edit then compiles that file's kernels again, and those that call them, and no others.
"""

import contextlib
import enum
import functools
import hashlib
import inspect
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.extending import is_jitted

KEPT_FOLDERS = 4
"""For each file of kernels. The one that was used longest ago goes first."""
_PACKAGE = Path(__file__).parents[1]
_FOLDER_NAME = re.compile(r"(?P<module>[\w.]+)-[0-9a-f]{12}")
_digests: dict[str, str] = {}
"""By module. Each is taken once, when the module's first kernel is defined."""


@contextlib.contextmanager
def folder_for(function: Callable[..., Any], compiler: str) -> Iterator[bool]:
    """Point numba at this kernel's folder. Yields False if there is nowhere to write."""
    folder = _folder(function.__module__, compiler)
    config: Any = numba.config
    theirs, config.CACHE_DIR = getattr(config, "CACHE_DIR", ""), str(folder or "")
    try:
        yield folder is not None
    finally:
        config.CACHE_DIR = theirs


@functools.cache
def _folder(module: str, compiler: str) -> Path | None:
    """The first that can be written to. Left to choose, numba would take one with no digest."""
    try:
        digest = _hash([compiler, _compiler_digest(), _module_digest(module)])
    except OSError:  # There is no source file to tell a change by.
        return None
    for root in _roots():
        folder = root / f"{module}-{digest[:12]}"
        with contextlib.suppress(OSError):
            is_new = not folder.exists()
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
            if is_new:
                _remove_old_folders(root, module)
            return folder
    return None


def _roots() -> Iterator[Path]:
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(named, "livebeat")
    yield _PACKAGE / "__pycache__"
    yield platformdirs.user_cache_path("livebeat")


def _remove_old_folders(root: Path, module: str) -> None:
    """Remove this module's oldest folders, and all those of livebeat's modules that are gone."""
    own = []
    with contextlib.suppress(OSError):  # Another process may be doing the same.
        for folder in list(root.iterdir()):
            if name := _FOLDER_NAME.fullmatch(folder.name):
                if name["module"] == module:
                    own.append(folder)
                elif _is_gone(name["module"]):
                    shutil.rmtree(folder, ignore_errors=True)
        for folder in sorted(own, key=os.path.getmtime)[:-KEPT_FOLDERS]:
            shutil.rmtree(folder, ignore_errors=True)


def _is_gone(module: str) -> bool:
    package, *parts = module.split(".")
    path = _PACKAGE.joinpath(*parts)
    return package == "livebeat" and not (path.with_suffix(".py").exists() or path.is_dir())


@functools.cache
def _compiler_digest() -> str:
    return _hash([path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))])


def _module_digest(name: str) -> str:
    """A digest of a module's source, and of all that it has so far imported or worked out."""
    if name not in _digests:
        members = vars(sys.modules[name])
        source = Path(members.get("__file__") or "").read_bytes()
        _digests[name] = _hash([source])  # For modules that import each other.
        values = {key: _describe(each, name) for key, each in members.items() if key[:2] != "__"}
        _digests[name] = _hash([source, [each for each in values.items() if each[1] is not None]])
    return _digests[name]


def _describe(value: Any, reader: str) -> Any:
    """What a kernel in the module `reader` could build in from a value, or None if nothing."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, int | float | complex | str | bytes | np.generic | np.dtype | enum.Enum):
        return value
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_describe(each, reader) for each in value]
    if isinstance(value, enum.EnumType):
        return list(value.__members__.items())
    if isinstance(value, type):  # A named tuple's fields, or a type such as np.float32.
        return value.__name__, getattr(value, "_fields", ())
    if is_jitted(value):
        return value.py_func.__name__, _module_digest(value.py_func.__module__)
    if inspect.ismodule(value) and not hasattr(value, "__path__"):
        is_ours = value.__name__.partition(".")[0] == reader.partition(".")[0]
        return _module_digest(value.__name__) if is_ours else None
    return None


def _hash(parts: list[Any]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
