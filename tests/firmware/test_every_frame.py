"""Two chips on the VSYNC edge, by their pins, by the fast bus and by an ordinary one."""

from pathlib import Path

import adafruit_ticks
import pytest
from real_firmware.edges import ALLOCATING, WAITING, TwoChips

REFUSAL = """
both[0].stage(curves[0][0])
lock.wait_frame()
print("refuse")
lock.wait_frame(), lock.wait_frame()
lock.request_latch(both[0])
try:
    lock.wait_frame()
except OSError:
    print("refused", both[0].staged, both[0].torn)
print(lock.request_latch(both[0]), lock.cancel(), lock.wait_frame(), both[0].staged)
print(lock.request_latch(both[0]), lock.wait(), both[0].verify(curves[0][0]))
"""
AFTER_REFUSAL = ["refuse", "refused True False", "True True True True", "True True True"]


def refusing(sim, rig):
    rig.board.on_print = lambda line: line == "refuse" and sim.faults.refuse(3)
    return rig


def assert_each_frame(chip, frames, within_us):
    shown = [list(change.codes) for change in chip.chip.history]
    assert shown[:frames] == chip.curves * (frames // 2)
    assert min(chip.delays_us) > 0 and max(chip.delays_us) <= within_us


@pytest.mark.parametrize(
    ("parts", "rising"), [(("BUF20800", "BUF08821"), True), (("BUF16821", "BUF16821"), False)]
)
def test_the_fast_bus_latches_on_the_true_edge_while_the_program_allocates(
    gamma_sim, runtime, parts, rising
):
    rig = refusing(gamma_sim, TwoChips(gamma_sim, runtime, parts, fast=True, rising=rising))
    alone = (
        "curves.reverse()\n" + ALLOCATING.format(frames=6, group="both[1:]") + "curves.reverse()"
    )
    assert rig.run(ALLOCATING.format(frames=6, group="both") + REFUSAL + alone) == AFTER_REFUSAL
    assert_each_frame(rig.chips[0], 6, 60)
    assert_each_frame(rig.chips[1], 12, 100)  # the second message follows the first
    assert max(rig.chips[1].delays_us[6:]) <= 60


def test_two_chips_on_separate_lines_change_within_100_ns(gamma_sim, runtime):
    rig = TwoChips(gamma_sim, runtime, ("BUF20800", "BUF20800"), pins=True)
    counting = """
import time
first = lock.frames
time.sleep(0.1)
print(lock.frames - first, lock.wait_frame(), lock.wait_frame(), lock.period_us)
"""
    frames, *waits, period_us = rig.run(ALLOCATING.format(frames=6, group="both") + counting)[
        0
    ].split()
    assert int(frames) in (12, 13) and waits == ["True"] * 2 and abs(int(period_us) - 8333) <= 4
    for chip in rig.chips:
        assert_each_frame(chip, 6, 0.1)


def test_at_400_khz_two_chips_change_within_300_us(gamma_sim, runtime):
    rig = refusing(gamma_sim, TwoChips(gamma_sim, runtime, ("BUF20800", "BUF16821"), hz=60))
    missed = """
both[1].stage(curves[1][0])
lock.wait_frame()
lock.request_latch(both[1])
if glue.CIRCUITPYTHON:
    import time
    time.sleep(0.02)
else:
    import machine, time
    state, start = machine.disable_irq(), time.ticks_us()
    while time.ticks_diff(time.ticks_us(), start) < 20000:
        pass
    machine.enable_irq(state)
print("put off", lock.pending, lock.wait())
"""
    with_asyncio = """
import asyncio
async def follow():
    for frame in range(1, 5):
        both[1].stage(curves[1][frame % 2])
        assert lock.request_latch(both[1]) and await lock.next_frame() and not lock.pending
async def other_work():
    while True:
        turns.append(0)
        await asyncio.sleep(0.001)
turns = []
asyncio.create_task(other_work())
asyncio.run(follow())
print(len(turns) > 10)
"""
    library = Path(adafruit_ticks.__file__).parent
    files = {f"lib/asyncio/{p.name}": p.read_bytes() for p in library.glob("asyncio/*.py")}
    files["lib/adafruit_ticks.py"] = Path(adafruit_ticks.__file__).read_bytes()
    program = WAITING.format(frames=6) + REFUSAL + missed + with_asyncio
    printed = rig.run(program, files if runtime == "circuitpython" else None)
    assert printed == [*AFTER_REFUSAL, "put off True True", "True"]
    assert_each_frame(rig.chips[0], 6, 300)
    assert_each_frame(rig.chips[1], 10, 300)


@pytest.mark.parametrize("runtime", ["micropython"], indirect=True)
def test_the_interrupt_does_not_cut_into_a_transfer_to_another_device(gamma_sim, runtime):
    eeprom = gamma_sim.add_eeprom()
    eeprom.memory[:2] = b"ok"
    rig = TwoChips(gamma_sim, runtime, ("BUF16821", "BUF16821"), hz=400)
    program = """
from machine import Pin
from gamma_vsync import FrameLock
for frame in range(60):
    both[0].stage(curves[0][frame % 2])
    lock.request_latch(both[0])
    while lock.pending:
        assert i2c.readfrom_mem(0x50, 0, 2, addrsize=16) == b"ok"
FrameLock(Pin(2), Pin(11, Pin.IN, Pin.PULL_UP), state_machine=4)
print(Pin(11))
"""
    assert "PULL_UP" in rig.run(program)[0]
    assert_each_frame(rig.chips[0], 60, 300)
    assert rig.chips[0].chip.otp.burns == []
