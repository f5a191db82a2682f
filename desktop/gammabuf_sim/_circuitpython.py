"""Stand-ins for CircuitPython's modules, as strict as the real ones."""

from ._buses import BusioI2C
from ._hints import Any, Callable
from ._modules import Module
from ._pins import DigitalPin, Direction
from ._runtime import Runtime

_POLL_US = 20  # assumed, for one turn of a polling loop


class _Pin:
    def __init__(self, number: int) -> None:
        self.number = number


class I2CDevice:
    """The built-in version: no `.i2c` or `.device_address`, no `end=None`, and a real probe."""

    def __init__(self, i2c: Any, device_address: int, probe: bool = True) -> None:
        self._bus = i2c
        self._address = device_address
        if probe:
            with self:
                if not i2c.probe(device_address):
                    raise ValueError(f"No I2C device at address: {device_address:#x}")

    def __enter__(self) -> "I2CDevice":
        while not self._bus.try_lock():
            pass
        return self

    def __exit__(self, kind: object, error: object, trace: object) -> None:
        self._bus.unlock()

    # The buffers' names are not the library's, since they must come by position.

    def write(self, _buffer: Any, *, start: int = 0, end: int = 1 << 29) -> None:
        self._bus.writeto(self._address, _buffer, start=start, end=min(end, len(_buffer)))

    def readinto(self, _buffer: Any, *, start: int = 0, end: int = 1 << 29) -> None:
        self._bus.readfrom_into(self._address, _buffer, start=start, end=min(end, len(_buffer)))

    def write_then_readinto(
        self,
        _out: Any,
        _into: Any,
        *,
        out_start: int = 0,
        out_end: int = 1 << 29,
        in_start: int = 0,
        in_end: int = 1 << 29,
    ) -> None:
        self._bus.writeto_then_readfrom(
            self._address,
            _out,
            _into,
            out_start=out_start,
            out_end=min(out_end, len(_out)),
            in_start=in_start,
            in_end=min(in_end, len(_into)),
        )


class _ProbingI2C(BusioI2C):
    def probe(self, address: int) -> bool:
        return self._wire.answers(address)


class _Counter:
    def __init__(self, runtime: "CircuitPython", pin: _Pin, edge: str) -> None:
        if runtime.port == "rp2" and pin.number % 2 == 0:
            raise RuntimeError("Pin must be on PWM Channel B")
        self._clock = runtime.sim.clock
        self._count = 0
        self._polled: tuple[int, int] | None = None
        levels = {"RISE": (1,), "FALL": (0,), "RISE_AND_FALL": (0, 1)}[edge]

        def listener(level: int) -> None:
            self._count += level in levels

        runtime.claim(pin).listeners.append(listener)

    @property
    def count(self) -> int:
        # A loop that does nothing but poll is skipped to the next event, to keep long runs quick.
        if self._polled == (self._clock.now_ns, self._count):
            self._clock.idle()
        self._clock.sleep_us(_POLL_US)
        self._polled = (self._clock.now_ns, self._count)
        return self._count

    @count.setter
    def count(self, count: int) -> None:
        self._count = count

    def reset(self) -> None:
        self._count = 0


class CircuitPython(Runtime):
    def __init__(self, *wiring: Any) -> None:
        super().__init__(*wiring)
        self.platform = "RP2040" if self.port == "rp2" else "Espressif"
        self._claimed: dict[int, Any] = {}

    def scripts(self, exists: Callable[[str], bool]) -> list[str]:
        boot = ["boot.py"] if exists("boot.py") else []
        return boot + [name for name in ("code.py", "main.py") if exists(name)][:1]

    def before_script(self, names: dict[str, Any], loaded: dict[str, Any]) -> dict[str, Any]:
        # Each script gets a fresh interpreter, and every pin is released. An ESP32's pull up.
        for number, driven in self._claimed.items():
            if driven and driven.direction == Direction.OUTPUT:
                line = self.line(number)
                line.set(1 if self.port == "esp32" else line.pull)
        self._claimed.clear()
        loaded.clear()
        return {}

    def claim(self, pin: _Pin, owner: Any = None) -> Any:
        if not isinstance(pin, _Pin):
            raise TypeError(f"pin must be of type Pin, not {type(pin).__name__}")
        if pin.number in self._claimed:
            raise ValueError(f"GPIO{pin.number} in use")
        self._claimed[pin.number] = owner
        return self.line(pin.number)

    def modules(self) -> dict[str, Any]:
        clock = self.sim.clock
        prefix = "GP" if self.port == "rp2" else "IO"
        i2c_device = Module(I2CDevice=I2CDevice)
        edges = Module(RISE="RISE", FALL="FALL", RISE_AND_FALL="RISE_AND_FALL")
        gpios = [_Pin(number) for number in self.gpios]
        pulls = Module(UP="UP", DOWN="DOWN")
        return {
            "adafruit_bus_device": Module(i2c_device=i2c_device),
            "adafruit_bus_device.i2c_device": i2c_device,
            "board": Module(**{f"{prefix}{pin.number}": pin for pin in gpios}),
            "busio": Module(I2C=self._i2c_bus),
            "countio": Module(Counter=self._counter, Edge=edges),
            "digitalio": Module(DigitalInOut=self._digital_pin, Direction=Direction, Pull=pulls),
            "microcontroller": Module(
                Pin=_Pin,
                pin=Module(**{f"GPIO{pin.number}": pin for pin in gpios}),
                delay_us=clock.sleep_us,
                nvm=b"\xff" * 4096,
                cpu=Module(frequency=125000000),
            ),
            "micropython": self.micropython_module(),
            "time": Module(
                sleep=lambda seconds: clock.sleep_us(round(seconds * 1000) * 1000),
                monotonic=lambda: clock.now_ns // 1000000 / 1000,
                monotonic_ns=lambda: clock.now_ns,
            ),
        }

    def _i2c_bus(self, scl: _Pin, sda: _Pin, *, frequency: int = 100000) -> Any:
        self.claim(scl)
        self.claim(sda)
        self.open_bus(scl.number, sda.number, frequency)
        bus = _ProbingI2C(self.sim._wire, self.port)
        self._release_on_deinit(bus, scl, sda)
        return bus

    def _counter(self, pin: _Pin, *, edge: str = "FALL", pull: Any = None) -> _Counter:
        return _Counter(self, pin, edge)

    def _digital_pin(self, pin: _Pin) -> DigitalPin:
        made = DigitalPin(self.sim.clock, self.claim(pin))
        self._claimed[pin.number] = made
        self._release_on_deinit(made, pin)
        return made

    def _release_on_deinit(self, owner: Any, *pins: _Pin) -> None:
        own_deinit = owner.deinit

        def deinit() -> None:
            own_deinit()
            for pin in pins:
                self._claimed.pop(pin.number, None)

        owner.deinit = deinit
