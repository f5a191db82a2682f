"""Compiling for MicroPython, which otherwise spends most of a second on it at every reset."""

import subprocess
import tempfile
from pathlib import Path

from ..errors import BadInput


def compile_module(name: str, source: str) -> bytes:
    try:
        import mpy_cross
    except ImportError:
        raise BadInput(
            "this needs mpy-cross, from gammabuf's extra `tools`: "
            "in a checkout, run pip install '.[tools]'"
        ) from None
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / f"{name}.py").write_text(source, "utf-8")
        try:  # in that folder, so that no path of this computer gets into a traceback
            compiler = mpy_cross.run(f"{name}.py", cwd=folder, stderr=subprocess.PIPE, text=True)
        except OSError as error:
            raise BadInput(f"mpy-cross cannot be run: {error}") from None
        complaint = compiler.communicate()[1]
        if compiler.returncode:
            raise BadInput(f"mpy-cross cannot compile {name}.py: {complaint.strip()}")
        return (Path(folder) / f"{name}.mpy").read_bytes()


def version_of(mpy: bytes) -> int:
    """The minor version matters only to machine code, of which ours have none."""
    return mpy[1]
