"""SCL and SDA bit by bit: the simulated chips' side of them, the waveform, and its timing."""

from typing import Any

CHIP_HOLD_NS = 30  # assumed: from SCL's fall to a chip's change of SDA

Trace = list[tuple[int, int, int]]  # ns, SCL, SDA


class Wires:
    """Turns edges into the simulator's STARTs, bytes and STOPs. The edges are ideal."""

    def __init__(self, sim: Any, sda_line: Any) -> None:
        self.trace: Trace = [(0, 1, 1)]
        self._sim = sim
        self._wire = sim._wire
        self._wire.bit_ns = 0  # time now comes from the PIO
        self._sda_line = sda_line
        self._sda_line.set(1)
        self._controller = self._chip = self._scl = 1
        self._state = "idle"  # or code, address, write, read
        self._high_speed = False
        self._bits = self._byte = self._sending = 0

    def set_scl(self, level: int) -> None:
        if level != self._scl:
            self._scl = level
            self._record()
            if self._state != "idle":
                self._rose() if level else self._fell()

    def set_sda(self, level: int) -> None:
        self._controller = level
        self.settle_sda()

    def _chip_sda(self, level: int) -> None:
        def change() -> None:
            self._chip = level
            self.settle_sda()

        self._sim.clock.at_ns(self._sim.clock.now_ns + CHIP_HOLD_NS, change)

    def settle_sda(self) -> None:
        level = self._controller & self._chip & (not self._sim.faults.dead)
        if level == self._sda_line.level:
            return
        self._sda_line.set(level)
        self._record()
        if self._scl and level:
            self._state, self._high_speed = "idle", False
            self._wire.stop()
        elif self._scl:
            self._state, self._bits, self._byte = "address" if self._high_speed else "code", 0, 0

    def _record(self) -> None:
        if self._sim.record:
            self.trace.append((self._sim.clock.now_ns, self._scl, self._sda_line.level))

    def _rose(self) -> None:
        self._bits += 1
        self._byte = self._byte << 1 | self._sda_line.level

    def _fell(self) -> None:
        if self._bits == 8:
            self._chip_sda(not self._acknowledges(self._byte))
        elif self._bits == 9:
            acknowledged, reading = not self._byte & 1, self._byte & 2
            self._bits = self._byte = 0
            if self._state == "address":
                self._state = "read" if reading else "write"
            if not acknowledged:
                self._state = "idle"
            elif self._state == "read":
                byte = self._wire.read()
                self._sending = 0xFF if byte is None else byte
            if self._state != "read":
                self._chip_sda(1)
        if self._state == "read" and self._bits < 8:
            self._chip_sda(self._sending >> 7 - self._bits & 1)

    def _acknowledges(self, byte: int) -> bool:
        if self._state == "code":
            self._high_speed = byte >> 3 == 0b00001
            return False
        if self._state == "address":
            self._wire.start()
        return self._state != "read" and self._wire.write(byte)


def conditions(trace: Trace) -> list[tuple[int, str]]:
    """When each START and STOP came."""
    steps = zip(trace, trace[1:])
    return [
        (t, "stop" if sda else "start")
        for (_, _, was), (t, scl, sda) in steps
        if scl and sda != was
    ]


def as_vcd(trace: Trace) -> str:
    lines = ["$timescale 1ns $end", "$scope module i2c $end"]
    lines += [
        "$var wire 1 c scl $end",
        "$var wire 1 d sda $end",
        "$upscope $end",
        "$enddefinitions $end",
    ]
    start = trace[1][0] - 2000
    for time, scl, sda in [
        (start, *trace[0][1:]),
        *trace[1:],
        (trace[-1][0] + 2000, *trace[-1][1:]),
    ]:
        lines += [f"#{time - start}", f"{scl}c", f"{sda}d"]
    return "\n".join([*lines, ""])


# NXP's UM10204, tables 10 and 12, in ns: the least of each, but the most for "hold".
FAST_MODE = {"low": 1300, "high": 600, "period": 2500, "set-up": 100, "hold": 900, "edge": 600}
HIGH_SPEED_100PF = {"low": 160, "high": 60, "period": 294, "set-up": 10, "hold": 70, "edge": 160}
HIGH_SPEED_400PF = {"low": 320, "high": 120, "period": 588, "set-up": 10, "hold": 150, "edge": 160}
BUS_FREE_NS = 1300


def timing_faults(trace: Trace, high_speed: dict[str, int] = HIGH_SPEED_100PF) -> list[str]:
    faults = []
    limits, clocks = FAST_MODE, 0
    rose = fell = changed = started = stopped = -(10**9)

    def require(name: str, ns: int, limit: int) -> None:
        if ns > limit if name == "hold" else ns < limit:
            faults.append(f"{name} of {ns} ns at {time} ns, against {limit}")

    for (_, scl_was, _), (time, scl, sda) in zip(trace, trace[1:]):
        if scl and not scl_was:
            require("low", time - fell, limits["low"])
            require("period", time - rose, limits["period"])
            require("set-up", time - changed, limits["set-up"])
            rose, clocks = time, clocks + 1
            if clocks == 10:  # the controller code and its refusal are over
                limits = high_speed
        elif scl_was and not scl:
            require("high", time - rose, limits["high"])
            require("START hold", time - started, limits["edge"])
            fell = time
        elif not scl:
            require("hold", time - fell, limits["hold"])
            changed = time
        elif sda:
            require("STOP set-up", time - rose, limits["edge"])
            limits, clocks, stopped = FAST_MODE, 0, time
        else:
            require("START set-up", time - rose, limits["edge"])
            require("bus free", time - stopped, BUS_FREE_NS)
            started = time
    return faults
