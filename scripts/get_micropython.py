"""Install conda-forge's MicroPython into .micropython/, unless it is there. No conda is needed."""

import asyncio
import os
import sys
from pathlib import Path

PREFIX = Path(__file__).resolve().parent.parent / ".micropython"


def interpreter() -> Path:
    """The interpreter that tests and benchmarks run: $MICROPYTHON, or the one installed here."""
    path = Path(os.environ.get("MICROPYTHON") or PREFIX / "bin" / "micropython")
    if not path.exists():
        raise FileNotFoundError(f"no MicroPython at {path}: run scripts/get_micropython.py")
    return path


async def install() -> None:
    import rattler

    system = rattler.VirtualPackage.detect()
    packages = await rattler.solve(["conda-forge"], ["micropython 1.29.*"], virtual_packages=system)
    await rattler.install(packages, PREFIX, show_progress=False)


if __name__ == "__main__":
    try:
        interpreter()
    except FileNotFoundError:
        asyncio.run(install())
        print(f"Installed {interpreter()}", flush=True)
        os._exit(0)  # rattler's threads can crash an orderly shutdown
    sys.exit(0)
