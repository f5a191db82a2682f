"""A simulator's Board that runs MicroPython, with two PIO blocks."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gammabuf_sim import Board

from .i2c_wires import Wires
from .rp2 import rp2_module

EXTRAS = str(Path(__file__).resolve().parents[3] / "extras")
SCL, SDA = 5, 4
CALL_US = 2  # assumed, for any call from Python into the runtime


class Pico:
    """With `high_speed`, GP5 and GP4 are wired to the simulator's bus bit by bit."""

    def __init__(
        self,
        sim: Any,
        pins: dict[int, Any] | None = None,
        system_hz: int = 125_000_000,
        high_speed: bool = False,
    ) -> None:
        self.clock = sim.clock
        self.system_hz = system_hz
        self.board = Board(sim, "micropython", i2c=(SCL, SDA), pins=pins, path=(EXTRAS,))
        self.runtime = self.board._runtime
        self.machines: list[Any] = []
        self.wires = Wires(sim, self.runtime.line(SDA)) if high_speed else None
        self._free_words = [32, 32]
        self._outputs: dict[int, dict[str, int]] = {}
        self._histories: dict[int, deque[tuple[float, int]]] = {}
        modules = self.board.modules
        modules["machine"].freq = lambda: system_hz
        modules["rp2"] = rp2_module(self)
        modules["machine"].mem32 = None  # only real firmware has the I2C controllers' registers
        self.pin = modules["machine"].Pin
        self.pin.__repr__ = lambda pin: f"Pin(GPIO{pin.number}, mode=IN)"

    def high_speed_bus(self, *arguments: Any) -> Any:
        return self.board.load("gamma_highspeed").HighSpeedI2C(
            self.pin(SCL), self.pin(SDA), *arguments
        )

    def frame_lock(self, pin: int, vsync: int, **options: Any) -> Any:
        return self.board.load("gamma_vsync").FrameLock(self.pin(pin), self.pin(vsync), **options)

    # For the stand-ins and the state machines.

    def spend_a_call(self) -> None:
        if self.wires:
            self.wires.settle_sda()  # a fault may have come or gone
        self.clock.sleep_us(CALL_US)

    def load(self, block: int, length: int) -> int | None:
        """Where a program goes, from the top down as the SDK puts it. None if there is no room."""
        if length > self._free_words[block]:
            return None
        self._free_words[block] -= length
        return self._free_words[block]

    def unload(self, block: int, length: int) -> None:
        self._free_words[block] += length

    def drive(self, number: int, **change: int) -> None:
        state = self._outputs.setdefault(number, {"value": 0, "output": 0})
        state.update(change)
        if self.wires and number == SDA:
            assert not (state["output"] and state["value"]), "SDA must never be driven high"
            self.wires.set_sda(1 - state["output"])
        elif self.wires and number == SCL:
            self.wires.set_scl(state["value"] if state["output"] else 1)
        elif state["output"]:
            self.runtime.line(number).set(state["value"])

    def listen(self, number: int, action: Callable[[], None]) -> None:
        line = self.runtime.line(number)
        history = self._histories[number] = deque([(float("-inf"), line.level)], maxlen=8)

        def changed(level: int) -> None:
            history.append((self.clock.now_ns, level))
            action()

        line.listeners.append(changed)

    def level_at(self, number: int, ns: float) -> int:
        return next(level for when, level in reversed(self._histories[number]) if when <= ns)
