"""Each boot example runs unchanged, the MicroPython ones on the real interpreter."""

import csv
import json
import shutil
from pathlib import Path

import adafruit_24lc32
import boot_scenarios
import pytest
from boards import BOARDS, wired
from frames import Watch
from rig import DRIVERS, EACH_READING, LONG, ROOT, codes_for

from buf20800 import BUF20800
from gammabuf_sim import READINGS

SETS = ROOT / "boot_examples"
STORED = list(BUF20800.load_curves(SETS / "restore/gamma.bin")["default"])
LIBRARIES = [str(Path(adafruit_24lc32.__file__).parent)]


@pytest.fixture(params=BOARDS, ids=" ".join)
def board(request):
    return request.param


ROOMY = ("-X", "heapsize=8M")  # the simulator and its log share the heap with the example


@pytest.fixture
def play(board, micropython):
    def play(name, folder, *arguments):
        arguments = [*board, str(folder), *arguments]
        if board[0] == "circuitpython":
            return getattr(boot_scenarios, name)(*arguments)
        script = "tests/support/on_micropython/boot_sets.py"
        return json.loads(micropython(*ROOMY, script, name, stdin=json.dumps(arguments)))

    return play


@pytest.mark.parametrize("image", sorted(SETS.glob("*/gamma.bin")), ids=lambda p: p.parent.name)
def test_each_image_holds_the_curves_beside_it(image):
    with image.with_name("curves.csv").open() as file:
        rows = list(csv.DictReader(file))
    curves = {name: [int(row[name]) for row in rows] for name in list(rows[0])[1:]}
    assert DRIVERS[image.read_bytes()[7:15].decode()].load_curves(image) == curves


@pytest.mark.parametrize("trouble", ["brown-out", "stuck bus"])
@pytest.mark.parametrize("writes", ["kept", "lost"])
def test_restore_follows_the_panel_down_and_up(play, writes, trouble):
    readings = {"writes_without_vs": writes, "during_power_up": "silent"}
    result = play("restore", SETS / "restore", "", readings, trouble, [])
    assert result["seen"] == [STORED, [], STORED, STORED]
    assert result["printed"].count("panel on with the stored curve") == 3
    assert (result["first_light"] == STORED) == (writes == "kept")


def test_restore_prefers_the_panels_eeprom(play):
    store = bytearray(200)
    BUF20800.save_curves(store, {"default": codes_for("BUF20800")})
    result = play("restore", SETS / "restore", store.hex(), {}, "brown-out", LIBRARIES)
    assert result["seen"] == [codes_for("BUF20800"), [], *[codes_for("BUF20800")] * 2]


@pytest.mark.parametrize("eeprom", ["", "ff"], ids=["no file", "blank EEPROM"])
def test_restore_falls_back_to_the_built_in_curve(play, tmp_path, eeprom):
    shutil.copytree(SETS / "restore", tmp_path / "set", ignore=shutil.ignore_patterns("*.bin"))
    result = play("restore", tmp_path / "set", eeprom, {}, "brown-out", LIBRARIES)
    assert result["printed"][0] == "panel on with the built-in curve"
    assert result["seen"][0][::6] == [1000, 0, 270, 390]


@pytest.mark.parametrize("example", ["bank_switch", "dynamic_gamma"])
def test_no_frame_is_missed_or_torn_and_the_heap_does_not_grow(micropython, board, example):
    # CircuitPython's stand-ins run on MicroPython too, since its heap is the one to measure.
    frames = 100_000 if LONG else 800
    counts = json.loads(micropython("tests/support/frames.py", example, *board, frames))
    assert counts.pop("changes") > frames / 5
    # The collector may keep a few stale blocks. A leak of one a frame would be 18,000 bytes.
    assert counts.pop("heap_growth") <= 256
    assert counts == {"frames": frames, "missed": 0, "torn": 0, "outside_blanking": 0}


def test_dynamic_gamma_holds_the_last_curve_through_a_bus_fault(gamma_sim, board):
    watch = Watch(gamma_sim, str(SETS / "dynamic_gamma"), fades=True, fault_every=10)
    wired(gamma_sim, *board, **watch.lines).run(SETS / "dynamic_gamma", 5)
    assert watch.counts["torn"] == watch.counts["outside_blanking"] == 0
    assert 0 < watch.counts["missed"] <= 60


@pytest.mark.parametrize("readings", [EACH_READING[0], EACH_READING[-1]], ids=["first", "second"])
def test_the_self_test_reports_each_reading_and_burns_nothing(play, part, readings):
    result = play("self_test", SETS / "self_test", part, readings, 1)
    assert (result["put_back"], result["burns"]) == (True, 0)
    truth = {name: values[bool(readings)] for name, values in READINGS.items()}
    expected = {"part": part, "bits 15-10 of a channel": "63" if readings else "0"}
    if part == "BUF20800":
        expected["a reset pointer acts"] = truth["reset_pointer"]
        expected["with LD high a reset"] = truth["reset_with_ld_high"]
        expected["the reset code"] = "500" if readings else "512"
        expected["two pin writes latch"] = "yes"
    else:
        expected["a read while staged gives"] = truth["read_while_staged"]
        expected["bits 15-4 of MaxBank"] = "4095" if readings else "0"
    if part.startswith("BUF08821"):
        expected["a burst past OUT8"] = truth["burst_past_out8"]
    if part.endswith("B"):
        expected["VCOM reads back"] = "forced"  # as is any read of the DAC
    found = result["found"]
    assert {name: found[name] for name in expected} == expected
    assert found["during power-up"].startswith(truth["during_power_up"])
    # The wire takes 505 or 950 us, and the driver reads BKSEL before it and after each transfer.
    write_us = {"BUF08821": 520, "BUF16821": 960, "BUF20800": 950}[part[:8]]
    assert found["write"] == f"{write_us} us"


def test_the_self_test_sees_a_stored_vcom_and_writes_lost_without_vs(play):
    folder = SETS / "self_test"
    found = play("self_test", folder, "BUF16821B", {"b_vcom_read": "stored"}, 1)["found"]
    assert found["VCOM reads back"] == "stored"
    found = play("self_test", folder, "BUF20800", {"writes_without_vs": "lost"}, 0)["found"]
    assert found["writes hold"] == "no"
