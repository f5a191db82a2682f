"""The simulator by raw bytes, with no driver: its rules must be able to fail."""

import pytest
from rig import ROOT

from gammabuf_sim import Board, RuleBroken, Simulator


@pytest.fixture
def sim():
    return Simulator()


def play(sim, chip, script):
    """Hex is written, "<n" reads, "+n" waits microseconds, and "line=n" drives a line."""
    i2c, read = sim.machine_i2c(), []
    for step in script.split(","):
        step = step.strip()
        if step[0] == "+":
            sim.clock.sleep_us(int(step[1:]))
        elif step[0] == "<":
            read.append(i2c.readfrom(0x74, int(step[1:])).hex())
        elif "=" in step:
            getattr(chip, step[:-2]).set(int(step[-1]))
        elif i2c.writeto(0x74, bytes.fromhex(step)) < len(step) // 2:
            read.append("refused")
    return " ".join(read)


@pytest.mark.parametrize(
    ("part", "script", "rule"),
    [
        ("BUF16821", "004001, +240, 00", "traffic within 250 us"),
        ("BUF16821", "0040014002", "shared its transaction"),
        ("BUF16821", "0000014002", "shared its transaction"),
        ("BUF16821", "004001, bksel=1", "BKSEL moved during an OTP write"),
        ("BUF16821", "vs=0, 004001", "analog supply off"),
        ("BUF16821", "bksel=1, +900, 80", "within 1000 us of a change"),
        ("BUF16821", "bksel=1, +800, 008001", "before an acquire had ended"),
        ("BUF16821", "80, +800, 00", "before an acquire had ended"),
        ("BUF08821", "80, +300, 00", "before an acquire had ended"),
        ("BUF08821", "40, +30, 00", "before an acquire had ended"),
        ("BUF08821", "80, bksel=1", "BKSEL moved during an acquire"),
        ("BUF08821", "004001, +250, " * 16 + "004001", "17th"),
        ("BUF08821", "3c, <4", "in a burst"),
        ("BUF16821", "140001", "above the last channel"),
        ("BUF20800", "004001", "were 01"),
        ("BUF20800", "vsd=0", "digital supply went off before"),
        ("BUF20800", "vs=0, vsd=0, vs=1", "analog supply came on before"),
        ("BUF08821", "vs=0, vsd=0, vsd=1, +400, 008001", "power-up load"),
    ],
)
def test_a_broken_rule_is_recorded_and_fails_the_block(part, script, rule):
    with pytest.raises(RuleBroken, match=rule), Simulator() as sim:
        play(sim, sim.add(part), script)


@pytest.mark.parametrize(
    ("part", "readings", "script", "read"),
    [
        ("BUF08821", {}, "0700018002, 12, <2", "0002"),
        ("BUF08821", {"burst_past_out8": "fillers"}, "0700018002, 12, <2", "0200"),
        ("BUF08821", {"burst_past_out8": "fillers"}, f"07{'0000' * 11}8002, 12, <2", "0002"),
        ("BUF08821", {}, "08, 13, 3d, <2", "refused refused 2275"),
        ("BUF08821", {}, "000001, 00, <2", "0001"),
        ("BUF08821", {"read_while_staged": "dac"}, "000001, 00, <2", "0200"),
        ("BUF08821", {}, "0080, 00, <2", "0200"),
        ("BUF08821", {}, "008001, bksel=1, 00, <2, bksel=0, 00, <2", "0200 0001"),
        ("BUF16821", {}, "008001, bksel=1, +830, bksel=0, +830, 00, <2", "0200"),
        ("BUF16821", {}, "0f, <8, 17, 18", "0200000000000200 refused"),
        ("BUF16821B", {}, "128001, 12, <2", "0181"),
        ("BUF16821B", {"b_vcom_read": "stored"}, "128001, 12, <2", "0001"),
        ("BUF16821", {"unused_bits": "ones"}, "00, <2, 3f, <2", "fe00 fff0"),
        ("BUF16821", {}, "014001, +250, " * 3 + "3f, <2, 41, +40, 3f, <2", "0000 0002"),
        ("BUF16821", {}, "014001, +250, " * 3 + "40, +40, 3f, <2, 80, +830, 3f, <2", "0000 0002"),
        ("BUF16821", {"writes_without_vs": "lost"}, "vs=0, 008001, 00, <2", "0200"),
        ("BUF20800", {}, "ld=1, 000001, 00, <2, ld=0, 00, <2", "0200 0001"),
        ("BUF20800", {}, "14, 3d", "refused refused"),
        ("BUF20800", {}, "0000010002, 41, 00, <4, 80, 00, <2", "00010200 0200"),
        ("BUF20800", {"reset_pointer": "with_word"}, "000001, 80, 00, <2", "0001"),
        ("BUF20800", {"reset_pointer": "with_word"}, "000001, 800000, 00, <2", "0200"),
        ("BUF20800", {"reset_with_ld_high": "waits"}, "000001, ld=1, 80, 00, <2", "0001"),
        ("BUF20800", {"reset_level": "no_offset"}, "00, <2", "01f4"),
    ],
)
def test_the_chips_answer_as_the_datasheets_say(sim, part, readings, script, read):
    assert play(sim, sim.add(part, **readings), script) == read
    assert sim.violations == []


def test_history_has_times_codes_and_volts(sim):
    chip = sim.add("BUF08821", supply=16)
    play(sim, chip, "+100, 008100")
    ((time_us, codes, volts),) = chip.history
    assert (time_us, codes[:2], volts[:2]) == (192.5, (256, 512), (4, 8))


def test_a_power_cut_during_a_burn_spends_the_write(sim):
    chip = sim.add("BUF08821")
    play(sim, chip, "004001, +100, vs=0, vsd=0")
    assert (chip.otp.banks[0]["OUT1"].writes, chip.otp.codes(0)[0]) == (1, 512)


def test_the_eeprom_wraps_within_a_page_and_is_silent_while_it_writes(sim):
    eeprom, i2c = sim.add_eeprom(), sim.machine_i2c()
    i2c.writeto(0x50, b"\x00\x3e" + b"abcd")
    sim.clock.sleep_us(4900)
    with pytest.raises(OSError):
        i2c.readfrom(0x50, 1)
    sim.clock.sleep_us(100)
    assert i2c.scan() == [0x50]
    assert (eeprom.memory[0x3E:0x41], eeprom.memory[0x20:0x22]) == (b"ab\xff", b"cd")


def test_a_bus_used_without_its_lock_or_waited_on_for_ever_fails(sim):
    i2c = sim.busio_i2c()
    with pytest.raises(RuleBroken, match="without its lock"):
        i2c.writeto(0x74, b"\0")
    with pytest.raises(RuleBroken, match="never released"):
        while True:
            i2c.try_lock()


@pytest.mark.parametrize(
    ("part", "options"), [("BUF1", {}), ("BUF08821", {"supply": 5}), ("BUF08821", {"typo": 1})]
)
def test_a_bad_chip_is_refused(sim, part, options):
    with pytest.raises(ValueError):
        sim.add(part, **options)


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("import typing", ImportError),
        ("import machine", ImportError),
        ("import time; time.sleep_us", AttributeError),
        ("busio.I2C(board.GP4, board.GP5)", ValueError),
        ("DigitalInOut(board.GP2); DigitalInOut(board.GP2)", ValueError),
        ("DigitalInOut(board.GP2).value = True", AttributeError),
        ("I2CDevice(None, 1, probe=False).i2c", AttributeError),
        ("I2CDevice(busio.I2C(board.GP5, board.GP4), 1, False).write(b'1', end=None)", TypeError),
    ],
)
def test_the_circuitpython_stand_ins_are_strict(sim, tmp_path, source, error):
    imports = "import board, busio\nfrom digitalio import DigitalInOut\n"
    imports += "from adafruit_bus_device.i2c_device import I2CDevice\n"
    (tmp_path / "code.py").write_text(imports + source)
    with pytest.raises(error):
        Board(sim, "circuitpython").run(tmp_path)


@pytest.mark.parametrize(("port", "name", "level"), [("rp2", "GP2", 0), ("esp32", "IO2", 1)])
def test_circuitpython_releases_pins_after_boot_py(sim, tmp_path, port, name, level):
    claim = f"import board, digitalio\npin = digitalio.DigitalInOut(board.{name})\n"
    (tmp_path / "boot.py").write_text(claim + f"pin.switch_to_output(value={1 - level})")
    (tmp_path / "code.py").write_text(claim + "print(pin.value)")
    board = Board(sim, "circuitpython", port)
    assert board.run(tmp_path)
    assert board.printed == [str(bool(level))]


def test_the_simulator_imports_no_driver(micropython):
    script = "import sys, gammabuf_sim; print([m for m in sys.modules if m[:3] in ('buf', 'dri')])"
    assert micropython("-c", script, path=ROOT / "desktop") == "[]\n"
