"""The time on the wire of one BUF20800.write at high speed, in emulation, beside 400 kHz."""

import argparse
import csv
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / folder) for folder in (".", "desktop", "tests/support")]

from emulation import Pico  # noqa: E402
from emulation.i2c_wires import Trace, as_vcd, conditions, timing_faults  # noqa: E402

from buf20800 import BUF20800  # noqa: E402
from gammabuf_sim import Simulator  # noqa: E402

TARGET_US = 150
with (ROOT / "desktop/gammabuf/data" / "buf20800.csv").open() as file:
    CODES = [int(row["default"]) for row in csv.DictReader(file)]


def at_high_speed(system_hz: int) -> tuple[Trace, int]:
    """The waveform, and SCL's frequency."""
    with Simulator() as sim:
        chip = sim.add("BUF20800")
        pico = Pico(sim, system_hz=system_hz, high_speed=True)
        bus = pico.high_speed_bus()
        gamma = BUF20800(bus)
        sim.clock.sleep_us(10)
        assert pico.wires
        del pico.wires.trace[1:]
        gamma.write(CODES)
        sim.clock.sleep_us(10)
    if list(chip.outputs) != CODES:
        sys.exit("the simulated chip did not get the curve")
    return pico.wires.trace, bus.frequency


def at_400_khz() -> float:
    with Simulator() as sim:
        sim.add("BUF20800")
        gamma = BUF20800(sim.machine_i2c())
        start = sim.clock.now_us
        gamma.write(CODES)
        return sim.clock.now_us - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vcd", type=Path, metavar="FILE", help="write the first row's waveform")
    vcd, missed = parser.parse_args().vcd, 0
    print(f"One write of 20 channels, START to STOP. The target is {TARGET_US} us.\n")
    print(f"400 kHz, simulated: {at_400_khz():.0f} us\n\nHigh speed, emulated with ideal edges:")
    print("system MHz  SCL MHz      us  timing faults")
    for mhz in (125, 133, 150):
        trace, frequency = at_high_speed(mhz * 1_000_000)
        if vcd:
            vcd.write_text(as_vcd(trace))
            vcd = None
        times = [time for time, _ in conditions(trace)]
        us, faults = (times[-1] - times[0]) / 1000, len(timing_faults(trace))
        miss = us > TARGET_US or faults > 0
        missed += miss
        print(f"{mhz:10}{frequency / 1e6:9.2f}{us:8.1f}{faults:15}" + "  MISSED" * miss)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
