"""Compile the drivers and extras to .mpy files, which import in a quarter of the heap."""

import argparse
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def build(folder: Path, compiler: str | None = None) -> list[Path]:
    command = [compiler] if compiler else [sys.executable, "-m", "mpy_cross"]
    folder.mkdir(parents=True, exist_ok=True)
    built = []
    for source in sorted(ROOT.glob("buf?????.py")) + sorted(ROOT.glob("extras/*.py")):
        built.append(folder / f"{source.stem}.mpy")
        # -s keeps the build machine's path out of tracebacks.
        subprocess.run([*command, "-s", source.name, "-o", built[-1], source], check=True)
    return built


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "mpy")
    parser.add_argument(
        "--mpy-cross",
        metavar="PROGRAM",
        help="CircuitPython's mpy-cross. The default, from PyPI, builds for MicroPython only.",
    )
    arguments = parser.parse_args()
    for path in build(arguments.out, arguments.mpy_cross):
        print(f"{path}  {path.stat().st_size} bytes")
