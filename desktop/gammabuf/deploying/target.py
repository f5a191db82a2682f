"""What a deployment needs to know of a board, and to do to its files."""

from dataclasses import dataclass
from typing import Protocol

MICROPYTHON, CIRCUITPYTHON = "micropython", "circuitpython"


@dataclass(frozen=True)
class Firmware:
    runtime: str
    machine: str = ""  # as "Raspberry Pi Pico with RP2040", or empty if it is not known
    mpy_version: int | None = None  # None if it is not known, and 0 if it loads no .mpy

    @property
    def processor(self) -> str:
        return self.machine.upper().replace("-", "").rpartition("WITH ")[2]

    @property
    def is_original_esp32(self) -> bool:
        """The same test as the boot examples make to choose their pins."""
        return self.processor.startswith("ESP32") and not self.processor.startswith("ESP32S")


class Target(Protocol):
    """A file system. Paths are relative to its top, and every failure is a `gammabuf.Error`."""

    firmware: Firmware

    def read(self, path: str) -> bytes | None:
        """None if there is no such file."""

    def names_in(self, folder: str) -> list[str] | None:
        """None if there is no such folder."""

    def write(self, path: str, data: bytes) -> None: ...

    def rename(self, old: str, new: str) -> None:
        """Replaces any file that has the new name."""

    def remove(self, path: str) -> None: ...

    def make_folder(self, path: str) -> None: ...

    def remove_folder(self, path: str) -> None: ...
