"""What a column's heading says: a curve's name, a unit, or that it is no curve at all."""

import re
from typing import NamedTuple

from ..parts import parse_channel
from .model import Cell, Column
from .numbers import VOLT_UNITS, is_numeric, parse_number, tidy

UNIT_WORDS = {
    "hex": "hex hexadecimal hexa 0x 十六进制 16進 16進数",
    "mv": "mv millivolt millivolts",
    "v": "v volt volts voltage voltages vout spannung tension tensión tensão tensione voltaje "
    "напряжение 电压 電壓 電圧 전압",
    "code": "code codes dec decimal dez dezimal lsb raw código codigo codice kod код "
    "代码 代碼 编码 コード 코드",
}
UNIT_OF = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
# Words that say "this is the curve" without naming it.
GENERIC = re.compile(
    r"values?|data|settings?|gamma|gma|curves?|tables?|tbl|lut|dac|init|out(put)?|in|of|bits?|10"
    r"|buf|08821[ab]?|16821[ab]?|20800|buf\d{5}[ab]?|10bit|regs?|registers?"
    r"|werte?|valeurs?|valor|valore|waarde|wartość|значение|值|数值|値|값"
)
CHANNEL_HEADING = re.compile(r"(channels?|ch|outputs?|out|name|dac|pin|signal)( name)?:?")
NOTE = re.compile(r"(notes?|comments?|remarks?|description|units?|bemerkung(en)?|kommentar)")
# Rows with a figure that people keep beside the channels.
ASIDE = re.compile(
    r"(v?ref ?[hl]|ref[ _](high|low)|vs|a?vdd|supply|total|sum|mean|average|min|max|count)\b.*"
)
OTHER_UNIT = re.compile(r".*[(\[] ?([muμ]?a|k?ohms?|k?ω|%|v/vs|ratio|bin(ary)?) ?[)\]]|bin(ary)?|%")
NUMBERING = re.compile(
    r"#|no\.?|nr\.?|number|index|idx|id|row|item|pin( ?no\.?| number| ?#)?|pointer|tap|gl"
    r"|(reg(ister)? )?add?r(esse?)?|reg(ister)?|(gr[ae]y ?)?(level|scale|step)|gr[ae]y( value)?"
    r"|graustufe|niveau|灰阶|階調"
)


class Heading(NamedTuple):
    name: str | None = None
    unit: str | None = None
    role: str = "curve"  # or "note", "numbering", or "byte" for half of a code
    literal: bool = False


def read_heading(text: str) -> Heading:
    if text.startswith("'") and len(text) > 1:  # taken as it is: see write_heading
        return Heading(text[1:].removesuffix("'"), literal=True)
    plain = re.sub(r" ?[(\[].*", "", tidy(text))
    if plain in ("msb", "high byte"):
        return Heading(text, role="byte")
    if NOTE.fullmatch(plain) or OTHER_UNIT.fullmatch(tidy(text)[:300]):
        return Heading(text, role="note")
    if NUMBERING.fullmatch(plain):
        return Heading(text, role="numbering")
    words = re.findall(r"[^\W_]+", tidy(text).replace("(h)", " hex"))
    units = {UNIT_OF[word] for word in words if word in UNIT_OF}
    unit = next((unit for unit in UNIT_WORDS if unit in units), None)
    if all(word in UNIT_OF or GENERIC.fullmatch(word) for word in words) and (
        words or not text.strip("-–—[]() ")
    ):
        return Heading(None, unit)
    # Beside a name, only a unit at the end counts: "night (V)", but not "V curve" or "v2".
    match = re.fullmatch(r"(.+?)[ _/,]*(?:[ _/]|[(\[] ?)(?:in )?(\w+) ?[)\]]?", text[:300])
    if match and tidy(match[2]) in UNIT_OF:
        return Heading(match[1], UNIT_OF[tidy(match[2])])
    return Heading(text, "hex" if unit == "hex" else None)


def write_heading(name: str) -> str:
    """A leading apostrophe keeps a name as text, for spreadsheets and for `read_heading`."""
    plain = name == name.strip() and name.isprintable() and name[0] not in "=+-@#/"
    if (
        plain
        and read_heading(name) == Heading(name)
        and not (is_numeric(name) or parse_channel(name))
    ):
        return name
    return f"'{name}'" if name[-1] == "'" or name[-1].isspace() else f"'{name}"


def is_numbering(heading: Heading, cells: list[Cell]) -> bool:
    """Whether a column counts rows, or gives pointers, pins or grey levels."""
    values = [number.value for cell in cells if (number := parse_number(cell.text))]
    if heading.role == "numbering":
        return max(values, default=0) <= 255 and not any(value % 1 for value in values)
    if heading.literal or heading.unit or len(values) < len(cells):
        return False
    in_hex = all(tidy(cell.text).startswith("0x") for cell in cells)
    return not in_hex and sorted(values) in (
        list(range(len(values))),
        list(range(1, len(values) + 1)),
    )


def unname_a_lone_curve(columns: list[Column]) -> None:
    # Under a header in another language, there is no telling a name from the word for "value".
    curves = [column for column in columns if column.unit not in VOLT_UNITS] or columns
    if len(curves) == 1:
        curves[0].name = None
