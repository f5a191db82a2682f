"""The true error that `calibrate` leaves on simulated panels, and the readings that it takes."""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / folder) for folder in (".", "desktop", "tests/support")]

import panels  # noqa: E402

import gammabuf  # noqa: E402

TARGET, STRINGS, UNITS = "gamma2.2", 3, 50
MOST_RATIO, MOST_READINGS, MOST_WITH_PRIOR = 1.05, 80, 40
PASS_LSTAR = 1.0


def alone(folder: Path, path: Path) -> bool:
    ratios, readings = [], []
    for board in panels.BOARDS:
        for model in range(STRINGS):
            measured = panels.readings_in(path)
            with panels.panel_on_a_bench(folder, board, measured=measured, model=model) as rig:
                gammabuf.calibrate(rig.bench, rig.panel.measure, TARGET)
                ratios.append(panels.true_error(rig, TARGET) / panels.best_possible(rig, TARGET))
                readings.append(rig.panel.readings)
    print(f"{path.stem:18}{max(ratios):12.3f}{max(readings):10}", flush=True)
    return max(ratios) <= MOST_RATIO and max(readings) <= MOST_READINGS


def on_a_line(folder: Path) -> bool:
    errors, ratios, readings = [], [], []
    for unit in range(UNITS):
        with panels.panel_on_a_bench(folder, unit=unit) as rig:
            result = gammabuf.calibrate(
                rig.bench, rig.panel.measure, TARGET, prior=folder / "m.json"
            )
            errors.append(result.error_after["rms"])
            ratios.append(panels.true_error(rig, TARGET) / panels.best_possible(rig, TARGET))
            readings.append(rig.panel.readings)
    passed = sum(error <= PASS_LSTAR for error in errors)
    print(f"\n{passed} of {UNITS} units pass at {PASS_LSTAR} L* (the worst has {max(errors):.2f}).")
    print(
        f"After the first: {max(readings[1:])} readings and {max(ratios[1:]):.3f} times, at most."
    )
    return passed == UNITS and max(readings[1:]) <= MOST_WITH_PRIOR


def main(names: list[str]) -> int:
    """Each argument is another file of level,luminance to try."""
    print(f"The worst of {len(panels.BOARDS)} boards and {STRINGS} bent strings, with 0.3% noise.")
    print(f"{'panel':18}error / best  readings")
    with tempfile.TemporaryDirectory() as folder:
        met = [alone(Path(folder), path) for path in [panels.SAMPLE, *map(Path, names)]]
        met.append(on_a_line(Path(folder)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
