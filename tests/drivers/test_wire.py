"""The exact bytes of each kind of transaction, and what the outputs do."""

import pytest
from rig import EACH_READING, Rig, codes_for

EIGHT = "03 e9 03 b4 03 7f 03 4a 03 15 02 e0 02 ab 02 76"
SIXTEEN = EIGHT + " 02 41 02 0c 01 d7 01 a2 01 6d 01 38 01 03 00 ce"
EIGHTEEN = SIXTEEN + " 00 99 00 64"

STAGED = {
    "BUF08821": [f"00 {EIGHT}", "12 01 90"],
    "BUF16821": [f"00 {SIXTEEN} 00 00 00 00 01 90 01 a0"],
    "BUF20800": [f"00 {EIGHTEEN} 01 90 01 a0"],
}
WRITTEN = {
    "BUF08821": [f"00 {EIGHT}", "12 81 90"],
    "BUF16821": [f"00 {SIXTEEN} 00 00 00 00 01 90 81 a0"],
    "BUF20800": [f"00 {EIGHTEEN} 01 90 81 a0"],
}
GAMMAS_WRITTEN = {
    "BUF08821": [f"00 {EIGHT[:-5]}82 76"],
    "BUF16821": [f"00 {SIXTEEN[:-5]}80 ce"],
    "BUF20800": [f"00 {EIGHTEEN[:-5]}80 64"],
}
READ = {
    "BUF08821": ["00", f"<{EIGHT}", "12", "<01 90"],
    "BUF16821": ["00", f"<{SIXTEEN}", "12", "<01 90", "13", "<01 a0"],
    "BUF20800": ["00", f"<{EIGHTEEN}", "12", "<01 90", "13", "<01 a0"],
}


@pytest.fixture(params=["busio", "machine", "high speed"])
def shape(request):
    return request.param


def test_the_test_curves_differ_on_every_channel(part):
    a, b = codes_for(part), codes_for(part, 1)
    assert len(set(a)) == len(a)
    assert all(x != y for x, y in zip(a, b))


def test_write_sets_bit_15_on_the_last_word_only(rig):
    rig.gamma.write(rig.gamma.curve(rig.a))
    assert rig.wire == WRITTEN[rig.chip.part]
    assert rig.shown == [rig.a]


def test_a_gamma_only_write_leaves_vcom_alone(rig):
    rig.gamma.write(rig.b)
    rig.forget()
    rig.gamma.write(rig.a[: rig.gammas])
    assert rig.wire == GAMMAS_WRITTEN[rig.chip.part]
    assert rig.shown == [rig.a[: rig.gammas] + rig.b[rig.gammas :]]


def test_stage_after_a_write_of_the_same_curve_sets_no_bit_15(rig):
    curve = rig.gamma.curve(rig.a)
    rig.gamma.write(curve)
    rig.gamma.write(rig.b)
    rig.forget()
    rig.gamma.stage(curve)
    assert rig.wire == STAGED[rig.chip.part]
    assert rig.shown == []
    assert rig.gamma.staged


@pytest.mark.parametrize(
    ("part", "pin"), [("BUF08821A", True), ("BUF16821A", False), ("BUF20800", "tied high")]
)
def test_latch_resends_a_private_copy_of_one_word(make, part, pin):
    rig = make(part, pin=pin)
    curve = rig.gamma.curve(rig.a)
    rig.gamma.stage(curve)
    curve[0] = 5
    rig.forget()
    assert rig.gamma.latch() is True
    assert rig.wire == ["00 83 e9"]
    assert rig.shown == [rig.a]
    assert not rig.gamma.staged


def test_latch_by_pin_uses_no_bus_and_leaves_ld_high(make):
    rig = make("BUF20800")
    rig.gamma.stage(rig.a)
    rig.forget()
    assert rig.gamma.latch() is True
    assert (rig.wire, rig.shown, rig.line.level, rig.gamma.staged) == ([], [rig.a], 1, False)


def test_latch_with_nothing_staged_does_nothing(rig):
    edges = rig.line.edges
    assert rig.gamma.latch() is False
    assert (rig.wire, rig.line.edges) == ([], edges)


def test_read_takes_the_gammas_in_a_burst_and_each_vcom_alone(rig):
    rig.gamma.write(rig.a)
    rig.forget()
    assert list(rig.gamma.read()) == rig.a
    assert rig.wire == READ[rig.chip.part]


def test_each_channel_has_its_own_pointer(rig):
    for index, (name, code) in enumerate(zip(rig.gamma.channels, rig.a)):
        pointer = index if index < rig.gammas else 0x12 + index - rig.gammas
        rig.forget()
        rig.gamma[name].raw_value = code
        assert rig.chip[name] == rig.gamma[name].raw_value == code
        word = f"{code >> 8:02x} {code & 255:02x}"
        assert rig.wire == [f"{pointer:02x} 8{word[1:]}", f"{pointer:02x}", f"<{word}"]


def test_verify_notices_any_one_channel(rig):
    rig.gamma.write(rig.a)
    assert rig.gamma.verify(rig.a) is True
    assert rig.gamma.verify(rig.a[: rig.gammas]) is True
    for index in range(len(rig.a)):
        other = rig.gamma.curve(rig.a)
        other[index] ^= 1
        assert rig.gamma.verify(other) is False


@pytest.mark.parametrize("readings", EACH_READING, ids=",".join)
def test_a_curve_is_few_bytes_and_one_change_under_every_reading(make, part, readings):
    rig = make(part, **readings)
    before = rig.sim.bus_bytes
    rig.gamma.write(rig.a)
    assert rig.sim.bus_bytes - before == (22 if rig.gammas == 8 else 42)
    rig.gamma.stage(rig.b)
    rig.gamma.latch()
    assert rig.shown == [rig.a, rig.b]
    assert rig.gamma.read() == rig.b
    assert [rig.gamma[name].raw_value for name in rig.gamma] == rig.b


def test_a_whole_curve_takes_950_simulated_microseconds(gamma_sim):
    rig = Rig(gamma_sim, "BUF20800")
    start = gamma_sim.clock.now_ns
    rig.gamma.write(rig.a)
    assert gamma_sim.clock.now_ns - start == (42 * 9 + 2) * 2500


def test_a_write_that_shows_also_shows_what_is_staged(rig):
    rig.gamma.stage(rig.a)
    rig.gamma["OUT2"].raw_value = 7
    assert rig.shown == [[rig.a[0], 7, *rig.a[2:]]]
    assert not rig.gamma.staged


def test_a_refused_byte_anywhere_in_a_write_raises_and_shows_nothing(rig):
    for byte in range(22 if rig.gammas == 8 else 42):
        rig.sim.faults.refuse(byte)
        with pytest.raises(OSError):
            rig.gamma.write(rig.a)
        assert rig.sim.log[-1].refused, "nothing may follow a refused byte"
        assert rig.gamma.torn
    assert rig.shown == []
    rig.gamma.write(rig.b)
    assert rig.shown == [rig.b]


@pytest.mark.parametrize("byte", [0, 1, 2])
def test_a_refused_address_or_pointer_fails_a_read_and_tears_nothing(rig, byte):
    rig.gamma.write(rig.a)
    rig.sim.faults.refuse(byte)
    with pytest.raises(OSError):
        rig.gamma.read()
    assert rig.gamma.read() == rig.a


def test_general_call_reset_goes_to_address_0_and_waits(rig):
    rig.gamma.write(rig.a)
    rig.gamma.stage(rig.b)
    rig.forget()
    rig.gamma.general_call_reset()
    assert (rig.sim.log[0].address, rig.wire[0]) == (0, "06")
    assert rig.sim.log[1].time_us - rig.sim.log[0].time_us > 1000
    assert rig.gamma["OUT1"].raw_value == 512
    assert not rig.gamma.staged
