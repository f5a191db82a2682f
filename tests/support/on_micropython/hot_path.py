"""Runs each hot call on the simulator with the heap locked, and prints the heap bytes it takes."""

import json

import micropython
from rig import Rig

from gammabuf_sim import PARTS, Board, Simulator


class Idle:
    """Stands for a bus, an I2CDevice and a pin, which on a board are C and take no heap."""

    OUT = 1
    direction = "OUTPUT"
    value = False
    level = 0

    def __init__(self, word):
        self.word = word

    def writeto(self, address, data):
        return len(data)

    def readfrom_into(self, address, data):
        data[0], data[1] = self.word >> 8, self.word & 255

    def init(self, mode, value):
        pass

    def __call__(self, level=None):
        if level is not None:
            self.level = level
        return self.level


class IdleCircuitPython(Idle):
    def try_lock(self):
        return True

    def unlock(self):
        pass

    def switch_to_output(self, value):
        pass

    def __enter__(self):
        return self

    def __exit__(self, kind, error, trace):
        pass

    def write(self, data):
        pass

    def write_then_readinto(self, pointer, data):
        self.readfrom_into(0, data)


def hot_calls(gamma, a, b):
    mix, early, channel = gamma.curve(a), type(gamma).curve(b), gamma["OUT2"]
    a, b, gammas = gamma.curve(a), gamma.curve(b), gamma.curve(a[: -1 if len(a) == 9 else -2])
    calls = [
        ("write", lambda: gamma.write(a)),
        ("write of gammas", lambda: gamma.write(gammas)),
        ("verify", lambda: gamma.verify(a)),
        ("read raw_value", lambda: channel.raw_value),
        ("set raw_value", lambda: setattr(channel, "raw_value", 77)),
        ("read curve[i]", lambda: mix[1] + mix["OUT3"]),
        ("set curve[i]", lambda: mix.__setitem__(-1, 400)),
        ("set curve[name]", lambda: mix.__setitem__("OUT3", 400)),
        ("blend", lambda: mix.blend(a, early, 100)),
        ("stage", lambda: gamma.stage(early)),
        ("staged and torn", lambda: gamma.staged and gamma.torn),
        ("latch", lambda: gamma.latch()),
        ("idle latch", lambda: gamma.latch()),
    ]
    if len(a) != 20:
        calls += [("bank", lambda: setattr(gamma, "bank", 1 - gamma.bank))]
    if len(a) == 9:
        calls += [("select_bank", lambda: gamma.select_bank(0)), ("toggle", gamma.toggle_bank)]
    return calls


def heap_bytes(call):
    before = micropython.mem_total()
    call()
    return micropython.mem_total() - before


def no_wait(us):
    pass


result = {}
for part in PARTS:
    with Simulator() as sim:
        rig = Rig(sim, part)
        for name, call in hot_calls(rig.gamma, rig.a, rig.b):
            with sim.heap_locked():
                call()
            if name == "latch":
                assert rig.outputs == rig.b

    word = getattr(rig.gamma, "die_id", 512)
    pin = "bank_pin" if rig.has_otp else "latch_pin"
    board = Board(Simulator(), "circuitpython")
    board.modules["microcontroller"].delay_us = no_wait
    board.modules["adafruit_bus_device.i2c_device"].I2CDevice = lambda i2c, address, probe: i2c
    circuitpython = board.load(part[:8].lower())
    with board.imports():
        drivers = {
            "machine": rig.driver(Idle(word), **{pin: Idle(0)}),
            "busio": getattr(circuitpython, part[:8])(
                IdleCircuitPython(word), **{pin: IdleCircuitPython(0)}
            ),
        }
    if not rig.has_otp:
        drivers["tied high"] = rig.driver(Idle(word), latch_tied_high=True)
    for shape, gamma in drivers.items():
        for name, call in hot_calls(gamma, rig.a, rig.b):
            result[f"{part} {shape} {name}"] = heap_bytes(call)

result["a call that allocates"] = heap_bytes(lambda: [1, 2])
print(json.dumps(result))
