"""The simulated panel and its meter."""

import statistics

import pytest

from gammabuf_sim import Panel

TAPS = {0: ("OUT3", "OUT4"), 128: ("OUT2", "OUT5"), 255: ("OUT1", "OUT6")}


@pytest.fixture
def chip():
    return {f"OUT{n}": code for n, code in enumerate([900, 720, 540, 500, 320, 140], 1)}


def test_luminance_rises_from_black_to_white(chip):
    panel = Panel(chip, TAPS)
    greys = [panel.luminance(level) for level in range(256)]
    assert greys == sorted(set(greys)) and (greys[0], greys[-1]) == pytest.approx((0.3, 300))


def test_a_tap_moves_only_the_greys_of_its_two_segments(chip):
    panel = Panel(chip, TAPS)
    before = [panel.luminance(level) for level in range(256)]
    chip["OUT2"] += 10
    assert [n for n in range(256) if panel.luminance(n) > before[n]] == list(range(1, 255))


def test_the_model_bends_the_string_between_the_taps(chip):
    one, other = (Panel(chip, TAPS, model=model) for model in (1, 2))
    assert one.luminance(128) == pytest.approx(other.luminance(128))
    assert one.luminance(64) != pytest.approx(other.luminance(64), rel=0.05)
    assert Panel(chip, TAPS, bend=0).places[64] == 0.5


def test_units_share_their_models_string_but_differ_and_repeat(chip):
    one, again, other = (Panel(chip, TAPS, unit=unit) for unit in (1, 1, 2))
    assert one.places == other.places and one.luminance(128) != other.luminance(128)
    assert (one.measure(64), one.best_vcom) == (again.measure(64), again.best_vcom)


def test_the_meter_has_the_noise_asked_for_and_counts_its_readings(chip):
    panel = Panel(chip, TAPS, noise=0.01)
    shares = [panel.measure(128) / panel.luminance(128) for _ in range(1000)]
    assert statistics.stdev(shares) == pytest.approx(0.01, rel=0.1) and panel.readings == 1000


def test_a_measured_response_is_given_back_under_the_same_curve(chip):
    measured = {0: 0.5, 64: 9, 128: 50, 255: 200}
    panel = Panel(chip, TAPS, measured=measured, bend=0)
    assert {level: panel.luminance(level) for level in measured} == pytest.approx(measured)


def test_flicker_is_least_at_the_best_vcom(chip):
    panel, flicker = Panel(chip, TAPS, vcom="VCOM", best_vcom=450, noise=0), {}
    for code in range(400, 500):
        chip["VCOM"] = code
        flicker[code] = panel.flicker()
    assert min(flicker, key=flicker.get) == 450 and flicker[440] == flicker[460]


def test_a_panel_that_cannot_work_is_refused(chip):
    with pytest.raises(ValueError, match="top level"):
        Panel(chip, {0: TAPS[0], 128: TAPS[128]})
    with pytest.raises(ValueError, match="give the chip a curve"):
        Panel(dict.fromkeys(chip, 512), TAPS)
    with pytest.raises(ValueError, match="vcom="):
        Panel(chip, TAPS).flicker()
