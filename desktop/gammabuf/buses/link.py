"""What every bus gives: an I2C object and pins that the drivers can use as they are."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Link(NamedTuple):
    i2c: Any
    bank_pin: Any = None
    latch_pin: Any = None
    warnings: tuple[str, ...] = ()
    warnings_at: Callable[[int], tuple[str, ...]] = lambda address: ()  # about using that address
