"""Prints the heap bytes that the extras' calls take, over a PIO that does nothing but reply."""

import json

import micropython

from buf08821 import BUF08821
from buf20800 import BUF20800
from gammabuf_sim import Board, Simulator


class Hardware:
    """Stands for rp2, rp2pio and all that they make, which on a board are C and take no heap."""

    IN_LOW = OUT_LOW = OUT_HIGH = SHIFT_RIGHT = 0
    replies = 0
    write = None  # a DMA channel's buffer

    def __call__(self, *arguments, **options):
        return Hardware()

    def asm_pio(self, **options):
        return lambda program: program

    def pack_ctrl(self, **options):
        return 0

    def active(self, on=0):
        if on and self.write is not None and not isinstance(self.write, Hardware):
            self.write_readinto(None, self.write, 0, 0)
        return False

    def write_readinto(self, data, replies, out_end, in_end):
        replies[0], replies[1] = 0x11, 1  # the controller code, and an acknowledge

    def put(self, word):
        self.replies = word & 1 or not word  # a move at once, or a cancellation

    def get(self):
        self.replies = 0
        return 1

    def rx_fifo(self):
        return self.replies


class CircuitPythonMachine(Hardware):
    in_waiting = property(Hardware.rx_fifo)

    def write(self, words):
        self.put(words[0])

    def readinto(self, words):
        words[0] = self.get()


def heap_bytes(call):
    before = micropython.mem_total()
    call()
    return micropython.mem_total() - before


def no_wait(us):
    pass


def measure(runtime):
    with Simulator() as sim:
        sim.add("BUF08821")
        board = Board(sim, runtime, path=("extras",))
        rp2 = board.modules["rp2"] = board.modules["rp2pio"] = Hardware()
        rp2.PIO = rp2.DMA = rp2.StateMachine = Hardware()
        if runtime == "micropython":
            board.modules["time"].sleep_us = no_wait
            pins = [board.modules["machine"].Pin(number) for number in range(4)]
        else:
            board.modules["microcontroller"].delay_us = no_wait
            rp2.StateMachine = lambda *arguments, **options: CircuitPythonMachine()
            pins = [getattr(board.modules["board"], f"GP{number}") for number in range(4)]
        with board.imports():
            banks = board.load("gamma_vsync").FrameLock(pins[0], pins[1])
            latch = board.load("gamma_vsync").FrameLock(pins[2], pins[3])
            bus = board.load("gamma_highspeed").HighSpeedI2C(pins[0], pins[1])
        eight, twenty = BUF08821(sim.machine_i2c(), bank_pin=banks), BUF20800(bus, latch_pin=latch)
    curve = twenty.curve(range(20))
    calls = (
        ("write", lambda: twenty.write(curve)),
        ("verify", lambda: twenty.verify(curve)),
        ("stage", lambda: twenty.stage(curve)),
        ("request_latch", lambda: latch.request_latch(twenty) or 1 / 0),
        ("request_bank", lambda: banks.request_bank(eight, 1) or 1 / 0),
        ("wait", lambda: banks.wait(1) and 1 / 0),
        ("bank", lambda: eight.bank),
        ("cancel", lambda: banks.cancel()),
        ("toggle_bank", lambda: eight.toggle_bank() or 1 / 0),
    )
    return {f"{runtime} {name}": heap_bytes(call) for name, call in calls}


print(json.dumps(measure("micropython") | measure("circuitpython")))
