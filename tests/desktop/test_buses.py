"""The real buses, each with the simulator behind it."""

import ctypes
import re
import sys
from types import SimpleNamespace

import pytest
import smbus2
from command import curves_of, plain_csv, result_of, run
from rig import codes_for
from serial_board import SerialBoard

A, B = codes_for("BUF08821"), codes_for("BUF08821", 1)


@pytest.fixture(autouse=True)
def files(here):
    plain_csv(here / "a.csv", "BUF08821", default=A)
    plain_csv(here / "b.csv", "BUF08821", default=B)


@pytest.fixture
def adapter(gamma_sim, here, monkeypatch):
    """A plain file for the device, and the simulator behind its ioctl."""
    i2c = gamma_sim.machine_i2c()

    def ioctl(_, request, argument):
        if request == smbus2.smbus2.I2C_FUNCS:
            argument.value = smbus2.I2cFunc.I2C
            return
        assert (request, argument.nmsgs) == (smbus2.smbus2.I2C_RDWR, 1)
        message = argument.msgs[0]
        if message.flags & smbus2.smbus2.I2C_M_RD:
            ctypes.memmove(message.buf, i2c.readfrom(message.addr, message.len), message.len)
        elif i2c.writeto(message.addr, bytes(message)) < message.len:
            raise OSError(121, "Remote I/O error")

    monkeypatch.setattr(smbus2.smbus2, "ioctl", ioctl)
    (here / "i2c-1").touch()
    return "--bus", here / "i2c-1"


def test_a_linux_adapter_finds_both_addresses(gamma_sim, adapter, part):
    assert "no I2C device" in run("detect", *adapter, status=3).stderr
    gamma_sim.add("BUF08821B")
    gamma_sim.add(part, 0x75)
    chips = result_of("detect", *adapter)["chips"]
    assert [chip["part"] + (chip["variant"] or "") for chip in chips] == ["BUF08821B", part]


def test_with_no_pin_a_bank_needs_the_strap_stated(gamma_sim, adapter):
    chip = gamma_sim.add("BUF08821")
    chip.bksel.set(1)
    command = ("otp", "program", "a.csv", "--bank", 1, "--yes", *adapter)
    assert "--bank needs --bank-pin, or --bksel" in run(*command, status=2).stderr
    run(*command, "--bksel", 1)
    assert chip.otp.codes(1) == A
    assert [bank["bank"] for bank in result_of("otp", "status", *adapter)["banks"]] == [None]


def test_a_failed_write_leaves_no_mix_for_the_next_run(gamma_sim, adapter):
    chip = gamma_sim.add("BUF08821")
    run("write", "a.csv", *adapter)
    before = gamma_sim.bus_bytes
    run("read", *adapter)
    gamma_sim.faults.refuse(gamma_sim.bus_bytes - before + 9)
    assert "the bus failed" in run("write", "b.csv", *adapter, status=3).stderr
    assert chip.registers[0] == list(chip.outputs) == A


@pytest.mark.parametrize(
    ("bus", "status"),
    [("{}/i2c-9", 3), ("serial:{}/ttyNone", 3), ("usb", 2), ("sim:{}/x/s.json", 2)],
)
def test_a_bus_that_is_not_there_is_named(here, bus, status):
    assert run("detect", "--bus", bus.format(here), status=status).stderr.startswith("error: ")


def test_blinka_reaches_the_chip_and_its_pin(gamma_sim, monkeypatch):
    chip = gamma_sim.add("BUF08821")
    chip.bksel.set(1)
    board = SimpleNamespace(I2C=lambda: gamma_sim.busio_i2c("usb"), D17=chip.bksel)
    digitalio = SimpleNamespace(DigitalInOut=lambda line: gamma_sim.digital_pin(line, blinka=True))
    monkeypatch.setitem(sys.modules, "board", board)
    monkeypatch.setitem(sys.modules, "digitalio", digitalio)
    run("otp", "program", "a.csv", "--bank", 0, "--yes", "--bus", "blinka", "--bank-pin", 17)
    assert (chip.otp.codes(0), chip.bksel.level) == (A, 1)
    assert "no pin 'D9'" in run("read", "--bus", "blinka", "--bank-pin", "D9", status=2).stderr
    del board.I2C
    assert "BLINKA_FT232H" in run("read", "--bus", "blinka", status=3).stderr


START_UP = """
import sys, time
from gammabuf_sim import Board, Simulator

sim = Simulator()
chip = sim.add("BUF08821")
stand_ins = Board(sim, "{runtime}", i2c=(5, 4), pins={{2: chip.bksel}}).modules
del stand_ins["time"], stand_ins["micropython"]

# The command waits in real time, so let that much pass on the simulator's clock too.
def exchange(*arguments, inner=sim._wire.exchange, last=[time.ticks_us()]):
    sim.clock.sleep_us(time.ticks_diff(time.ticks_us(), last[0]))
    try:
        return inner(*arguments)
    finally:
        last[0] = time.ticks_us()
        with open("chip.txt", "w") as file:
            file.write(repr([chip.otp.burns, chip.outputs, chip.bksel.level, sim.violations]))

sim._wire.exchange = exchange
if "{runtime}" == "circuitpython":
    import builtins
    real = __import__
    builtins.__import__ = lambda name, *rest: stand_ins.get(name) or real(name, *rest)
else:
    sys.modules["machine"] = stand_ins["machine"]
print("running")
while True:
    time.sleep(0.01)
"""


@pytest.fixture
def board(here, request):
    (here / "program.py").write_text(
        START_UP.format(runtime=getattr(request, "param", "micropython"))
    )
    with SerialBoard(here, "exec(open('program.py').read())").wait_for(b"running") as board:
        yield board


def over(board):
    return "--bus", f"serial:{board.port}", "--scl", 5, "--sda", 4, "--bank-pin", 2


def on_the_board(here):
    burns, outputs, bksel, violations = eval((here / "chip.txt").read_text(), {"Burn": dict})
    assert violations == []
    return [burn["channel"] for burn in burns], list(outputs), bksel


@pytest.mark.parametrize("board", ["micropython", "circuitpython"], indirect=True)
def test_a_serial_board_is_interrupted_and_never_reset(here, board):
    run("write", "a.csv", *over(board))
    run("otp", "program", "b.csv", "--bank", 1, "--only", "OUT2", "--yes", *over(board))
    assert curves_of("read", *over(board)) == {"default": A}
    assert on_the_board(here) == (["OUT2"], A, 0)
    assert not re.search(rb"[\x01\x02\x03\x04\r]\x04", board.received), (
        "that Ctrl-D is a soft reset"
    )


def test_pins_that_the_board_lacks_are_bad_input(board):
    result = run("detect", "--bus", f"serial:{board.port}", "--scl", 99, "--sda", 4, status=2)
    assert "cannot use those pins" in result.stderr


def test_a_flipped_bit_on_the_cable_burns_nothing_and_is_not_resent(here, board):
    # 12 81 90 shows VCOM. With 4 for 8 it would burn it.
    board.to_board = lambda data: data.replace(b"0074128190", b"0074124190")
    assert "garbled" in run("write", "a.csv", *over(board), status=3).stderr
    assert board.received.count(b"0074128190") == 1
    assert on_the_board(here) == ([], [512] * 9, 0)


def test_a_garbled_reply_is_not_believed(board):
    board.from_board = lambda data: data.replace(b"000200020002", b"000200020102")
    assert "garbled" in run("read", *over(board), status=3).stderr


def test_a_garbled_agent_is_not_run(board):
    board.to_board = lambda data: data.replace(b"0, 1, 2, 3", b"1, 0, 2, 3")
    assert "AssertionError" in run("read", *over(board), status=3).stderr


def test_a_cable_pulled_while_programming_is_accounted_for_and_a_rerun_finishes(here, board):
    def pull_after_the_third_burn(data):
        if b"007402437f" in board.received and data.endswith(b"\x04"):
            board.pull_cable()
        return data

    board.to_board = pull_after_the_third_burn
    command = ("otp", "program", "a.csv", "--bank", 0, "--yes")
    error = run(*command, *over(board), status=3).stderr
    assert "Burned and checked: OUT1, OUT2.\nPerhaps burned: OUT3. Not burned: OUT4, " in error
    board.plug_in()
    assert result_of(*command, *over(board))["burned"] == [
        "OUT4",
        "OUT5",
        "OUT6",
        "OUT7",
        "OUT8",
        "VCOM",
    ]
    assert on_the_board(here) == ([f"OUT{n}" for n in range(1, 9)] + ["VCOM"], A, 0)
