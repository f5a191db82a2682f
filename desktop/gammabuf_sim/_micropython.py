"""Stand-ins for MicroPython's `machine`, `time` and `micropython`."""

from ._heap import heap_locked
from ._hints import Any, Callable
from ._modules import Module, micropython_time
from ._pins import MachinePin
from ._runtime import Runtime

# Assumed delays from an edge to its handler. On a real board a callback can be 10 ms late.
_HARD_IRQ_US = 20
_CALLBACK_US = 100


class MicroPython(Runtime):
    @property
    def platform(self) -> str:
        return self.port

    def scripts(self, exists: Callable[[str], bool]) -> list[str]:
        return [name for name in ("boot.py", "main.py") if exists(name)]

    def before_script(self, names: dict[str, Any], loaded: dict[str, Any]) -> dict[str, Any]:
        return names  # main.py goes on where boot.py ended

    def modules(self) -> dict[str, Any]:
        clock = self.sim.clock
        micropython = self.micropython_module()
        micropython.alloc_emergency_exception_buf = lambda size: None
        micropython.schedule = lambda action, value: clock.after(0, lambda: action(value))
        pin = _pin_class(self)
        return {
            "machine": Module(
                Pin=pin,
                I2C=self._i2c_bus,
                SoftI2C=self._soft_bus,
                idle=clock.idle,
                freq=lambda: 125000000,
            ),
            "micropython": micropython,
            "time": micropython_time(clock, early_us=5 if self.port == "esp32" else 0),
        }

    def _i2c_bus(self, bus: int, *, scl: Any, sda: Any, freq: int = 400000) -> Any:
        if self.port == "rp2" and bus != sda.number // 2 % 2:
            raise ValueError("bad SDA pin")
        self.open_bus(scl.number, sda.number, freq)
        return self.sim.machine_i2c(self.port)

    def _soft_bus(self, scl: Any, sda: Any, *, freq: int = 400000) -> Any:
        self.open_bus(scl.number, sda.number, freq, any_pins=True)
        return self.sim.machine_i2c("rp2")  # on every port it counts the bytes acknowledged


def _pin_class(runtime: MicroPython) -> type:
    clock = runtime.sim.clock
    listeners: dict[int, Any] = {}  # a GPIO has one handler, however many Pins name it

    class Pin(MachinePin):
        def __init__(
            self, number: int, mode: int = -1, pull: Any = -1, *, value: Any = None
        ) -> None:
            super().__init__(clock, runtime.line(number))
            self.number = number
            if mode != -1:
                self.init(mode, pull, value=value)

        def irq(self, handler: Any = None, trigger: int = 12, **options: Any) -> None:
            hard = options.pop("hard", False) if runtime.port == "rp2" else False
            if options:
                raise TypeError("extra keyword arguments given")

            def call() -> None:
                if hard:
                    with heap_locked:
                        handler(self)
                else:
                    handler(self)

            def listener(level: int) -> None:
                if handler and trigger & (self.IRQ_RISING if level else self.IRQ_FALLING):
                    clock.after(_HARD_IRQ_US if hard else _CALLBACK_US, call)

            if self.number in listeners:
                self._line.listeners.remove(listeners[self.number])
            listeners[self.number] = listener
            self._line.listeners.append(listener)

    return Pin
