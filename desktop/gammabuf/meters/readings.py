"""What every instrument has in common, and the check on the numbers that they give."""

import math
import re

from ..errors import MeterFailed
from .patterns import Pattern

# Stricter than float(), which takes "1_0", "nan" and digits of any script.
NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"


class Instrument:
    warnings: tuple[str, ...] = ()

    def read(self, pattern: Pattern) -> float:
        """The luminance of a grey in cd/m², or the flicker of a flicker pattern in percent."""
        raise NotImplementedError

    def prepare(self, pattern: Pattern) -> None:
        """Called before the pattern is shown. It raises if that cannot be measured."""

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings += (warning,)


def reading_from(text: str, source: str) -> float:
    """The one number that `text` must be."""
    text = text.strip()
    if not text:
        raise MeterFailed(f"{source} gave no reading")
    if not re.fullmatch(NUMBER, text) or not math.isfinite(value := float(text)):
        raise MeterFailed(f"{source} gave {excerpt(text)}, which is not one finite number")
    if value < 0:
        raise MeterFailed(f"{source} gave {value:g}, which is negative: zero the meter again")
    return value


def excerpt(text: str) -> str:
    """Quoted for a message. A long text keeps its end, which is where programs say what failed."""
    text = text.strip()
    return repr(text if len(text) <= 200 else "..." + text[-200:])
