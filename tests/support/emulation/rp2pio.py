"""A stand-in for CircuitPython's `rp2pio`, after ports/raspberrypi's two StateMachine.c."""

from types import SimpleNamespace
from typing import Any

from .dma import Channel
from .state_machine import PULL_BLOCKING, Machine

CALLS_TO_HANG = 5000


def rp2pio_module(pico: Any) -> Any:
    class StateMachine:
        def __init__(
            self,
            program: Any,
            frequency: int,
            *,
            first_out_pin: Any = None,
            initial_out_pin_state: int = 0,
            initial_out_pin_direction: int = 0xFFFFFFFF,
            first_in_pin: Any = None,
            first_set_pin: Any = None,
            initial_set_pin_state: int = 0,
            initial_set_pin_direction: int = 0x1F,
            first_sideset_pin: Any = None,
            initial_sideset_pin_state: int = 0,
            initial_sideset_pin_direction: int = 0x1F,
            jmp_pin: Any = None,
            pull_threshold: int = 32,
            out_shift_right: bool = True,
            in_shift_right: bool = True,
            wait_for_txstall: bool = True,
            user_interruptible: bool = True,
        ) -> None:
            assert memoryview(program).itemsize == 2
            given = zip(
                ("out", "in", "set", "sideset", "jmp"),
                (first_out_pin, first_in_pin, first_set_pin, first_sideset_pin, jmp_pin),
            )
            used = {name: pin for name, pin in given if pin}
            self._pins = pins = {name: pin.number for name, pin in used.items()}
            self._initial = {
                "out": (initial_out_pin_state & 1, initial_out_pin_direction & 1),
                "set": (initial_set_pin_state & 1, initial_set_pin_direction & 1),
                "sideset": (initial_sideset_pin_state & 1, initial_sideset_pin_direction & 1),
            }
            if first_set_pin is first_out_pin and self._initial["set"] != self._initial["out"]:
                raise ValueError("Initial set pin state conflicts with initial out pin state")
            for pin in set(used.values()):
                pico.runtime.claim(pin)
            for self._block in (0, 1):  # noqa: B020
                if (offset := pico.load(self._block, len(program))) is not None:
                    break
            else:
                raise RuntimeError("All state machines in use")
            scaled = pico.system_hz * 256
            divider = scaled // (frequency or pico.system_hz)
            divider += scaled % divider > 0
            shift = pull_threshold % 32 << 25 | out_shift_right << 19 | in_shift_right << 18
            self._machine = Machine(pico, list(program), offset, divider / 256, pins, shift)
            self._in_shift_right = in_shift_right
            self._wait_for_txstall = wait_for_txstall
            self._interruptible = user_interruptible
            pico.machines.append(self._machine)
            self._start()

        def _start(self) -> None:
            for name, (value, output) in self._initial.items():
                if name in self._pins:
                    pico.drive(self._pins[name], value=value, output=output)
            self._machine.enable(True)

        def stop(self) -> None:
            pico.spend_a_call()
            self._machine.enable(False)

        def restart(self) -> None:
            self.stop()
            self._machine.restart()
            self._start()

        def run(self, words: Any) -> None:
            pico.spend_a_call()
            for word in memoryview(words):
                self._machine.execute(word)

        def deinit(self) -> None:
            self.stop()
            pico.unload(self._block, len(self._machine.words))
            for number in set(self._pins.values()):
                del pico.runtime._claimed[number]

        @property
        def in_waiting(self) -> int:
            pico.spend_a_call()
            return self._machine.core.rx_fifo.item_count

        def write(self, buffer: Any) -> None:
            self._transfer(Channel(self._machine, buffer, len(buffer), True))

        def readinto(self, buffer: Any) -> None:
            self._transfer(None, self._receiving(buffer, len(buffer)))

        def write_readinto(self, out: Any, into: Any, /, *, out_end: int, in_end: int) -> None:
            self._transfer(
                Channel(self._machine, out, out_end, True), self._receiving(into, in_end)
            )

        def _receiving(self, buffer: Any, count: int) -> Channel:
            return Channel(self._machine, buffer, count, False, self._in_shift_right)

        def _transfer(self, sending: Channel | None, receiving: Channel | None = None) -> None:
            machine, core = self._machine, self._machine.core
            channels = [channel for channel in (sending, receiving) if channel]

            def serve() -> None:
                for channel in channels:
                    channel.serve()

            def finished() -> bool:
                stalled = machine.instructions[core.pc] & 0xE0A0 == PULL_BLOCKING
                drained = core.tx_fifo.empty and (stalled or not self._wait_for_txstall)
                return not any(channel.busy for channel in channels) and (drained or not sending)

            machine.on_fifo = serve
            serve()
            interrupted = None
            for _ in range(CALLS_TO_HANG):
                try:
                    pico.spend_a_call()
                except KeyboardInterrupt as error:
                    interrupted = error
                if finished() or (interrupted and self._interruptible):
                    break
            else:
                raise AssertionError("the transfer would never end")
            channels.clear()
            if interrupted:
                raise interrupted

    return SimpleNamespace(StateMachine=StateMachine)
