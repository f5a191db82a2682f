"""A stand-by copy of the new files, from which a board boots while its own are being replaced.

Files can be replaced only one at a time, and an old start file may not suit a new image or helper.
So a short redirecting start file first switches the board, in one step, to a complete copy.
"""

from .programs import START_FILES
from .target import CIRCUITPYTHON, MICROPYTHON

# Two, since after an interrupted deployment the board may be booting from one of them.
FOLDERS = ("gammabuf.tmp1", "gammabuf.tmp2")
# CircuitPython prefers code.txt to code.py. That covers the moment in which FAT, replacing
# code.py, has removed the old file and not yet renamed the new one.
REDIRECT_FILES = {MICROPYTHON: "main.py", CIRCUITPYTHON: "code.txt"}


def redirect(runtime: str, folder: str) -> bytes:
    return (
        "# `gammabuf deploy` was interrupted. Run it again to finish.\n"
        "import os\n"
        f'os.chdir("{folder}")\n'
        f"import {START_FILES[runtime].removesuffix('.py')}\n"
    ).encode()


def folder_named_in(runtime: str, data: bytes | None) -> str | None:
    """The folder, if this is a redirecting start file."""
    return next((folder for folder in FOLDERS if data == redirect(runtime, folder)), None)
