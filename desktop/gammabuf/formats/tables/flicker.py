"""The schema of flicker against VCOM."""

import re
from typing import NamedTuple

from ...errors import BadContent
from .grid import Document
from .ledger import Ledger
from .numbers import SMALL, codes_or_volts, tidy
from .readings import (
    Schema,
    account_for_notes,
    find,
    left_out,
    numbers,
    units_in_titles,
    without_run,
)
from .roles import Column
from .vocabulary import read_heading

TOP_CODE = 1023
MOST_DECIBELS = 200
DECIBELS = re.compile(r"db\b|jeita")


class Sweep(NamedTuple):
    vcom: list[float]
    in_volts: bool
    flicker: list[float]  # on a linear scale
    read_as: str
    ignored: tuple[str, ...]
    warnings: tuple[str, ...]


def _rank_vcom(column: Column) -> float:
    """Codes need no supply, so they serve before the same settings in volts."""
    title = tidy(column.title)
    named = bool(re.search("v ?com", title))
    if column.heading.role == "target" or not (named or re.search("code|volt", title)):
        return 0
    return 1 + 2 * named + (_unit(column) not in ("v", "mv"))


def _rank_flicker(title: str) -> float:
    """Flicker is often given both ways, and a linear figure needs no conversion."""
    heading = read_heading(without_run(title))
    if heading.role != "flicker":
        return 0
    return 1 + 2 * heading.exact + (not DECIBELS.search(tidy(title)))


def _unit(column: Column) -> str | None:
    return read_heading(re.sub(r"(?i)v ?com\d?", "", column.title).strip()).unit


SCHEMA = Schema("VCOM", "flicker", _rank_vcom, _rank_flicker)


def interpret(document: Document, wanted: tuple[str, ...]) -> Sweep:
    ledger = Ledger(document)
    found = find(document, ledger, SCHEMA, wanted)
    cells = [row.setting for row in found.rows]
    settings, in_volts, in_hex = codes_or_volts(cells, ["VCOM"] * len(cells), _unit(found.setting))
    for value, cell in zip(settings, cells):
        if not 0 <= value <= (SMALL if in_volts else TOP_CODE):
            raise BadContent(f"VCOM is {cell.text!r}, which is out of range", cell.line)
    ledger.use(cells)

    pairs = [
        (v, cell) for v, row in zip(settings, found.rows) for cell in row.readings if cell.text
    ]
    read = numbers([cell for _, cell in pairs], "flicker", ("", "%", "db", "v", "mv"))
    ledger.use(read)
    said = [number.unit for number in read.values()] + [tidy(e.title) for e in found.series]
    if not any("%" in each for each in said):
        said += units_in_titles(document)
    in_db = any(map(DECIBELS.search, said))
    flicker = []
    for cell, (value, _, unit) in read.items():
        if in_db and abs(value) > MOST_DECIBELS:
            raise BadContent("flicker in dB must lie between -200 and 200", cell.line)
        if value < 0 and not in_db:
            cause = f"flicker is {cell.text}: if it is in dB, say so in its heading"
            raise BadContent(cause, cell.line)
        flicker.append(10 ** (value / 20) if in_db else value / 1000 if unit == "mv" else value)
    if len(set(settings)) < 3:
        raise BadContent("a sweep needs at least three values of VCOM")

    account_for_notes(document, ledger)
    form = "volts" if in_volts else "hex codes" if in_hex else "codes"
    read_as = (
        f"{len(set(settings))} settings of VCOM in {form}, "
        f"flicker {'in dB' if in_db else 'on a linear scale'}, from {found.source}"
    )
    warnings = [*document.warnings, *ledger.warnings()]
    if found.pieces > 1 and len(set(settings)) < len(settings):
        warnings.append(f"{found.pieces} tables were taken as one sweep")
    vcom, ignored = [setting for setting, _ in pairs], tuple(ledger.ignored())
    return Sweep(vcom, in_volts, flicker, read_as + left_out(ledger), ignored, tuple(warnings))
