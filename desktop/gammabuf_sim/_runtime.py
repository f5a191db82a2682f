"""What the stand-ins for both runtimes share: the wiring."""

from ._hints import Any
from ._modules import Module
from ._pins import Line

_GPIOS = {"rp2": 30, "esp32": 40}


class Runtime:
    def __init__(self, sim: Any, port: str, i2c: Any, lines: dict[int, Line]) -> None:
        self.sim = sim
        self.port = port
        self.gpios = range(_GPIOS[port])
        self._i2c = i2c
        self._lines = lines

    def line(self, number: int) -> Line:
        if number not in self.gpios:
            raise ValueError("invalid pin")
        return self._lines.setdefault(number, Line())

    def open_bus(self, scl: int, sda: int, frequency: int, any_pins: bool = False) -> None:
        # An RP2040's controllers have SDA on GPIO 4n or 4n + 2, and SCL on 4m + 1 or 4m + 3.
        if self.port == "rp2" and not any_pins and (sda % 2 or scl % 4 != sda % 4 + 1):
            raise ValueError("invalid pins for I2C")
        if self._i2c not in (None, (scl, sda)):
            raise RuntimeError(f"no pull-up found on SCL {scl} or SDA {sda}")
        self.sim._set_frequency(frequency)

    def micropython_module(self) -> Any:
        return Module(const=lambda value: value)
