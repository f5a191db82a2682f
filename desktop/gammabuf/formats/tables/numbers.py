"""Numbers as people write them. `parse_number` reads one cell, and `codes_or_volts` a column."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ...errors import BadContent
from .grid import Cell

SMALL = 20  # no output goes above 20 V, so a larger number with no unit is a code
LONGEST = 60  # letters in a number
VOLT_UNITS = {"v": 1.0, "mv": 0.001}
UNITS = r"m?v|volts?|cd/m\^?2|nits?|ft?-?l|%|db|lsbs?"
UNIT_NAMES = {"volt": "v", "cd/m": "cd/m2", "nit": "cd/m2", "ft": "fl", "f-": "fl", "lsb": "code"}

HEX = re.compile(r"(?:0x|\$|&h|\d*'h)([0-9a-f]+)|([0-9a-f]+)h")
DECIMAL = re.compile(
    r"(?P<sign>[-+]?)"
    r"(?:(?P<grouped>[1-9]\d{0,2}(?:[ ']\d{3})+|[1-9]\d{0,2}(?:,\d{3})+(?=\.)"
    r"|[1-9]\d{0,2}(?:\.\d{3})+(?=,))|(?P<whole>\d+)|(?=\.\d))"
    r"(?:(?P<mark>[.,])(?P<fraction>\d*))?"
    rf"(?P<exponent>e[-+]0?\d{{1,2}}|(?<=[.,]\d)e\d)? ?(?P<unit>{UNITS})?",
    re.ASCII,
)
BARE_HEX = re.compile(r"[0-9a-f]{1,4}")
THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}(?: ?mv)?")
DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](\d\d?|[a-z]{3})[-/.]\d{2,4})([ t]\d\d?:[\d:.+z]+)?"
    r"|\d\d?:\d\d(:[\d.]+)?( ?[ap]m)?"
)


class Number(NamedTuple):
    value: float
    mark: str  # the decimal mark, if it has one
    unit: str  # "", "hex", "code", "v", "mv", "cd/m2", "fl", "%" or "db"


class Values(NamedTuple):
    numbers: list[float]
    volts: bool
    in_hex: bool


def tidy(text: str) -> str:
    """In lower case, with look-alike characters made plain. Only the start of a long text."""
    text = unicodedata.normalize("NFKC", text[:300]).strip().lower()
    if not text.isascii():
        text = text.replace("\u2212", "-").replace("\u2019", "'")
        text = re.sub(r"(?<=\d) ?(м?)в$", lambda match: "mv" if match[1] else "v", text)
    if text.startswith(("=", "'")):  # how spreadsheets mark text
        text = re.sub(r"^=\"(.*)\"$|^'(.*?)'?$", r"\1\2", text)
    return text


def parse_number(text: str) -> Number | None:
    return _parse_number(text) if 0 < len(text) <= LONGEST else None


@lru_cache(maxsize=1 << 16)
def _parse_number(text: str) -> Number | None:
    text = tidy(text)
    if match := HEX.fullmatch(text):
        return Number(int(match[1] or match[2], 16), "", "hex")
    if match := DECIMAL.fullmatch(text):
        digits = re.sub(r"\D", "", match["grouped"] or match["whole"] or "0")
        value = float(f"{match['sign']}{digits}.{match['fraction'] or 0}{match['exponent'] or ''}")
        unit = match["unit"] or ""
        unit = next((name for start, name in UNIT_NAMES.items() if unit.startswith(start)), unit)
        return Number(value, match["mark"] if match["fraction"] else "", unit)
    return None


def is_numeric(text: str) -> bool:
    """Whether it is a number, or could be one in a column of hex."""
    if not 0 < len(text) <= LONGEST:
        return False
    return bool((BARE_HEX.fullmatch(text.lower()) and not text.isalpha()) or parse_number(text))


def is_date(text: str) -> bool:
    return len(text) <= LONGEST and bool(DATE.fullmatch(text.lower()))


def values_in(cells: Iterable[Cell]) -> list[float]:
    """The value of each cell that holds a number."""
    return [number.value for cell in cells if (number := parse_number(cell.text))]


def figures(cells: Iterable[Cell]) -> int:
    """How many of the cells are numbers."""
    return sum(is_numeric(cell.text) for cell in cells)


def turns(values: Sequence[float]) -> int:
    """How often they change direction. A curve seldom does, and two lists interleaved often."""
    rises = [b > a for a, b in pairwise(values) if a != b]
    return sum(a != b for a, b in pairwise(rises))


def whole_numbers(cells: list[Cell], in_hex: bool = False) -> list[int] | None:
    """Those of a column of counts or pointers, or None. One hex letter makes them all hex."""
    texts = [tidy(cell.text).removesuffix(":") for cell in cells]
    if in_hex or any(BARE_HEX.fullmatch(text) and not text.isdigit() for text in texts):
        texts = [f"0x{text}" if re.fullmatch("[0-9a-f]+", text) else text for text in texts]
    found = []
    for number in map(parse_number, texts):
        if number is None or number.value % 1 or number.unit not in ("", "hex"):
            return None
        found.append(int(number.value))
    return found


def codes_or_volts(cells: list[Cell], labels: list[str], unit: str | None) -> Values:
    """A column's values. `labels` name the cells in errors, and `unit` is its heading's."""

    def refuse(index: int, cause: str) -> BadContent:
        return BadContent(f"{labels[index]} is {cells[index].text!r}, {cause}", cells[index].line)

    texts = [tidy(cell.text) for cell in cells]
    if unit == "hex" or (unit not in VOLT_UNITS and _is_bare_hex(texts)):
        for index, text in enumerate(texts):
            if re.fullmatch(r"[\d.,]{1,20}e[-+]\d+", text):
                raise refuse(index, "which may be hex that a spreadsheet took for an exponent")
            if not HEX.fullmatch(text) and not BARE_HEX.fullmatch(text):
                raise refuse(index, "which is not a code in hex")
        texts = [f"0x{text}" if BARE_HEX.fullmatch(text) else text for text in texts]

    numbers = []
    for index, text in enumerate(texts):
        number = parse_number(text)
        if number is None or number.unit not in ("", "hex", "code", *VOLT_UNITS):
            raise refuse(index, "which is not a code or a voltage")
        numbers.append(number)

    in_cells = {number.unit for number in numbers} & set(VOLT_UNITS)
    column_unit = unit if unit in VOLT_UNITS else "mv" if in_cells == {"mv"} else "v"
    stated = bool(in_cells) or unit in VOLT_UNITS
    large = sum(number.value > SMALL for number in numbers)
    if not stated and (unit or large > len(numbers) / 2):
        volts = False
    else:
        volts = stated or any(n.value % 1 or (n.mark and not large) for n in numbers)

    values = []
    for index, (text, number) in enumerate(zip(texts, numbers)):
        value, own_unit = number.value, number.unit or (column_unit if volts else "code")
        if own_unit in ("mv", "code") and THOUSANDS.fullmatch(text):
            # Millivolts have no such fraction. Among codes it is 1,023, or else a stray voltage.
            if own_unit == "mv" or (number.mark == "," and value < 1.024):
                value = round(value * 1000)
            elif value <= SMALL:
                raise refuse(index, "which could be volts or a code: write codes as plain digits")
        if volts and own_unit not in VOLT_UNITS:
            raise refuse(index, "which is a code, in a column of volts")
        if not volts and value % 1:
            raise refuse(index, "but a code is a whole number")
        values.append(value * VOLT_UNITS[own_unit] if volts else value)
    if not (volts or unit or large or any(number.unit for number in numbers)):
        raise refuse(0, "which could be a code or volts: add V, or write codes in hex, as 0x5")
    return Values(values, volts, any(number.unit == "hex" for number in numbers))


def _is_bare_hex(texts: list[str]) -> bool:
    """One or two letters could be slips, unless the values are padded as hex is."""
    lettered = sum(bool(BARE_HEX.fullmatch(text)) and not text.isdigit() for text in texts)
    padded = len(set(map(len, texts))) == 1 and any(re.match(r"0[\da-f]", text) for text in texts)
    return lettered > 2 or (lettered > 0 and padded)
