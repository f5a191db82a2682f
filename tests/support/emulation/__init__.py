"""An emulated PIO under a stand-in for `rp2`. It needs no firmware, and runs at any system clock.

It checks waveforms and races. What the firmwares really do is tested in tests/firmware.
"""

from .pico import Pico

__all__ = ["Pico"]
