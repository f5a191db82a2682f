"""The size of each driver's .mpy, and the heap that it takes to import."""

import bisect
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from scripts.build_mpy import build  # noqa: E402
from scripts.get_micropython import interpreter  # noqa: E402

PARTS = ("BUF08821", "BUF16821", "BUF20800")
TARGETS = (16 * 1024, 56, 224)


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
    missed = 0
    print(f"{'':10}{'.mpy bytes':>12}{'KiB of heap to import it':>26}{'and its source':>16}")
    print("{:10}{:12}{:26}{:16}".format("target", *TARGETS))
    with tempfile.TemporaryDirectory() as folder:
        for path in build(Path(folder))[: len(PARTS)]:
            heaps = [least_heap_kib(where, path.stem) for where in (path.parent, ROOT)]
            sizes = [path.stat().st_size, *heaps]
            miss = any(size > target for size, target in zip(sizes, TARGETS))
            missed += miss
            print("{:10}{:12}{:26}{:16}".format(path.stem, *sizes) + "  MISSED" * miss)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
