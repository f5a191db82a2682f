"""What a heading or a row's label says: a role, a unit, and perhaps a curve's name.

`read_heading("Luminance (fL)")` has the role "luminance" and the unit "fl", and is exact.
`read_heading("White luminance")` has the same role by likeness. Prefer an exact heading to a
likeness, and take a likeness only for a role that the schema has: to curves, "max level" is a name.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from .numbers import tidy

# A role, the pattern of a whole heading less its unit, and the pattern of a likeness.
# The first row that fits wins.
ROLES = [
    ("target", r"target|ideal|expected", r"target|ideal|expected|desired|soll|\bref|\baim\b"),
    (
        "channel",
        r"(gamma )?(channels?|chan|ch|outputs?|out|name|dac|signal|symbol|label|curve name)"
        r"( name)?",
        "",
    ),
    ("pointer", r"(reg(ister)? )?(add?r(esse?)?|pointer|ptr)|reg(ister)?|offset", ""),
    ("counter", r"#|no|nr|n|i|number|index|idx|id|row|item|tap|(ch|channel|tap) ?(no|#)", ""),
    ("pin", r"pin( ?no| number| ?#)?", ""),
    ("date", r"date|time|timestamp|datum|updated|modified|(date|time) \w+", ""),
    (
        "note",
        r"notes?|comments?|remarks?|description|bemerkung(en)?|kommentar"
        r"|tolerance|tol|author|备注|備考",
        "",
    ),
    ("revision", r"rev(ision)?|version", ""),
    ("unit", r"units?", ""),
    ("byte", r"msb|high byte|hi byte|low byte", ""),
    ("bytes", r"bytes", ""),
    ("share", r"ratio|fraction|share|v/vs|normali[sz]ed", ""),
    ("supply", r"vs|a?vdda?|vsup|(analog )?supply", ""),
    ("ref_high", r"v?ref ?h(igh)?", ""),
    ("ref_low", r"v?ref ?l(ow)?", ""),
    ("limit", r"min(imum)?|max(imum)?", ""),
    ("typical", r"typ(ical)?|nom(inal)?", ""),
    ("summary", r"total|sum|mean|average|count|checksum|crc", ""),
    ("flicker", r"flicker|jeita|fma", r"flicker|jeita|fma|flimmer"),
    (
        "level",
        r"(gr[ae]y ?)?(level|scale|step)|gr[ae]y( value)?|gl|ddl|graustufe|niveau|灰阶|階調",
        r"level|gr[ae]y|ddl|\bgl\b|stufe|niveau|nivel",
    ),
    (
        "luminance",
        r"luminance|lum|lv?|leuchtdichte|brightness",
        r"lumin|cd/m|nits?\b|leuchtdichte|brightness|measured",
    ),
    ("vcom", r"v ?com ?\d?", r"v ?com"),
]
UNIT_WORDS = {
    "hex": "hex hexadecimal hexa 0x 十六进制 16進 16進数",
    "mv": "mv millivolt millivolts",
    "v": "v volt volts voltage voltages vout spannung tension tensión tensão tensione voltaje "
    "напряжение 电压 電壓 電圧 전압",
    "code": "code codes dec decimal dez dezimal lsb raw código codigo codice kod код "
    "代码 代碼 编码 コード 코드",
    "cd/m2": "cdm2 nit nits",
    "fl": "fl ftl footlambert footlamberts",
    "db": "db",
    "%": "% percent",
}
UNIT_OF = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
ROLE_OF_UNIT = {"hex": "code", "code": "code", "v": "volts", "mv": "volts", "%": "share"}
ROLE_OF_UNIT |= {"cd/m2": "luminance", "fl": "luminance", "db": "flicker"}
# Words that say "this is the curve" without naming it.
GENERIC = re.compile(
    r"val(ues?)?|data|settings?|gamma|gma|curves?|tables?|tbl|lut|dac|init|out(put)?|in|of|bits?|10"
    r"|buf|08821[ab]?|16821[ab]?|20800|buf\d{5}[ab]?|10bit|regs?|registers?"
    r"|werte?|valeurs?|valor|valore|waarde|wartość|значение|值|数值|値|값"
)
# What people keep beside a curve, with figures that would pass for one.
UNLIKELY_NAME = re.compile(
    r"((gr[ae]y|tap) ?)?(level|scale|step)s?|gr[ae]ys?|(pin|tap|pointer|indice|indexe|addresse)s"
    r"|(measured|actual|read ?back)( (value|code|voltage)s?)?|measurements?|readings?|backlight"
    r"|(error|delta|diff(erence)?|deviation|resist(or|ance)|temp(erature)?|luminance|lv)s?"
)
OTHER_UNIT = re.compile(r"[(\[] ?([muμ]?a|k?ohms?|k?ω|°c|bin(ary)?) ?[)\]]$|^bin(ary)?$")
ESCAPE = re.compile(r"(?<=[;,\t|\n ])'(?=['\"]*[=+\-@])")  # as csv_file writes a name
LAST_WORD = re.compile(r"(?:[ _/]|[(\[（] ?)(?:in )?(\w{1,12}|%) ?[)\]）]?$")


class Heading(NamedTuple):
    role: str | None = None  # from ROLES, or "code" or "volts", or "value" for a word like "data"
    unit: str | None = None  # a key of UNIT_WORDS
    name: str | None = None  # the text less its unit, or None if it has only generic words
    exact: bool = False  # whether the role is more than a likeness
    literal: bool = False  # an apostrophe marks it as a name, whatever it looks like


def read_heading(text: str) -> Heading:
    return _read_heading(text[: 600 if text.startswith("'") else 300])


@lru_cache(maxsize=4096)
def _read_heading(text: str) -> Heading:
    if text.startswith("'") and len(text) > 1:
        return Heading(name=ESCAPE.sub("", text[1:].removesuffix("'")), literal=True)
    plain = tidy(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))  # as in HexValue
    plain = re.sub(r"cd ?/ ?m\^?2", "cdm2", plain.replace("(h)", " hex"))
    plain = re.sub(r"\bft[-. ]?l(amberts?)?\b|\bfoot[- ]lamberts?", "fl", plain)
    words = re.findall(r"[^\W_]+|%", plain)
    units = {UNIT_OF[word] for word in words if word in UNIT_OF}
    unit = next((unit for unit in UNIT_WORDS if unit in units), None)
    if OTHER_UNIT.search(plain):
        return Heading("note", None, text, True)
    if re.search(r"[(\[](v/vs|ratio)[)\]]", plain):
        return Heading("share", None, text, True)
    outside = re.split(r"[(\[]", plain)[0].replace("_", " ").strip(" .:")
    bare = " ".join(word for word in outside.split() if word not in UNIT_OF)
    name, own_unit = _name_and_unit(text)
    for role, whole, _ in ROLES:
        if re.fullmatch(whole, outside if role == "channel" else bare):
            return Heading(role, unit, name, True)
    if all(word in UNIT_OF or GENERIC.fullmatch(word) for word in words) and (
        words or not text.strip("-–—[]() ")
    ):
        return Heading(ROLE_OF_UNIT.get(unit or "", "value" if words else None), unit, None, True)
    alike = next((role for role, _, like in ROLES if like and re.search(like, plain)), None)
    # Beside a name, volts and codes count only at the end: "night (V)", but not "V curve".
    unit = "hex" if unit == "hex" else own_unit or (None if unit in ("v", "mv", "code") else unit)
    return Heading(alike or ROLE_OF_UNIT.get(unit or ""), unit, name)


def is_unlikely_name(text: str) -> bool:
    heading = read_heading(text)
    plain = tidy(heading.name or "").replace("_", " ")
    return not heading.literal and bool(UNLIKELY_NAME.fullmatch(plain))


def _name_and_unit(text: str) -> tuple[str, str | None]:
    match = LAST_WORD.search(text)
    if match and tidy(match[1]) in UNIT_OF and (name := text[: match.start()].rstrip(" _/,")):
        return name, UNIT_OF[tidy(match[1])]
    return text, None
