"""What calibration programs write, as headed grids: ArgyllCMS, DisplayCAL, pacsDisplay and DCMTK.

HCFR writes an ordinary table on its side, among other sheets if it is in a workbook.
"""

import re
from dataclasses import dataclass, replace

from ...errors import BadContent
from .blocks import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, too_large
from .grid import Cell, Document, Grid
from .numbers import values_in
from .readings import COLOUR

Line = list[Cell]  # its words

MOST_WORDS = 3 * MOST_CELLS  # a spectrum follows each patch in some files
WORD = re.compile(r'"([^"]*)"|(\S+)')
PLAIN_NUMBER = re.compile(r"\d{1,9}(\.\d{0,20})?([eE][-+]?0?\d\d?)?|\.\d{1,20}", re.ASCII)
CGATS_HEADINGS = {"RGB_R": "R", "RGB_G": "G", "RGB_B": "B", "XYZ_Y": "Y", "XYY_CAPY": "Y"}
LINEAR = 0.002  # how near to its input a calibration that changes nothing stays: half a level
HCFR_SHEET = "GrayScaleSheet"
DCMTK_KEYWORDS = ("max", "amb", "lum", "ord")


@dataclass(frozen=True)
class Stated:
    """What a program's file says of its table."""

    tool: str = ""
    top: float | None = None  # the level of white
    factor: float = 1  # from its luminance to cd/m²
    relative: bool = False
    ambient: float = 0
    white: float | None = None  # in cd/m², if the table is scaled to it


def read_tool(text: str) -> tuple[Document, Stated] | None:
    """None if no such program wrote it."""
    if re.search(r"^[ \t]*BEGIN_DATA_FORMAT\b", text, re.MULTILINE):
        return _cgats(*_lines(text))
    if re.search(r"^[ \t]*\d+[ \t]+[-\d.]+[ \t]+#000000[ \t]+1[ \t]+1\s", text, re.MULTILINE):
        return _pacsdisplay(*_lines(text))
    first = re.search(r"^[ \t]*([^#\s].*)", text, re.MULTILINE)
    if first and re.fullmatch(r"max[ \t]+\d+[ \t]*(#.*)?", first[1]):
        return _dcmtk(*_lines(text))
    return None


def without_colour_sheets(document: Document) -> Document:
    """HCFR's sheets of primaries and test colours also have R, G, B and Y."""
    greys = [grid for grid in document.grids if grid.sheet == HCFR_SHEET]
    if not greys or len(document.grids) == 1:
        return document
    note = Cell(f"{len(document.grids) - 1} sheets beside {HCFR_SHEET}")
    return replace(document, grids=greys, notes=[*document.notes, note])


def _lines(text: str) -> tuple[list[Line], list[Cell]]:
    """The lines that hold anything, and the comments."""
    lines, comments, size = [], [], 0
    for number, line in enumerate(text.split("\n"), 1):
        words: Line = []
        for match in WORD.finditer(line):
            if match[0].startswith("#") and not (words and COLOUR.fullmatch(match[0])):
                comments.append(Cell(line[match.start() :], number))
                break
            if len(words) == MOST_COLUMNS:
                raise too_large()
            words.append(Cell(match[2] or match[1], number, len(words) + 1))
        if words:
            lines.append(words)
        size += len(words)
        if len(lines) + len(comments) > 2 * MOST_ROWS or size > MOST_WORDS:
            raise too_large()
    return lines, comments


def _whole_line(line: Line) -> Cell:
    return Cell(" ".join(cell.text for cell in line), line[0].line)


def _figure(line: Line, index: int = 0, count: int = 1) -> float:
    """One of the `count` figures that follow a keyword."""
    words = _whole_line(line).text.split()[1:]
    if len(words) != count or not all(map(PLAIN_NUMBER.fullmatch, words)):
        wanted = "one figure" if count == 1 else f"{count} figures"
        raise BadContent(f"{line[0].text} must be followed by {wanted}", line[0].line)
    return float(words[index])


def _cgats(lines: list[Line], notes: list[Cell]) -> tuple[Document, Stated]:
    """Only the first table has measurements. Any later one is the video card's calibration."""
    starts = [line[0].text for line in lines]
    at = []
    for mark in ("BEGIN_DATA_FORMAT", "END_DATA_FORMAT", "BEGIN_DATA", "END_DATA"):
        if mark not in starts:
            raise BadContent(f"it has no {mark}, and so may be cut short")
        at.append(starts.index(mark))
    fields = [cell for line in lines[at[0] : at[1]] for cell in line][1:]
    rows, above = lines[at[2] + 1 : at[3]], lines[: at[0]] + lines[at[1] : at[2]]
    keywords = {line[0].text: line for line in above}
    if starts[0] in ("CTI1", "CTI2"):
        raise BadContent("it lists patches to be measured, with estimates: give the .ti3")
    if (device := keywords.get("DEVICE_CLASS")) and device[-1].text in ("OUTPUT", "INPUT"):
        raise BadContent("it is of a printer or a scanner, and not a display", device[0].line)
    places = {CGATS_HEADINGS[c.text]: i for i, c in enumerate(fields) if c.text in CGATS_HEADINGS}
    if len(places) < len("RGBY"):
        raise BadContent("its first table needs the fields RGB_R, RGB_G, RGB_B and XYZ_Y")
    for row in rows:
        if len(row) != len(fields):
            raise BadContent(f"{len(row)} values for {len(fields)} fields", row[0].line)

    white = keywords.get("LUMINANCE_XYZ_CDM2")
    normalised = keywords.get("NORMALIZED_TO_Y_100", [Cell("YES")])[-1].text.upper() != "NO"
    candelas = _figure(white, 1, 3) if white else None
    factor = candelas / 100 if candelas is not None and normalised else 1
    # Argyll's values are percentages. Other makers' CGATS files may run to 255.
    top = 100 if starts[0] == "CTI3" else None
    notes += [_whole_line(line) for line in above + lines[at[3] :] if line is not white]
    notes += [cell for row in rows for i, cell in enumerate(row) if i not in places.values()]
    body = [[row[index] for index in places.values()] for row in rows]
    grid = Grid([[Cell(heading) for heading in places], *body])
    found, tool = Document([grid], notes), "ArgyllCMS" if top else "CGATS"
    if "CAL" in starts and any(map(_changes_a_level, lines[starts.index("CAL") :])):
        found.warnings.append(
            "it was measured through a video card's calibration, so the panel did not get these "
            "levels: clear the calibration, and measure again"
        )
    return found, Stated(
        tool, top, factor, normalised and not white, white=candelas if normalised else None
    )


def _changes_a_level(line: Line) -> bool:
    """A row of a calibration has a level, and the red, green and blue that are sent for it."""
    values = values_in(line)
    return len(values) == len(line) == 4 and max(values) - min(values) > LINEAR


def _pacsdisplay(lines: list[Line], notes: list[Cell]) -> tuple[Document, Stated]:
    """The colour is followed by its place in the palette, and by figures worked out from it."""
    headings = ["index", "luminance", "colour"] + ["note"] * (max(map(len, lines)) - 3)
    grid = Grid([[Cell(heading) for heading in headings], *lines])
    return Document([grid], notes), Stated("pacsDisplay", 255)


def _dcmtk(lines: list[Line], notes: list[Cell]) -> tuple[Document, Stated]:
    keywords: dict[str, Line] = {}
    rows = [[Cell("level"), Cell("luminance")]]
    for line in lines:
        if line[0].text in DCMTK_KEYWORDS and line[0].text not in keywords:
            keywords[line[0].text] = line
        else:
            rows.append(line)
    if "lum" in keywords:
        cause = "`lum` marks optical densities, of a printer or scanner, and not luminance"
        raise BadContent(cause, keywords["lum"][0].line)
    if "ord" in keywords:  # how DCMTK is to interpolate
        notes.append(_whole_line(keywords["ord"]))
    ambient = _figure(keywords["amb"]) if "amb" in keywords else 0
    return Document([Grid(rows)], notes), Stated("DCMTK", _figure(keywords["max"]), ambient=ambient)
