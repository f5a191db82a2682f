"""Tables of readings: luminance by grey level, and flicker by VCOM."""

import re
from pathlib import Path
from typing import NamedTuple

from .. import files
from ..boardfile import TOP_LEVEL
from ..errors import BadContent
from .headings import read_heading
from .model import Cell
from .numbers import THOUSANDS, codes_or_volts, figures, is_numeric, parse_number, tidy
from .table import Table, read_table, transposed

LEVEL = re.compile(r"level|gr[ae]y|ddl|\bgl\b|stufe|niveau|nivel")
LUMINANCE = re.compile(r"lumin|cd/m|nits?\b|^l[v ]?$|leuchtdichte|brightness|measured")
NOT_MEASURED = re.compile(r"target|ideal|expected|desired|soll|\bref")
VCOM = re.compile(r"v ?com|code|volt")
FLICKER = re.compile(r"flicker|jeita|fma|flimmer")
CANDELAS_PER_FOOT_LAMBERT = 3.4262591
SUMMARY = re.compile(r"(total|sum|mean|average|min|max|count)\b.*")


class Series(NamedTuple):
    heading: str
    cells: list[Cell]


class Sweep(NamedTuple):
    vcom: list[float]
    in_volts: bool
    flicker: list[float]  # on a linear scale


def read_luminance(path: Path) -> dict[int, float]:
    """Luminance by grey level, in order, from level 0 to level 255."""
    with files.about(path):
        levels, readings = read_table(
            files.read_bytes(path), lambda table: _two_series(table, LEVEL, LUMINANCE)
        )
        if not LEVEL.search(tidy(levels.heading)) and _looks_like_levels(readings, levels):
            levels, readings = readings, levels
        found: dict[int, float] = {}
        values = _values(readings, "luminance", ("", "cd/m2", "cd/m^2", "nit", "nits", "fl", "%"))
        if re.search(r"\bfl\b|\dfl|lambert", tidy(f"{readings.heading} {readings.cells[0].text}")):
            values = [value * CANDELAS_PER_FOOT_LAMBERT for value in values]
        for level, cell, value in zip(
            _values(levels, "level", ("", "hex")), readings.cells, values
        ):
            if level % 1 or not 0 <= level <= TOP_LEVEL:
                raise BadContent(f"level {level:g} is not a whole number from 0 to 255", cell.line)
            if value < 0:
                raise BadContent(
                    f"the luminance at level {level:g} is negative: {cell.text}", cell.line
                )
            if found.setdefault(int(level), value) != value:
                raise BadContent(
                    f"level {level:g} is given twice, as {found[int(level)]:g} and {value:g}",
                    cell.line,
                )
        for end in (0, TOP_LEVEL):
            if end not in found:
                raise BadContent(f"level {end} is missing: black and white must both be given")
        if found[TOP_LEVEL] <= found[0]:
            raise BadContent("level 255 is no brighter than level 0")
        return dict(sorted(found.items()))


def read_sweep(path: Path) -> Sweep:
    with files.about(path):
        vcom, readings = read_table(
            files.read_bytes(path), lambda table: _two_series(table, VCOM, FLICKER)
        )
        labels = ["VCOM"] * len(vcom.cells)
        unit = read_heading(re.sub(r"(?i)v ?com\d?", "", vcom.heading).strip()).unit
        settings, in_volts = codes_or_volts(vcom.cells, labels, unit)
        for value, cell in zip(settings, vcom.cells):
            if not 0 <= value <= (20 if in_volts else 1023):
                raise BadContent(f"VCOM is {cell.text!r}, which is out of range", cell.line)
        flicker = _values(readings, "flicker", ("", "%", "db", "v", "mv"))
        texts = tidy(" ".join([readings.heading, *(cell.text for cell in readings.cells)]))
        if re.search(r"db\b|jeita", texts):
            if max(map(abs, flicker)) > 200:
                raise BadContent("flicker in dB must lie between -200 and 200")
            flicker = [10 ** (value / 20) for value in flicker]
        for value, cell in zip(flicker, readings.cells):
            if value < 0:
                raise BadContent(
                    f"flicker is {cell.text}: if it is in dB, say so in its heading", cell.line
                )
        if len(set(settings)) < 3:
            raise BadContent("a sweep needs at least three values of VCOM")
        return Sweep(settings, in_volts, flicker)


def _two_series(table: Table, first: re.Pattern[str], second: re.Pattern[str]) -> list[Series]:
    rows = [row for row in table.rows if not SUMMARY.fullmatch(tidy(row[0].text))]
    headers = [
        index
        for index, row in enumerate(rows)
        if not figures(row)
        and all(any(p.search(tidy(c.text)) for c in row) for p in (first, second))
    ]
    rows = rows[headers[0] :] if headers else rows  # a title above it may have figures too
    long_rows = [row for row in rows if figures(row) > 1]
    if len(long_rows) == 2 and figures(long_rows[0]) > 3:  # two rows in place of two columns
        rows = transposed(long_rows)
    data = [index for index, row in enumerate(rows) if figures(row) > 1]
    if not data:
        raise BadContent("it holds no table of two columns of figures")
    # A row with one figure, at either end of the table, is a reading with a fault.
    start, end = data[0], data[-1] + 1
    used = [i for i, cells in enumerate(zip(*rows[start:end])) if 2 * figures(cells) > len(data)]
    while start and used and is_numeric(rows[start - 1][used[0]].text):
        start -= 1
    while end < len(rows) and any(is_numeric(rows[end][index].text) for index in used):
        end += 1
    body = [row for row in rows[start:end] if figures(row)]
    above = [row for row in rows[max(0, start - 2) : start] if any(row[i].text for i in used[1:])]
    found = [
        Series(" ".join(row[index].text for row in above).strip(), [row[index] for row in body])
        for index in used
    ]
    for row in body if above and table.commas else []:
        if any(
            is_numeric(cell.text) and not any(a[i].text for a in above)
            for i, cell in enumerate(row)
            if i > used[0]
        ):
            raise BadContent(
                "more figures than headings: put decimal commas in quotes", row[0].line
            )
    seconds = [each for each in found if second.search(tidy(each.heading)) or each.heading == "Y"]
    if len(found) > 2:
        seconds = [each for each in seconds if not NOT_MEASURED.search(tidy(each.heading))]
    firsts = [each for each in found if first.search(tidy(each.heading)) and each not in seconds]
    if len(found) == 2:
        return found[::-1] if firsts == found[1:] or seconds == found[:1] else found
    if len(seconds) == 1 and (len(firsts) == 1 or (firsts and first is VCOM)):  # code and volts
        return [firsts[0], seconds[0]]
    names = "level,luminance" if first is LEVEL else "vcom,flicker"
    raise BadContent(
        f"it has {len(found)} columns of figures: head the two to use {names}", body[0][0].line
    )


def _looks_like_levels(series: Series, other: Series) -> bool:
    def ends(each: Series) -> bool:
        return {"0", "255"} <= {cell.text for cell in each.cells}

    return ends(series) and not ends(other)


def _values(series: Series, name: str, units: tuple[str, ...]) -> list[float]:
    values, marks = [], set()
    marked = sum(bool(re.search("[.,]", cell.text)) for cell in series.cells)
    for cell in series.cells:
        number = parse_number(cell.text)
        if number is None or number.unit not in units:
            raise BadContent(f"the {name} is {cell.text!r}, which is not a reading", cell.line)
        marks.add(number.mark)
        if THOUSANDS.fullmatch(cell.text) and 2 * marked < len(series.cells):
            cause = f"the {name} is {cell.text!r}, which could be thousands: remove the mark"
            raise BadContent(cause, cell.line)
        if {".", ","} <= marks:
            raise BadContent(
                f"the {name} is {cell.text!r}, but others use the other decimal mark", cell.line
            )
        values.append(number.value)
    return values
