"""BKSEL on the two OTP parts, and LD and the resets on the BUF20800."""

import pytest
from rig import EACH_READING


@pytest.fixture
def rig(make):
    return make("BUF08821B")


@pytest.mark.parametrize("home", [0, 1])
def test_write_banks_fills_both_and_ends_where_it_began(rig, home):
    rig.gamma.bank = home
    rig.gamma.write_banks(rig.a, rig.b)
    assert rig.chip.registers == [rig.a, rig.b]
    assert (rig.gamma.bank, rig.line.level, rig.outputs) == (home, home, [rig.a, rig.b][home])


def test_write_banks_checks_both_curves_first(rig):
    with pytest.raises(ValueError, match="VCOM"):
        rig.gamma.write_banks(rig.a, [*rig.b[:8], 600])
    assert rig.wire == []


def test_select_and_toggle_move_only_the_pin(rig):
    rig.gamma.write_banks(rig.a, rig.b)
    rig.forget()
    gamma = rig.gamma
    done = [gamma.select_bank(1), gamma.select_bank(1), gamma.toggle_bank(), gamma.toggle_bank()]
    assert done == [True] * 4
    assert (rig.wire, rig.shown, gamma.bank) == ([], [rig.b, rig.a, rig.b], 1)


@pytest.mark.parametrize(
    "change",
    [lambda g: g.toggle_bank(), lambda g: g.select_bank(1), lambda g: setattr(g, "bank", 1)],
)
def test_a_curve_left_staged_shows_when_its_bank_is_next_selected(rig, change):
    rig.gamma.stage(rig.a)
    rig.gamma.select_bank(0)
    rig.gamma.bank = 0
    assert rig.gamma.staged
    change(rig.gamma)
    assert not rig.gamma.staged and not rig.gamma.latch()
    rig.gamma.select_bank(0)
    assert rig.outputs == rig.a


def test_write_vcom_reaches_both_banks_and_the_channel_only_one(rig):
    rig.gamma.write_banks(rig.a, rig.b)
    rig.gamma.write_vcom(450)
    rig.gamma["VCOM"].raw_value = 460
    assert rig.chip.registers == [[*rig.a[:8], 460], [*rig.b[:8], 450]]
    with pytest.raises(ValueError, match="VCOM"):
        rig.gamma.write_vcom(512)


@pytest.mark.parametrize("bank", [2, -1, 1.0, "1", None])
def test_a_bad_bank_raises_even_while_torn(rig, bank):
    rig.tear()
    for call in (rig.gamma.select_bank, lambda bank: setattr(rig.gamma, "bank", bank)):
        with pytest.raises(ValueError, match="bank must be an integer from 0 to 1"):
            call(bank)
    assert rig.line.edges == 0


def test_banks_need_the_pin(make):
    rig = make("BUF08821A", pin=False)
    gamma = rig.gamma
    for call in (
        lambda: gamma.bank,
        lambda: setattr(gamma, "bank", 0),
        lambda: gamma.select_bank(0),
        gamma.toggle_bank,
        lambda: gamma.write_banks(rig.a, rig.b),
        lambda: gamma.write_vcom(400),
        lambda: gamma.restore_banks(bytearray(9), ("a", "b"), fallback=(rig.a, rig.b)),
    ):
        with pytest.raises(RuntimeError, match="banks need bank_pin"):
            call()
    assert rig.wire == []


def test_a_buf16821_reloads_from_otp_on_a_bank_change(make):
    rig = make("BUF16821A")
    rig.chip.otp.preload(1, rig.b)
    rig.gamma.write(rig.a)
    rig.gamma.bank = 0
    assert rig.outputs == rig.a
    rig.gamma.bank = 1
    assert rig.outputs == rig.b == rig.gamma.read()


def test_with_ld_low_outputs_follow_word_by_word_and_stage_is_refused(make):
    rig = make("BUF20800", pin=False)
    with pytest.raises(RuntimeError, match="LD high"):
        rig.gamma.stage(rig.a)
    assert rig.wire == []
    rig.gamma.write(rig.a)
    assert (len(rig.shown), rig.outputs) == (20, rig.a)


@pytest.mark.parametrize("readings", EACH_READING, ids=",".join)
def test_reset_outputs_gives_mid_scale_under_every_reading(make, readings):
    rig = make("BUF20800", **readings)
    rig.gamma.write(rig.a)
    rig.gamma.reset_outputs("OUT2")
    rig.gamma.reset_outputs()
    assert rig.shown == [rig.a, [rig.a[0], 512, *rig.a[2:]], [512] * 20]


def test_the_bank_property_waits_for_the_outputs_and_an_acquire_for_bksel(rig):
    rig.sim._wire.bit_ns = 1  # so that no transfer stands in for a wait
    start = rig.sim.clock.now_us
    rig.gamma.bank = 1
    assert rig.sim.clock.now_us - start == 2 + 10 + 11  # the pin, the datasheet, the margin
    rig.gamma.bank = 0
    start = rig.sim.clock.now_us
    rig.gamma.acquire("OUT1")
    assert rig.sim.log[-1].time_us - start == pytest.approx(20 + 12)


def test_resetting_one_output_drops_a_staged_curve_unseen(make):
    rig = make("BUF20800")
    rig.gamma.write(rig.a)
    rig.gamma.stage(rig.b)
    rig.gamma.reset_outputs("OUT2")
    assert rig.chip.registers == [[rig.a[0], 512, *rig.a[2:]]] == rig.shown[1:]
