"""Numbers as people write them, and whether a column of them is codes or volts."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import BadContent
from .model import Cell

SMALL = 20  # no output goes above 20 V, so a larger number with no unit is a code
VOLT_UNITS = {"v": 1.0, "mv": 0.001}
UNITS = r"m?v|volts?|cd/m\^?2|nits?|fl|%|db"

HEX = re.compile(r"(?:0x|\$|&h|\d*'h)([0-9a-f]+)|([0-9a-f]+)h")
DECIMAL = re.compile(
    r"(?P<sign>[-+]?)"
    r"(?:(?P<grouped>[1-9]\d{0,2}(?:[ ']\d{3})+|[1-9]\d{0,2}(?:,\d{3})+(?=\.)"
    r"|[1-9]\d{0,2}(?:\.\d{3})+(?=,))|(?P<whole>\d+)|(?=\.\d))"
    r"(?:(?P<mark>[.,])(?P<fraction>\d*))?"
    rf"(?P<exponent>e[-+]\d\d?|(?<=[.,]\d)e\d)? ?(?P<unit>{UNITS})?",
    re.ASCII,
)
BARE_HEX = re.compile(r"[0-9a-f]{1,4}")
THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}(?: ?mv)?")


class Number(NamedTuple):
    value: float
    mark: str  # the decimal mark, if it has one
    unit: str  # "hex" counts as one


def tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).strip().lower()
    text = text.replace("\u2212", "-").replace("\u2019", "'")
    text = re.sub(r"(?<=\d) ?(м?)в$", lambda match: "mv" if match[1] else "v", text)  # in Cyrillic
    return re.sub(r"^=\"(.*)\"$|^'(.*?)'?$", r"\1\2", text)  # how spreadsheets mark text


def parse_number(text: str) -> Number | None:
    if len(text) > 60:
        return None
    text = tidy(text)
    if match := HEX.fullmatch(text):
        return Number(int(match[1] or match[2], 16), "", "hex")
    if match := DECIMAL.fullmatch(text):
        digits = re.sub(r"\D", "", match["grouped"] or match["whole"] or "0")
        value = float(f"{match['sign']}{digits}.{match['fraction'] or 0}{match['exponent'] or ''}")
        unit = match["unit"] or ""
        mark = match["mark"] if match["fraction"] else ""
        return Number(value, mark, "v" if unit.startswith("volt") else unit)
    return None


def is_numeric(text: str) -> bool:
    """Whether it is a number, or could be one in a column of hex."""
    bare_hex = BARE_HEX.fullmatch(text.lower()) and not text.isalpha()
    return bool(bare_hex or parse_number(text))


def figures(cells: Iterable[Cell]) -> int:
    return sum(is_numeric(cell.text) for cell in cells)


def codes_or_volts(
    cells: list[Cell], labels: list[str], unit: str | None
) -> tuple[list[float], bool]:
    """A column's values, and whether they are volts. `labels` name the cells in errors."""
    texts = [tidy(cell.text) for cell in cells]
    lettered = [text for text in texts if BARE_HEX.fullmatch(text) and not parse_number(text)]
    if unit == "hex" or (len(lettered) > 2 and unit not in VOLT_UNITS):
        texts = [f"0x{text}" if BARE_HEX.fullmatch(text) else text for text in texts]

    def refuse(index: int, cause: str) -> BadContent:
        return BadContent(f"{labels[index]} is {cells[index].text!r}, {cause}", cells[index].line)

    numbers = []
    for index, text in enumerate(texts):
        number = parse_number(text)
        if number is None or number.unit not in ("", "hex", *VOLT_UNITS):
            raise refuse(index, "which is not a code or a voltage")
        numbers.append(number)

    in_cells = {number.unit for number in numbers} & set(VOLT_UNITS)
    column_unit = unit if unit in VOLT_UNITS else "mv" if in_cells == {"mv"} else "v"
    stated = bool(in_cells) or unit in VOLT_UNITS
    large = sum(number.value > SMALL for number in numbers)
    if not stated and (unit or large > len(numbers) / 2 or large == len(numbers)):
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
        if volts and own_unit == "hex":
            raise refuse(index, "which is a code, in a column of volts")
        if not volts and value % 1:
            raise refuse(index, "but a code is a whole number")
        values.append(value * VOLT_UNITS[own_unit] if volts else value)
    if not (volts or unit or large or any(number.unit for number in numbers)):
        raise refuse(0, "which could be a code or volts: add V, or write codes in hex, as 0x5")
    return values, volts
