"""The plain CSV form: a column of channels, and a column of codes for each curve."""

import csv
import io
import re
from contextlib import suppress
from itertools import zip_longest

from ..errors import BadInput
from ..parts import CODES, PARTS, parse_channel
from .model import CurveSet
from .tables.numbers import SMALL, is_numeric
from .tables.vocabulary import read_heading

# A spreadsheet that divides cells at any of these would find a formula after it, quotes or none.
BEFORE_A_FORMULA = re.compile(r"(?<=[;,\t|\n ])(?=['\"]*[=+\-@])")


def render(curves: CurveSet) -> bytes:
    for name in curves.curves:
        if re.search("[\0\r\ufeff]", name):
            raise BadInput(f"the name {name!r} would not survive in CSV: write JSON instead")
    # Codes so small that they could be volts go in hex.
    columns = [
        codes if max(codes) > SMALL else [f"0x{code:03X}" for code in codes]
        for codes in curves.curves.values()
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    headings = ["channel", *map(_heading, curves.curves)]
    # A name's ; or tab must not divide cells in a spreadsheet of another locale.
    risky = any(re.search(r"[;\t|]", heading) for heading in headings)
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    (quoted if risky else writer).writerow(headings)
    for channel, codes in zip(PARTS[curves.part].channels, zip_longest(*columns, fillvalue="")):
        writer.writerow([channel, *codes])
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def read_own(text: str) -> CurveSet | None:
    """The curves, if writing them would give this very text."""
    if not text.startswith(("channel,", '"channel",')) or len(text) > 1 << 17:
        return None
    with suppress(csv.Error, ValueError, BadInput):
        (_, *headings), *rows = csv.reader(io.StringIO(text))
        channels, *columns = zip(*rows)
        curves = {
            read_heading(heading).name or "": [int(code, 0) for code in column if code]
            for heading, column in zip(headings, columns)
        }
        for name, part in PARTS.items():
            if channels in (part.channels, part.gammas) and 0 < len(curves) <= 256:
                found = CurveSet(name, curves)
                valid = all(
                    0 < len(each.encode()) < 256
                    and len(codes) in part.lengths
                    and all(c in CODES for c in codes)
                    for each, codes in curves.items()
                )
                if valid and render(found).decode("utf-8-sig") == text:
                    return found
    return None


def _heading(name: str) -> str:
    """A leading apostrophe keeps a name as text, for spreadsheets and for `read_heading`."""
    escaped = BEFORE_A_FORMULA.sub("'", name)
    heading = read_heading(name)
    plain = name == name.strip() == escaped and name.isprintable() and name[0] not in '=+-@#/"'
    known = heading.exact or heading.unit or is_numeric(name) or parse_channel(name)
    if plain and heading.name == name and not known:
        return name
    return f"'{escaped}'" if name[-1] == "'" or name[-1].isspace() else f"'{escaped}"
