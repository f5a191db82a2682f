"""What a column's heading says: a curve's name, a unit, or that it is no curve at all."""

import re
from typing import NamedTuple

from ..parts import parse_channel
from .numbers import is_numeric, tidy

UNIT_WORDS = {
    "hex": "hex hexadecimal hexa",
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
NUMBERING = re.compile(
    r"#|no\.?|nr\.?|number|index|idx|id|row|item|pin( no\.?| number)?|pointer|tap"
    r"|(reg(ister)? )?addr(ess)?|reg(ister)?|(gr[ae]y ?)?(level|scale)|gr[ae]y"
)


class Heading(NamedTuple):
    name: str | None = None
    unit: str | None = None
    role: str = "curve"  # or "note", or "numbering"
    literal: bool = False


def read_heading(text: str) -> Heading:
    if text.startswith("'") and len(text) > 1:  # taken as it is: see write_heading
        return Heading(text[1:].removesuffix("'"), literal=True)
    plain = re.sub(r" ?[(\[].*", "", tidy(text))
    if NOTE.fullmatch(plain):
        return Heading(text, role="note")
    if NUMBERING.fullmatch(plain):
        return Heading(text, role="numbering")
    words = re.findall(r"[^\W_]+", tidy(text))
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
    return Heading(text)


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
