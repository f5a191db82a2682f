"""One output of a chip."""

from .checks import _check_int
from .chip import _Chip
from .curve import _check_code
from .hints import Any


class Channel:
    """One output, as `gamma["OUT3"]` gives it. Reads ask the chip, and a write shows at once."""

    def __init__(self, driver: Any, index: int) -> None:
        self._driver = driver
        self._index = index
        self.name: str = driver.channels[index]

    @property
    def raw_value(self) -> int:
        """The code, 0 to 1023."""
        return self._driver._chip.run(_Chip.shown_code, self._index)

    @raw_value.setter
    def raw_value(self, code: int) -> None:
        code = _check_code(self._driver, self._index, code)
        self._driver._chip.run(_Chip.show, self._index << 10 | code)

    @property
    def value(self) -> int:
        """The level as `AnalogOut` counts it, 0 to 65535. The chip takes the top ten bits."""
        return self.raw_value << 6

    @value.setter
    def value(self, value: int) -> None:
        self.raw_value = _check_int(self.name, value, 0, 0xFFFF) >> 6

    @property
    def voltage(self) -> float:
        """The level in volts. Setting it picks the nearest code."""
        self._driver._span()  # refuse before the bus is used
        return self._driver.to_volts(self.raw_value)

    @voltage.setter
    def voltage(self, volts: float) -> None:
        self.raw_value = self._driver._to_code(self.name, volts)
