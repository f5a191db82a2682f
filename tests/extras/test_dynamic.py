"""gamma_dynamic's fades, temperatures, VCOM and watchdog, on the simulated chips."""

import json

import pytest
from rig import Rig, codes_for

from buf08821 import BUF08821
from buf16821 import BUF16821
from gamma_dynamic import Player, lookup
from gammabuf_sim import Simulator


def mixed(a, b, weight):
    return [(x * (256 - weight) + y * weight + 128) // 256 for x, y in zip(a, b)]


def show(rig, player, frame=0):
    player.step(frame)
    rig.gamma.latch()
    return rig.outputs


def playing(rig, scene=None):
    player = Player(rig.gamma, scene or rig.gamma.curve(rig.a))
    show(rig, player)
    rig.forget()
    return player


@pytest.fixture
def narrow(gamma_sim):
    return Rig(gamma_sim, "BUF16821B")


def test_a_step_stages_once_and_shows_nothing(rig):
    player = Player(rig.gamma, rig.a)
    assert rig.wire == []
    assert player.step(0) and rig.shown == []
    assert rig.gamma.latch() and not player.step(1) and rig.shown == [rig.a]


@pytest.mark.parametrize("first", [5, 2**30 - 2])
def test_a_fade_goes_by_frame_number(rig, first):
    player, target = playing(rig), rig.gamma.curve(rig.b)
    for elapsed in (0, 1, 1, 4, 7, 8):
        player.fade_to(target, frames=8)
        show(rig, player, (first + elapsed) % 2**30)
    assert rig.shown == [mixed(rig.a, rig.b, weight) for weight in (32, 64, 160, 256)]


def test_an_equal_scene_does_not_restart_the_fade(narrow):
    player = playing(narrow)
    for frame in range(4):
        player.fade_to([(0, list(narrow.b)), (90, list(narrow.b))], frames=4)
        show(narrow, player, frame)
    assert narrow.outputs == narrow.b


def test_prepare_checks_a_scene_and_shows_nothing(narrow):
    player = playing(narrow)
    with pytest.raises(ValueError, match="VCOM1"):
        player.prepare([100] * 18)
    player.prepare(narrow.b)
    assert not player.step(1)
    player.fade_to(narrow.b)
    assert show(narrow, player, 2) == narrow.b


def test_a_new_fade_starts_from_what_shows_even_after_a_failed_step(rig):
    player = playing(rig)
    player.fade_to(rig.b, frames=4)
    showing = show(rig, player, 1)
    rig.sim.faults.refuse(8)
    assert show(rig, player, 2) == showing
    player.fade_to(rig.c, frames=2)
    assert show(rig, player, 3) == mixed(showing, rig.c, 128)


def test_the_curve_follows_the_temperature_and_holds_beyond_the_ends(rig):
    player = playing(rig, ((-20, rig.a), (25, rig.b), (89, rig.c)))
    assert rig.outputs == rig.b
    quarter, half = mixed(rig.b, rig.c, 64), mixed(rig.a, rig.b, 128)
    for player.temperature, codes in [(-99, rig.a), (2.5, half), (41, quarter), (89, rig.c)]:
        assert show(rig, player) == codes
    player.temperature = 200
    assert not player.step(0)


def test_temperature_and_vcom_apply_during_a_fade(rig):
    player = playing(rig)
    player.fade_to(((0, rig.b), (64, rig.c)), frames=2)
    player.temperature, player.vcom = 16, 444
    vcoms = [444] * (len(rig.a) - rig.gammas)
    goal = mixed(rig.b, rig.c, 64)
    assert show(rig, player, 1) == mixed(rig.a, goal, 128)[: rig.gammas] + vcoms
    player.vcom = None
    assert show(rig, player, 2) == goal


def test_a_scene_without_vcom_keeps_the_chips_and_restores_it(rig):
    rig.gamma.write(rig.b)
    rig.sim.faults.flip(5, 1)
    player = playing(rig, rig.a[: rig.gammas])
    whole = rig.a[: rig.gammas] + rig.b[rig.gammas :]
    assert rig.outputs == whole
    rig.chip.power_cycle()
    rig.sim.clock.sleep(0.01)
    assert [show(rig, player, frame) for frame in range(2)][-1] == whole


def test_nothing_happens_while_a_latch_is_put_off(rig):
    player = Player(rig.gamma, rig.a)
    player.step(0)
    rig.forget()
    player.fade_to(rig.b)
    assert not player.step(1) and rig.wire == []
    rig.gamma.latch()
    assert show(rig, player, 2) == rig.b


@pytest.mark.parametrize(
    ("name", "value"),
    [("vcom", code) for code in (383, 512, 0x4000 + 400, 400.5, True, "400")]
    + [("temperature", value) for value in (None, "hot", float("nan"), float("inf"))],
)
def test_a_bad_setting_is_refused_before_a_byte_is_sent(narrow, name, value):
    player = playing(narrow)
    setattr(player, name, value)
    for frame in range(2):
        with pytest.raises(ValueError, match=name):
            player.step(frame)
    assert narrow.wire == []


WHOLE, GAMMAS = BUF16821.curve([400] * 18), BUF16821.curve([400] * 16)
BAD_SCENES = {
    "another part": BUF08821.curve([400] * 9),
    "another part in a pair": ((0, WHOLE), (9, BUF08821.curve([400] * 9))),
    "falling": ((9, WHOLE), (0, WHOLE)),
    "repeated": ((0, WHOLE), (0, WHOLE)),
    "mixed lengths": ((0, WHOLE), (9, GAMMAS)),
    "VCOM outside a B variant's range": ((0, BUF16821.curve([400] * 17 + [383])),),
    "no number": (("cold", WHOLE),),
    "no pair": ((0, WHOLE, 1),),
    "a code too high": [1024] * 16,
    "empty": (),
    "none": None,
}


@pytest.mark.parametrize("scene", BAD_SCENES.values(), ids=BAD_SCENES)
def test_a_bad_scene_is_refused_and_the_old_one_stays(narrow, scene):
    player = playing(narrow)
    with pytest.raises(ValueError):
        player.fade_to(scene)
    assert not player.step(1) and narrow.outputs == narrow.a


@pytest.mark.parametrize("frames", [-1, 2.0, True, 10**7])
def test_a_bad_length_of_fade_is_refused(narrow, frames):
    with pytest.raises(ValueError, match="frames"):
        playing(narrow).fade_to(narrow.b, frames=frames)


def test_a_curve_edited_out_of_a_b_variants_range_is_not_sent(narrow):
    player, curve = playing(narrow), BUF16821.curve(narrow.b)
    player.fade_to(curve)
    curve["VCOM1"] = 100
    with pytest.raises(ValueError, match="384 to 511"):
        player.step(1)
    assert narrow.wire == []


def test_an_old_driver_is_refused(narrow, monkeypatch):
    monkeypatch.delattr(type(WHOLE), "packed")
    with pytest.raises(RuntimeError, match="too old"):
        Player(narrow.gamma, narrow.a)


def test_any_one_lost_channel_is_back_within_eight_steps(rig):
    player = playing(rig)
    for count, name in enumerate(reversed(rig.chip.channels), 1):
        rig.gamma[name].raw_value = 499
        assert [show(rig, player) for _ in range(8)][-1] == rig.a
        assert player.losses == count


def test_one_bad_read_is_no_loss(rig):
    player = playing(rig)
    rig.sim.faults.flip(4, 1)
    assert not player.step(1) and not player.step(2) and player.losses == 0


def test_a_curve_torn_by_another_caller_is_staged_again(rig):
    player = playing(rig)
    rig.tear()
    assert show(rig, player) == rig.a and not rig.gamma.torn


def test_a_refused_byte_is_counted_and_never_shows_a_mix(rig):
    player = playing(rig)
    for byte in range(2 * rig.gammas + 2):
        before, target = rig.outputs, (rig.b, rig.c)[byte % 2]
        player.fade_to(target)
        rig.sim.faults.refuse(byte)
        assert show(rig, player) == before and player.bus_errors == byte + 1
        assert show(rig, player) == target


def outputs_after_a_brown_out(part, byte, off_us):
    """The power fails at that byte of a fade and the rest after it. None if there is no such."""
    with Simulator(record=False) as sim:
        rig = Rig(sim, part, pin="tied high" if part == "BUF20800" else True)
        player, lock = playing(rig), sim.frame_lock(None, sim.vsync(200))
        player.fade_to(rig.b, frames=2)
        back = []

        def power_on():
            rig.chip.power_on()
            back.append(lock.frames)

        sim.faults.call(byte, lambda: (rig.chip.power_off(), sim.clock.after(off_us, power_on)))
        while lock.frames < (back[0] + 10 if back else 12):
            player.step(lock.frames)
            try:
                lock.request_latch(rig.gamma)
                lock.wait_frame()
            except OSError:
                pass
        # No program can know that the chip has only just got its power.
        sim.violations[:] = [rule for rule in sim.violations if "power-up load" not in rule]
        return rig.outputs if back else None


@pytest.mark.parametrize("off_us", [1, 12_000])
@pytest.mark.parametrize("part", ["BUF08821B", "BUF16821A", "BUF20800"])
def test_the_curve_is_back_within_ten_frames_of_a_brown_out_at_any_byte(part, off_us):
    for byte in range(125):  # two stages with their latches, and two frames of checks
        assert outputs_after_a_brown_out(part, byte, off_us) == codes_for(part, 1), byte


def test_lookup_is_piecewise_linear_and_rounded():
    table = ((0, 10), (10, 0), (13, 1))
    xs = None, -5, 0, 3, 10, 11, 12, 13, 99, 2.5
    assert [lookup(table, x) for x in xs] == [None, 10, 10, 7, 0, 0, 1, 1, 1, 8]
    assert lookup(((5, 7),), 9) == 7
    with pytest.raises(ValueError, match="rise"):
        lookup(table[::-1], 5)


def test_on_micropython_viper_agrees_with_plain_code_and_no_frame_takes_heap(micropython):
    found = json.loads(micropython("tests/support/on_micropython/dynamic.py"))
    no_heap_and_one_loss = [[0, 1]] * 3
    assert (found["viper"], found["differ"]) == (True, 0)
    assert found["fast"] == found["plain"] == no_heap_and_one_loss
