"""Imports optional libraries, or says how to install them."""

import importlib
import sys
from typing import Any

from livebeat.errors import LivebeatError

EXTRAS = {"eval": ("matplotlib", "mir_eval"), "gpio": ("gpiozero",), "link": ("LinkPython-extern",)}
"""The packages of each extra in pyproject.toml."""


def install_advice(extra: str) -> str:
    """It names this Python and the packages, so it works from any folder and with no checkout."""
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"Run: {python} -m pip install {' '.join(EXTRAS[extra])}"


def require(module: str) -> Any:
    """Import a module that `eval` or `tune` needs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        missing = (error.name or module).partition(".")[0]
        raise LivebeatError(f"{missing} is missing. {install_advice('eval')}") from None
