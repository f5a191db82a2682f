"""What `deploy` writes, booted on real firmware."""

import pytest
from picture import Over, end_run
from real_firmware import FirmwareBoard, files_in
from real_firmware.flash import BOOT_OUT
from rig import ROOT, codes_for

import gammabuf
from gammabuf.deploying.folder import Folder

CODES = codes_for("BUF16821")
CURVES = gammabuf.CurveSet("BUF16821", {"panel": CODES})


@pytest.fixture
def folder(runtime, tmp_path):
    if runtime == "circuitpython":
        (tmp_path / "boot_out.txt").write_bytes(BOOT_OUT)
    return tmp_path


@pytest.mark.parametrize("runtime", ["micropython"], indirect=True)
def test_bank_switch_has_both_curves_within_100_ms_of_reset(gamma_sim, runtime, folder):
    curves = gammabuf.read_curves(ROOT / "boot_examples/bank_switch/curves.csv")
    gammabuf.deploy(curves, folder, example="bank_switch")
    chip = gamma_sim.add("BUF08821")
    board = FirmwareBoard(gamma_sim, runtime, pins={2: chip.bksel})
    assert not board.boot(files_in(folder), 0.1), board.printed
    assert list(chip.outputs[:8]) == curves.curves["bright"]
    assert chip.registers[1][:8] == curves.curves["dark"]


def test_the_default_start_restores_on_other_pins_and_holds_bksel(gamma_sim, runtime, folder):
    gammabuf.deploy(CURVES, folder, scl=7, sda=6, bank_pin=10)
    chip = gamma_sim.add("BUF16821")
    chip.on_change = lambda _: gamma_sim.clock.after(200_000, end_run)
    board = FirmwareBoard(gamma_sim, runtime, i2c=(7, 6), pins={10: chip.bksel})
    try:
        ended = board.boot(files_in(folder), 10)
    except Over:
        ended = False
    assert ended == (runtime == "micropython")
    assert (list(chip.outputs), board.pads[10], board.printed) == (CODES, "Low", [])


def test_a_board_cut_off_half_way_boots_the_new_files(gamma_sim, runtime, folder, monkeypatch):
    old = gammabuf.read_curves(ROOT / "boot_examples/bank_switch/curves.csv")
    gammabuf.deploy(old, folder, example="bank_switch")
    monkeypatch.setattr(Folder, "remove", lambda *_: end_run())
    with pytest.raises(Over):
        gammabuf.deploy(CURVES, folder)
    chip = gamma_sim.add("BUF16821")
    chip.on_change = lambda _: end_run()
    with pytest.raises(Over):
        FirmwareBoard(gamma_sim, runtime).boot(files_in(folder), 10)
    assert list(chip.outputs) == CODES
