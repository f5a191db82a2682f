"""How long the command takes, from start to exit."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "desktop/gammabuf/data"
RUNS = 9


def seconds(arguments: list[object], cache: str) -> float:
    # An installed package has its bytecode, so the checkout is given a cache too.
    settings = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    command = [sys.executable, "-m", "gammabuf", *map(str, arguments)]
    start = time.perf_counter()
    subprocess.run(command, cwd=ROOT, env=settings, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> int:
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        curve = DATA / "buf20800.csv"
        fit = ["fit", DATA / "tg270-52-levels.csv", "--board", DATA / "buf20800.toml"]
        fit += ["--curve", curve, "--target", "gamma2.2", "--out", f"{folder}/new.csv"]
        print(f"Seconds on this computer, the median of {RUNS} runs.\n\ncommand   seconds  target")
        for arguments, target in (
            (["--help"], 0.3),
            (["convert", curve, f"{folder}/gamma.bin"], 0.3),
            (fit, 2),
        ):
            taken = statistics.median(seconds([*arguments], folder) for _ in range(RUNS))
            missed += taken >= target
            print(f"{arguments[0]:8}{taken:9.2f}{target:8}" + "  MISSED" * (taken >= target))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
