"""An emulated RP2040 PIO under stand-ins for `rp2` and `rp2pio`, for the tests and benchmarks."""

from .pico import Pico

__all__ = ["Pico"]
