"""A production line, on the desktop: calibrate each unit, and burn it only if it passes.

    python examples/line.py A001 A002 A003

As it stands, the chips and the meter are simulated. For a real line, change the settings below.
The log, the panel's model and the backups go in the current folder.
"""

import sys
from dataclasses import asdict
from pathlib import Path

import gammabuf

BOARD = gammabuf.read_board(Path(__file__).with_name("line.toml"))
START = gammabuf.read_curves(Path(__file__).with_name("buf16821.csv"), board=BOARD).curves["day"]
BUS, METER = "sim:{unit}.json", "sim"  # such as "serial:/dev/ttyACM0" and "ca:/dev/ttyUSB0"
INVERSION = "dot"
TARGET, LIMIT = "gamma2.2", 1.5  # the RMS error, in L*
LEAST_WHITE, LEAST_CONTRAST, MOST_FLICKER = 200, 600, 1.5  # cd/m², a ratio, and percent


def judge(result: gammabuf.Calibration) -> gammabuf.Verdict:
    """The loop has measured its final curve, so the verdict needs no more readings."""
    return gammabuf.check(
        result.after,
        TARGET,
        LIMIT,
        bits=BOARD.bits,
        least_white=LEAST_WHITE,
        least_contrast=LEAST_CONTRAST,
    )


def make(unit: str, log: gammabuf.Log) -> list[str]:
    """Returns the limits that the unit fails, if any."""
    with (
        log.record("line", unit) as record,
        gammabuf.connect(BUS.format(unit=unit), board=BOARD) as bench,
    ):
        record["part"] = bench.name
        bench.write(START)
        with gammabuf.open_meter(
            METER, bench=bench, bits=BOARD.bits, ask=input, unit=unit, inversion=INVERSION
        ) as meter:
            result = gammabuf.calibrate(
                bench,
                meter.measure,
                TARGET,
                prior="panel-model.json",
                update_if=judge,  # so that a bad panel does not mislead the next unit
                levels=meter.levels,
            )
            record["readings"] = result.readings
            vcom = gammabuf.calibrate_vcom(bench, meter.flicker)
        verdict = judge(result)
        failures = list(verdict.failures)
        if vcom.after > MOST_FLICKER:
            failures.append(f"flicker is {vcom.after:.1f}%, over the limit of {MOST_FLICKER}%")
        codes = bench.read()
        record["codes"] = dict(zip(bench.channels, codes))
        record["verdict"] = "fail" if failures else "pass"
        record["details"] = {"failures": failures, "rms": verdict.rms, "vcom": asdict(vcom)}
        record["warnings"] = [*meter.warnings, *result.warnings, *vcom.warnings]
        if not failures:
            plan = bench.plan_burn(codes, bank=0)
            record["warnings"] += plan.warnings
            log.check()  # so that no unit is burned with nowhere to record it
            record["details"]["burned"] = bench.burn(plan).burned
            record["wear"] = {word: left - 1 for word, left in plan.wear.items()}
        return failures


def main(units: list[str]) -> int:
    log, status = gammabuf.Log("line.jsonl"), 0
    for unit in units:
        if not BUS.startswith("sim:"):
            input(f"Connect unit {unit}, put the probe on it, and press Enter.")
        try:
            failures = make(unit, log)
        except gammabuf.Error as error:  # the unit may be sound, so a person must look
            print(f"{unit}: the line has stopped: {error}")
            return error.status
        print(f"{unit}: not burned: {'; '.join(failures)}" if failures else f"{unit}: burned")
        status = 1 if failures else status
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["A001", "A002", "A003"]))
