"""Each boot example on real firmware. One that uses no PIO must do the same on `Board`."""

import shutil
from pathlib import Path

import adafruit_24lc32
import pytest
from picture import BLANKING_US, Over, Picture, end_run
from real_firmware import FirmwareBoard
from rig import DRIVERS, ROOT, codes_for

from gammabuf_sim import Board, Simulator

EXAMPLES = ROOT / "boot_examples"
COUNTIO_LOOP = """
vsync.deinit()
import countio
frames = countio.Counter(VSYNC, edge=countio.Edge.RISE)
while True:
    while not frames.count:
        pass
    gamma.select_bank(1 if dark.value else 0)
    frames.reset()
"""


def stored(example, part):
    """The outputs under each curve. One without VCOM leaves that blank."""
    curves = DRIVERS[part].load_curves(EXAMPLES / example / "gamma.bin")
    return {name: [*curve, 512][: len(DRIVERS[part].channels)] for name, curve in curves.items()}


def run_of_curves(chip):
    return [change.codes for change in chip.history]


def played(kind, runtime, folder, part, *timing, ld=0):
    with Simulator() as sim:
        picture = Picture(sim, sim.add(part), *timing)
        picture.pins[2].set(ld)
        board = kind(sim, runtime, pins=picture.pins)
        assert picture.play(lambda: board.run(folder, 10)), board.printed
        return picture


def alternating(example, part, frames):
    curves = stored(example, part)
    return [curves["dark"], curves["bright"]] * (frames // 2)


FRAMES = 720  # so many that a loop which loses one now and then cannot pass by luck


def test_bank_switch_follows_every_frame_at_400_hz(runtime):
    real, simulated = (
        played(kind, runtime, EXAMPLES / "bank_switch", "BUF08821", FRAMES, 400)
        for kind in (FirmwareBoard, Board)
    )
    assert real.seen == alternating("bank_switch", "BUF08821", FRAMES)
    assert max(real.delays_us) < BLANKING_US
    assert run_of_curves(simulated.chip) == run_of_curves(real.chip)


@pytest.mark.parametrize("runtime", ["circuitpython"], indirect=True)
def test_a_loop_that_polls_countio_is_seen_to_lose_frames(runtime, tmp_path):
    code = shutil.copytree(EXAMPLES / "bank_switch", tmp_path / "old") / "code.py"
    code.write_text(code.read_text().partition("while True:")[0] + COUNTIO_LOOP)
    picture = played(FirmwareBoard, runtime, code.parent, "BUF08821", FRAMES, 400)
    assert 0.8 * FRAMES < len(picture.delays_us) < FRAMES


def test_dynamic_gamma_fades_a_step_in_each_blanking(runtime):
    timing = 24, 120, lambda frame: frame < 16
    real, simulated = (
        played(kind, runtime, EXAMPLES / "dynamic_gamma", "BUF20800", *timing, ld=1)
        for kind in (FirmwareBoard, Board)
    )
    curves = stored("dynamic_gamma", "BUF20800")
    pairs = list(zip(curves["bright"], curves["dark"]))
    weights = [*range(0, 64, 4), *range(64, 32, -4)]
    assert real.seen == [[(a * (256 - w) + b * w + 128) // 256 for a, b in pairs] for w in weights]
    assert max(real.delays_us) < BLANKING_US
    assert run_of_curves(simulated.chip) == run_of_curves(real.chip)


def test_frame_lock_switches_within_100_ns(runtime):
    picture = played(FirmwareBoard, runtime, EXAMPLES / "frame_lock", "BUF08821", 60, 120)
    assert picture.seen == alternating("frame_lock", "BUF08821", 60)
    assert max(picture.delays_us) <= 0.1


def test_high_speed_latches_each_curve_on_the_next_edge(runtime):
    picture = played(FirmwareBoard, runtime, EXAMPLES / "high_speed", "BUF20800", 20, 120, ld=1)
    assert picture.seen[2:] == alternating("high_speed", "BUF20800", 20)[1:-1]
    assert max(picture.delays_us) <= 60


def panel_life(kind, runtime, folder, eeprom):
    """The panel comes on, browns out, comes on again, and is then no longer wanted."""
    with Simulator() as sim:
        chip, wanted, lit = sim.add("BUF20800", powered=False), sim.line(1), []
        sim.add_eeprom().memory[: len(eeprom)] = eeprom

        def analog_changed(on):
            if on:
                lit.append(list(chip.outputs))
                trouble = [chip.power_cycle, lambda: None, lambda: wanted.set(0)][len(lit) - 1]
                sim.clock.after(175_000, trouble)

        chip.vs.listeners.append(analog_changed)
        chip.vsd.listeners.append(lambda on: on or wanted.level or end_run())
        board = kind(sim, runtime, pins={6: chip.vsd, 7: chip.vs, 8: wanted})
        with pytest.raises(Over):
            board.run(folder, 10)
        return lit, board.printed, run_of_curves(chip)


def test_restore_follows_the_panel_with_the_curve_from_its_eeprom(runtime, tmp_path):
    folder = shutil.copytree(EXAMPLES / "restore", tmp_path / "board")
    (folder / "lib").mkdir()
    shutil.copy(Path(adafruit_24lc32.__file__), folder / "lib")
    codes, eeprom = codes_for("BUF20800"), bytearray(200)
    DRIVERS["BUF20800"].save_curves(eeprom, {"default": codes})
    real = panel_life(FirmwareBoard, runtime, folder, eeprom)
    assert real[:2] == ([codes, [512] * 20, codes], ["panel on with the stored curve"] * 2)
    assert panel_life(Board, runtime, folder, eeprom) == real


def self_test(kind, runtime):
    with Simulator() as sim:
        chip = sim.add("BUF08821B")
        chip.otp.preload(0, codes_for("BUF08821"))
        chip.power_cycle()
        board = kind(sim, runtime, pins={2: chip.bksel})
        assert board.run(EXAMPLES / "self_test", 20)
        assert list(chip.outputs) == codes_for("BUF08821") and chip.otp.burns == []
        return [line for line in board.printed if " us" not in line], run_of_curves(chip)


def test_self_test_finds_what_the_chip_does(runtime):
    real = self_test(FirmwareBoard, runtime)
    assert {"part: BUF08821B", "a burst past OUT8: jumps"} <= set(real[0])
    assert self_test(Board, runtime) == real
