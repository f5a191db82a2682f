"""Install conda-forge's MicroPython into .micropython/, unless it is there. No conda is needed."""

import os
from pathlib import Path

from . import conda_forge

PREFIX = Path(__file__).resolve().parent.parent / ".micropython"


def interpreter() -> Path:
    """The interpreter that tests and benchmarks run: $MICROPYTHON, or the one installed here."""
    path = Path(os.environ.get("MICROPYTHON") or PREFIX / "bin" / "micropython")
    if not path.exists():
        raise FileNotFoundError(f"no MicroPython at {path}: run sh scripts/test.sh")
    return path


if __name__ == "__main__":
    try:
        interpreter()
    except FileNotFoundError:
        conda_forge.install("micropython 1.29.*", PREFIX)
