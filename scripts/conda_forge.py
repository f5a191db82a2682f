"""Install a program from conda-forge into a folder. No conda is needed."""

import asyncio
import os
import subprocess
import sys
from pathlib import Path


def install(package: str, folder: Path) -> None:
    """It runs in a process of its own, since rattler's threads can crash an orderly shutdown."""
    subprocess.run([sys.executable, __file__, package, folder], check=True)
    print(f"Installed {package} in {folder.name}/")


async def _install(package: str, folder: str) -> None:
    import rattler

    system = rattler.VirtualPackage.detect()
    packages = await rattler.solve(["conda-forge"], [package], virtual_packages=system)
    await rattler.install(packages, folder, show_progress=False)


if __name__ == "__main__":
    asyncio.run(_install(*sys.argv[1:]))
    os._exit(0)
