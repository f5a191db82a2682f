"""The extras on real firmware, with the PIO and DMA that it really sets up."""

import pytest
from emulation.i2c_wires import timing_faults
from real_firmware import FirmwareBoard
from real_firmware.costs import costs
from rig import codes_for

A, B = codes_for("BUF20800"), codes_for("BUF20800", 1)
START = f"""
import glue, time
from buf20800 import BUF20800
from gamma_highspeed import HighSpeedI2C
from gamma_vsync import FrameLock
lock = FrameLock(glue.gpio(2), glue.gpio(3))
gamma = BUF20800(HighSpeedI2C(glue.gpio(5), glue.gpio(4)), latch_pin=lock)
a, b = gamma.curve({A}), gamma.curve({B})
"""
WITH_A_BUF08821 = f"""from buf08821 import BUF08821{START}
eight = BUF08821(gamma.wiring()[0], 0x75, bank_pin=lock.add_pin(glue.gpio(10)))
"""


def test_both_extras_work_side_by_side_through_a_refused_byte(gamma_sim, runtime):
    chip, vsync = gamma_sim.add("BUF20800"), gamma_sim.vsync(200)
    board = FirmwareBoard(gamma_sim, runtime, pins={2: chip.ld, 3: vsync})
    program = """
gamma.write(a)
try:
    gamma.stage(b)
except OSError:
    print(gamma.torn, lock.request_latch(gamma))
gamma.stage(b)
print(lock.request_latch(gamma), lock.wait(), gamma.staged, gamma.verify(b))
"""
    chip.on_change = lambda codes: list(codes) == A and gamma_sim.faults.refuse(9)
    assert board.run_program(START + program)
    assert board.printed == ["True False", "True True False True"]
    assert [list(change.codes) for change in chip.history] == [A, B]
    assert len(board.trace) > 1000 and timing_faults(board.trace) == []


@pytest.mark.parametrize("runtime", ["micropython"], indirect=True)
def test_a_bank_request_that_is_refused_leaves_a_latch_holding_the_driver(gamma_sim, runtime):
    pins = {2: gamma_sim.add("BUF20800").ld, 10: gamma_sim.add("BUF08821", 0x75).bksel}
    board = FirmwareBoard(gamma_sim, runtime, pins=pins | {3: gamma_sim.line()})
    program = """
lock.request_bank(eight, 0)
eight.stage(range(8))
print(lock.request_latch(eight), lock.request_bank(eight, 1), eight.toggle_bank())
print(lock.cancel(), lock.request_bank(eight, 1))
"""
    assert board.run_program(WITH_A_BUF08821 + program)
    assert board.printed == ["True False False", "True True"]


def test_no_call_of_the_extras_grows_the_heap(gamma_sim, runtime):
    pins = {2: gamma_sim.add("BUF20800").ld, 3: gamma_sim.vsync(1000)}
    pins[10] = gamma_sim.add("BUF08821", 0x75).bksel
    calls = {
        "write": "gamma.write(a)",
        "verify": "gamma.verify(a)",
        "request_latch": "gamma.stage(b); assert lock.request_latch(gamma) and lock.wait()",
        "cancel": "gamma.stage(b); lock.request_latch(gamma); lock.cancel()",
        "request_bank": "lock.request_bank(eight, 1); lock.request_bank(eight, _ & 1); lock.wait()",
    }
    found = costs(gamma_sim, runtime, pins, WITH_A_BUF08821, calls)
    assert {name: cost.heap_bytes for name, cost in found.items()} == dict.fromkeys(calls, 0)
