"""Opens GPIO pins through gpiozero, which is an optional dependency."""

import contextlib
import os
import warnings
from pathlib import Path
from typing import Any

from livebeat.errors import Unavailable
from livebeat.startup.optional_import import install_advice

DEVICES = Path("/dev")
_HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
"""The chip behind the header's pins on a Pi 5, on a Pi 4, and on earlier models."""


def open_pin(kind: str, pin: int, **options: Any) -> Any:
    """A gpiozero device such as `LED` or `Button`, on a BCM pin number.

    Every failure is `Unavailable`, since a run goes on without its pins.
    """
    try:
        import gpiozero
    except ImportError:
        raise Unavailable(f"gpiozero is missing. {install_advice('gpio')}") from None
    try:
        if gpiozero.Device.pin_factory is None and (chip := _header_chip()) is not None:
            from gpiozero.pins.lgpio import LGPIOFactory

            gpiozero.Device.pin_factory = LGPIOFactory(chip)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # One for each pin library that it does not find.
            return getattr(gpiozero, kind)(pin, **options)
    except Exception as error:  # Each pin library has errors of its own.
        raise Unavailable(
            f"cannot use GPIO {pin} ({error}). Check that this is a Raspberry Pi, that the pin is"
            " free, and that this user is in the gpio group."
        ) from None


def _header_chip() -> int | None:
    """The chip's number for lgpio. It changes with the kernel, and gpiozero tries only 0 and 4."""
    if os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio").lower() != "lgpio":
        return None
    try:
        import lgpio
    except Exception:  # It is absent, or cannot make its pipe. gpiozero tries other libraries.
        return None
    for path in sorted(DEVICES.glob("gpiochip[0-9]*")):
        with contextlib.suppress(lgpio.error):
            handle = lgpio.gpiochip_open(number := int(path.name.removeprefix("gpiochip")))
            try:
                if lgpio.gpio_get_chip_info(handle)[3] in _HEADER_LABELS:
                    return number
            finally:
                lgpio.gpiochip_close(handle)
    return None
