"""The tcon example and gamma_dynamic on real firmware."""

from picture import BLANKING_US, Picture
from real_firmware import FirmwareBoard
from rig import ROOT

from benchmarks.tcon_frame import frame_times_us
from buf16821 import BUF16821

EXAMPLE = ROOT / "boot_examples/tcon"
CURVES = BUF16821.load_curves(EXAMPLE / "gamma.bin")
READING_AT_25_C = 931
POWER_OFF, POWER_ON, LOST_AT_REST, FRAMES = 8, 11, 26, 38


def test_the_example_fades_in_the_blankings_and_recovers_from_brown_outs(gamma_sim, runtime):
    chip = gamma_sim.add("BUF16821", during_power_up="silent")
    events = {POWER_OFF: chip.power_off, POWER_ON: chip.power_on, LOST_AT_REST: chip.power_cycle}

    def is_dark(frame):
        count = len(picture.delays_us)
        events.get(frame, list)()
        del picture.delays_us[count:]  # a supply may change the outputs at any time
        return frame >= 3

    picture = Picture(gamma_sim, chip, FRAMES, 60, is_dark, lead_ms=20)
    board = FirmwareBoard(gamma_sim, runtime, pins=picture.pins)
    board.set_adc(0, READING_AT_25_C)
    assert picture.play(lambda: board.run(EXAMPLE, 10)), board.printed

    day, night = CURVES["day_mild"], CURVES["night_mild"]
    fade = [[(a * (16 - n) + b * n + 8) // 16 for a, b in zip(day, night)] for n in range(17)]
    start = picture.seen.index(fade[1])
    expected = ([fade[0]] * start + fade[1:] + [fade[16]] * FRAMES)[:FRAMES]
    wrong = {frame for frame in range(FRAMES) if picture.seen[frame] != expected[frame]}
    assert start <= 5 and {POWER_OFF, LOST_AT_REST} <= wrong
    assert wrong <= {*range(POWER_OFF, POWER_ON + 3), *range(LOST_AT_REST, LOST_AT_REST + 3)}
    assert max(picture.delays_us) < BLANKING_US


def test_frames_take_no_heap(runtime):
    assert frame_times_us(runtime, "BUF16821")[1] == 0
