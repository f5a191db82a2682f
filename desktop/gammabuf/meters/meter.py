"""A meter with its screen: show a pattern, let it settle, and read."""

import numbers
import threading

from ..errors import BadInput, MeterFailed
from .patterns import INVERSIONS, Pattern, Screen
from .readings import Instrument

FIND = "find"  # as an inversion: try every pattern before the first reading of flicker
SETTLE_S = 0.3  # a few frames on their way to the panel, and a slow liquid crystal's response
# An inversion is found if its pattern flickers this many times more than any other, and this much.
CLEAR_RATIO, CLEAR_PERCENT = 2, 2


class Meter:
    """From `open_meter`. `levels` has the grey levels that can be shown, or is None if all can."""

    def __init__(
        self, instrument: Instrument, screen: Screen, bits: int, inversion: str | None
    ) -> None:
        self._instrument, self._screen = instrument, screen
        self.bits, self.inversion, self.levels = bits, inversion, screen.levels
        self.settle = SETTLE_S if screen.needs_settling else 0.0

    @property
    def warnings(self) -> tuple[str, ...]:
        """All so far, each once."""
        return self._screen.warnings + self._instrument.warnings

    def measure(self, level: int) -> float:
        """Show that grey, and return its luminance in cd/m²."""
        top = 2**self.bits - 1
        is_integer = isinstance(level, numbers.Integral) and not isinstance(level, bool)
        if not (is_integer and 0 <= level <= top):
            raise BadInput(f"a grey level must be an integer from 0 to {top}, not {level!r}")
        return self._read(Pattern("grey", int(level), self.bits))

    def flicker(self) -> float:
        """Show the flicker pattern, and return its flicker in percent."""
        if self.inversion == FIND:
            self.find_inversion()
        return self._flicker(self.inversion)

    def find_inversion(self) -> str:
        """Try every flicker pattern, and keep the one that flickers most. VCOM must be off."""
        found = {name: self._flicker(name) for name in INVERSIONS}
        best, second, *_ = sorted(found, key=lambda name: -found[name])
        if found[best] < max(CLEAR_RATIO * found[second], CLEAR_PERCENT):
            seen = ", ".join(f"{name} {percent:.1f}%" for name, percent in found.items())
            raise MeterFailed(
                f"no flicker pattern stands out ({seen}): give the panel's inversion, or move "
                "VCOM about 20 codes from its best value and try again",
                flicker=found,
            )
        self.inversion = best
        return best

    def _flicker(self, inversion: str | None) -> float:
        middle = 2 ** (self.bits - 1)
        level = min(self.levels or [middle], key=lambda each: abs(each - middle))
        return self._read(Pattern("flicker", level, self.bits, inversion))

    def _read(self, pattern: Pattern) -> float:
        self._instrument.prepare(pattern)
        if pattern.kind == "flicker" and not pattern.inversion and self._screen.needs_inversion:
            raise BadInput(
                f"a flicker pattern needs the panel's inversion: give {', '.join(INVERSIONS)}, "
                f"or {FIND} to try each"
            )
        self._screen.show(pattern)
        # Not time.sleep, which takes no real time while a simulated chip is in use.
        threading.Event().wait(self.settle)
        reading = self._instrument.read(pattern)
        self._screen.confirm()
        return reading
