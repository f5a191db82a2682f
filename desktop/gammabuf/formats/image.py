"""The stored image, through the drivers' own reader and writer."""

import tempfile
from pathlib import Path

from .. import files
from ..errors import BadContent, BadInput
from ..parts import DRIVERS
from .model import Cell, Column, CurveSet, Draft, Entry


def render(curves: CurveSet) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "image.bin"
        try:
            DRIVERS[curves.part].save_curves(path, curves.curves)
        except ValueError as error:
            raise BadInput(str(error)) from None
        return path.read_bytes()


def read(path: Path) -> Draft:
    data = files.read_bytes(path)  # as a byte store, so that an EEPROM's dump reads too
    causes = []
    for part, driver in DRIVERS.items():
        try:
            curves = driver.load_curves(data)
        except RuntimeError as error:
            causes.append(str(error))
        else:
            columns = [
                Column(name, [Entry(None, Cell(str(code), None)) for code in curve], "code")
                for name, curve in curves.items()
            ]
            return Draft([columns], part)
    raise BadContent(min(causes, key=lambda cause: "it is for a" in cause))
