"""Each hot call's time, heap bytes and wire bytes on MicroPython, and the drivers' sizes."""

import bisect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from scripts.build_mpy import build  # noqa: E402
from scripts.get_micropython import interpreter  # noqa: E402

PARTS = ("BUF08821", "BUF16821", "BUF20800")
TARGETS = {
    "write": (26, 20, 20),
    "stage": (27, 21, 21),
    "stage, then latch": (38, 32, 27),
    "blend": (70, 120, 120),
    "select_bank": (6,),
    "toggle_bank": (6,),
}
SIZE_TARGETS = (14 * 1024, 48, 192)


def micropython(folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command, paths = [str(interpreter()), *arguments], {"MICROPYPATH": str(folder)}
    return subprocess.run(command, cwd=folder, env=paths, capture_output=True, text=True)


def least_heap_kib(folder: Path, module: str) -> int:
    def imports(kib: int) -> bool:
        return not micropython(
            folder, "-X", f"heapsize={kib}K", "-c", f"import {module}"
        ).returncode

    return bisect.bisect_left(range(512), True, lo=8, key=imports)


def main() -> int:
    run = micropython(ROOT, "benchmarks/hot_path_on_micropython.py")
    if run.returncode:
        sys.exit(run.stdout + run.stderr)
    missed = 0
    print("MicroPython on this computer, over a bus and pin that do nothing.")
    print("Time is in empty method calls, each about 12 us on an RP2040.\n")
    print(f"{'part':10}{'call':26}{'time':>6}{'target':>8}{'heap bytes':>12}{'wire bytes':>12}")
    for part, name, time, heap, wire in json.loads(run.stdout):
        target = TARGETS[name][PARTS.index(part)] if name in TARGETS else None
        miss = bool(target and time > target or heap and not name.startswith("baseline"))
        missed += miss
        print(
            f"{part:10}{name:26}{time:6.1f}{target or '':>8}{heap:12}{wire:12}" + "  MISSED" * miss
        )

    print(f"\n{'':10}{'.mpy bytes':>12}{'KiB of heap to import it':>26}{'and its source':>16}")
    print("{:10}{:12}{:26}{:16}".format("target", *SIZE_TARGETS))
    with tempfile.TemporaryDirectory() as folder:
        for path in build(Path(folder))[: len(PARTS)]:
            heaps = [least_heap_kib(where, path.stem) for where in (path.parent, ROOT)]
            sizes = [path.stat().st_size, *heaps]
            miss = any(size > target for size, target in zip(sizes, SIZE_TARGETS))
            missed += miss
            print("{:10}{:12}{:26}{:16}".format(path.stem, *sizes) + "  MISSED" * miss)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
