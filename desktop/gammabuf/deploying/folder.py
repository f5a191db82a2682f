"""A folder on this computer as a target. It may be a CIRCUITPY drive."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import BadInput, Refused
from .sources import MODULE_FOLDERS, examples_folder
from .target import CIRCUITPYTHON, MICROPYTHON, Firmware


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root
        real = Path(os.path.realpath(root))
        if not os.path.isdir(real.parent if not os.path.exists(real) else real):
            raise BadInput(f"{root} is not a folder, and cannot be made one")
        # There the drivers' own sources would be taken for stale copies, and removed.
        if real in MODULE_FOLDERS or real.is_relative_to(examples_folder()):
            raise BadInput(f"{root} holds gammabuf's own files: choose another folder")
        banner = self.read("boot_out.txt")
        if banner is None:
            self.firmware = Firmware(MICROPYTHON)
        else:
            machine = re.search(r"; (.* with \S+)", banner.decode(errors="replace"))
            self.firmware = Firmware(CIRCUITPYTHON, machine[1] if machine else "")

    def read(self, path: str) -> bytes | None:
        with self._trying("read", path), suppress(FileNotFoundError, NotADirectoryError):
            return (self.root / path).read_bytes()
        return None

    def names_in(self, folder: str) -> list[str] | None:
        with self._trying("read", folder), suppress(FileNotFoundError, NotADirectoryError):
            return os.listdir(self.root / folder)
        return None

    def write(self, path: str, data: bytes) -> None:
        with self._changing(path), (self.root / path).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file)

    def rename(self, old: str, new: str) -> None:
        with self._changing(new):
            os.replace(self.root / old, self.root / new)

    def remove(self, path: str) -> None:
        with self._changing(path):
            (self.root / path).unlink(missing_ok=True)  # macOS removes its ._ files by itself

    def make_folder(self, path: str) -> None:
        with self._changing(path):
            (self.root / path).mkdir()

    def remove_folder(self, path: str) -> None:
        with self._changing(path):
            (self.root / path).rmdir()

    @contextmanager
    def _changing(self, path: str) -> Iterator[None]:
        with self._trying("written", path):
            self.root.mkdir(exist_ok=True)  # only now, so that a refusal leaves nothing behind
            yield
        # The steps must reach the drive in order. Windows cannot sync a folder, but by default
        # it does not delay writes to a removable drive.
        with suppress(OSError):
            folder = os.open((self.root / path).parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    @contextmanager
    def _trying(self, done: str, path: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise Refused(f"{self.root / path} cannot be {done}: {error.strerror}") from None
