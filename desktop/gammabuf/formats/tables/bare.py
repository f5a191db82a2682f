"""Every way to read numbers that name no channels. The part's length then picks among them."""

import re
from dataclasses import replace

from ...errors import BadContent
from ...parts import CODES, PARTS
from .asides import is_aside
from .blocks import Block, Row
from .grid import Cell
from .numbers import SMALL, figures, is_numeric, parse_number, tidy, whole_numbers
from .roles import Column, columns
from .series import Reading, Series, curve_columns, unname_a_lone_curve
from .vocabulary import read_heading

SHORTEST = min(min(part.lengths) for part in PARTS.values())


def without_asides(block: Block) -> list[Block]:
    """The block less its settings and footers, if anything is left."""
    if len(block.body[0]) == 1:
        return [block]
    body = [row for row in block.body if not is_aside(row)]
    # A footer has a label, where the list has a number or is a long row.
    while len(body) > 1 and _is_labelled(body[-1]) and figures(body[-1]) < 3:
        if _is_labelled(body[0]) and figures(body[0]) < SHORTEST:
            break
        body.pop()
    width = max((at for row in body for at, cell in enumerate(row, 1) if cell.text), default=0)
    width = max(width, sum(bool(cell.text) for row in block.above[-1:] for cell in row))
    above, body = ([row[:width] for row in rows] for rows in (block.above, body))
    return [Block(above, body, block.grid)] if body else []


def _is_value(cell: Cell) -> bool:
    return is_numeric(cell.text) or bool(whole_numbers([cell]))


def _is_labelled(row: Row) -> bool:
    first, *rest = (cell for cell in row if cell.text)
    return bool(rest) and not _is_value(first)


def readings(block: Block, wanted: tuple[str, ...]) -> list[Reading]:
    """Raises BadContent where there is none, with the likeliest cause."""
    if dump := _dump(block):
        return _unpacked(dump)
    rows = block.body
    starts = [next(cell for cell in row if cell.text) for row in rows]
    wide = max(map(figures, rows)) >= SHORTEST
    if wide and not all(is_numeric(cell.text) for cell in starts):
        return _unpacked(_named_rows(block, wanted))
    found, faults = [], []
    for way in (_down, _across, _wrapped, _numbered_rows):
        try:
            found += [each for reading in way(block, wanted) for each in _unpacked(reading)]
        except BadContent as fault:
            faults.append(fault)
    if faults and not any(map(parts_for, found)):
        raise faults[0]
    return found


def parts_for(reading: Reading) -> list[str]:
    lengths = {len(series.cells) for series in reading.series}
    return [
        name
        for name, part in PARTS.items()
        if lengths
        and lengths <= set(part.lengths)
        and (reading.parts is None or name in reading.parts)
    ]


def _down(block: Block, wanted: tuple[str, ...]) -> list[Reading]:
    if len(block.body) < 2:
        return []
    found = [each for each in columns(block) if each.content != "empty" or each.heading.name]
    first = block.body[0]
    if not any(each.title for each in found) and _heads_columns(first, block.body[1:]):
        block = Block([first], block.body[1:], block.grid)
        found = [each for each in columns(block) if each.content != "empty"]
    key = next((each for each in found if _counts(each)), None) if len(found) > 1 else None
    if key is None and len(found) > 1:
        start = found[0]
        if start.content == "note" and start.heading.role != "note":
            cell = next(cell for cell in start.cells if cell.text)
            raise BadContent(f"{cell.text!r} is not a channel's name, such as OUT1", cell.line)
        if start.role in ("level", "pin") and start.heading.exact:
            raise BadContent(
                "the first column does not count the channels: name them", first[0].line
            )
    reading = curve_columns(block, [each for each in found if each is not key], wanted)
    unname_a_lone_curve(reading.series)
    reading.how = "down the columns" * (len(reading.series) > 1)
    if key:
        order, reading.parts = _order(key.cells)
        reading.ignored.append((key.cells, "pointers" if _points(key) else "indexes"))
        for series in reading.series:
            series.cells = [series.cells[index] for index in order]
    for series in reading.series:
        while series.cells and not series.cells[-1].text:  # this curve has no VCOM
            series.cells = series.cells[:-1]
    return [reading]


def _heads_columns(first: Row, rest: list[Row]) -> bool:
    """Names such as 2.2 and 2.4, over columns of codes."""
    names = [parse_number(cell.text) for cell in first]
    if len(first) < 2 or len(rest) < SHORTEST:
        return False
    codes = all(whole_numbers([cell]) for row in rest for cell in row if cell.text)
    odd = any(cell.text and (not name or name.value % 1) for cell, name in zip(first, names))
    return codes and odd and not whole_numbers([cell for cell in first if cell.text])


def _counts(column: Column) -> bool:
    if column.heading.exact and column.role in ("pointer", "counter", "channel"):
        return column.content not in ("note", "empty", "date") or column.cells[0].text[-1:] == ":"
    return column.content in ("counter", "pointer") and column.heading.unit in (None, "hex")


def _points(column: Column) -> bool:
    return column.role == "pointer" or not column.cells[0].text.isdigit()


def _order(cells: list[Cell]) -> tuple[list[int], list[str]]:
    """How counted or pointed rows sort, and the parts whose outputs they number with no gap."""
    for in_hex in (False, True):
        numbers = whole_numbers(cells, in_hex) or [-1]
        order = sorted(numbers)
        if len(set(numbers)) < len(numbers):
            raise BadContent("the first column has a number twice", cells[0].line)
        parts = [
            name
            for name, part in PARTS.items()
            if order[0] in (0, 1)
            and order[: len(part.gammas)] == list(range(order[0], order[0] + len(part.gammas)))
        ]
        if parts := [name for name in parts if len(order) in PARTS[name].lengths]:
            return sorted(range(len(numbers)), key=numbers.__getitem__), parts
        if order == list(range(order[0], order[0] + len(order))) and order[0] in (0, 1):
            return list(range(len(order))), []  # its length will be named as the fault
    raise BadContent("the first column does not count the channels: name them", cells[0].line)


def _is_headed_down(block: Block) -> bool:
    """Whether each column has a heading that is not a place in a row."""
    header = [cell.text for row in block.above[-1:] for cell in row if cell.text]
    return 1 < len(header) < SHORTEST


def _across(block: Block, wanted: tuple[str, ...]) -> list[Reading]:
    if wanted or len(block.body[0]) < SHORTEST or _is_headed_down(block):
        return []
    _require_channel_order(block.above[-1] if block.above else [])
    rows = [_unbroken(row) for row in block.body]
    counts = [row for row in rows[:1] if len(rows) > 1 and _counts_up(row)]
    unit = _unit_above(block)
    series = [Series(None, unit, row) for row in rows[len(counts) :]]
    how = "along the rows" * (len(series) > 1)
    return [Reading(block, series, how, ignored=[(row, "indexes") for row in counts])]


def _counts_up(row: Row) -> bool:
    numbers = (whole_numbers(row) or [])[:SHORTEST]
    return numbers in (list(range(SHORTEST)), list(range(1, SHORTEST + 1)))


def _unit_above(block: Block) -> str | None:
    texts = [cell.text for row in block.above[-1:] for cell in row if cell.text]
    heading = read_heading(texts[0] if len(texts) == 1 else "")
    return heading.unit if heading.role in ("code", "volts") else None


def _wrapped(block: Block, wanted: tuple[str, ...]) -> list[Reading]:
    if wanted or len(block.body) < 2 or max(map(figures, block.body)) < 2:
        return []
    if _is_headed_down(block):
        if len(block.body) < SHORTEST:
            cause = "its headed columns are too short to be curves: put the channels in one column"
            raise BadContent(cause, block.body[0][0].line)
        return []
    rows = [_unbroken(row) for row in block.body]
    cells = [cell for row in rows for cell in row]
    if not all(map(_is_value, cells)):
        return []
    whole = Reading(block, [Series(None, _unit_above(block), cells)], "one list over several lines")
    if len(rows) >= SHORTEST and _counts(columns(block)[0]):
        return _unpacked(whole) if len(rows[0]) == 3 and _unpack(cells) else []
    if len(rows) > 2 and columns(block)[0].content == "counter":
        return []
    return [whole]


def _numbered_rows(block: Block, wanted: tuple[str, ...]) -> list[Reading]:
    """Rows of codes whose names are numbers, such as 2.2."""
    rows = [[cell for cell in row if cell.text] for row in block.body]
    if min(map(len, rows)) <= SHORTEST or not all(whole_numbers(row[1:]) for row in rows):
        return []
    names = [row[0] for row in rows]
    numbers = whole_numbers(names)
    counted = len(rows) > 1 and numbers in (list(range(len(rows))), list(range(1, len(rows) + 1)))
    if numbers and not counted and max(numbers) < len(CODES):
        return []
    return [replace(_named_rows(block, wanted), how="along the rows, each after its name")]


def _named_rows(block: Block, wanted: tuple[str, ...]) -> Reading:
    _require_channel_order(block.above[-1][1:] if block.above else [])
    reading = Reading(block, [])
    for row in block.body:
        name, *cells = [cell for cell in row if cell.text]
        if figures(cells) < 3:  # a footer
            continue
        while not (_is_value(cells[-1]) or re.match(r"\d\S*$", cells[-1].text)):
            cells.pop()  # a note
        _unbroken(row[: row.index(cells[-1]) + 1])
        heading = read_heading(name.text.removesuffix(":"))
        if heading.role in ("counter", "pointer", "channel", "pin") and _counts_up(cells):
            reading.ignored.append((cells, "indexes"))
        elif wanted and tidy(name.text) not in map(tidy, wanted):
            reading.ignored.append((cells, "rows not chosen"))
        else:
            reading.series.append(Series(heading.name, heading.unit, cells, role=heading.role))
            reading.used.append(name)
    return reading


def _dump(block: Block) -> Reading | None:
    """Lines of hex that each begin with their offset."""
    rows = [[cell for cell in row if cell.text] for row in block.body]
    ruler = (
        rows.pop(0)
        if len(rows) > 1 and re.fullmatch("0(,8)?", rows[0][0].text) and rows[1][0].text[-1] == ":"
        else []
    )
    marks = [row[0] for row in rows]
    offsets = whole_numbers(marks, in_hex=True)
    lines = [[cell for cell in row[1:] if whole_numbers([cell], in_hex=True)] for row in rows]
    if not offsets or offsets[0] or len(lines[0]) < 4:
        return None
    if any(line != row[1 : len(line) + 1] for line, row in zip(lines, rows)):
        return None
    cells = [cell for line in lines for cell in line]
    padded = len({len(cell.text) for cell in cells}) == 1 and len(cells[0].text) in (2, 4)
    marked = marks[0].text.endswith(":") or (padded and len(marks[0].text) != len(cells[0].text))
    steps = [[index * len(lines[0]) * size for index in range(len(rows))] for size in (1, 2)]
    if not (marked or len(rows) > 1) or not (offsets in steps or whole_numbers(marks) in steps):
        return None
    series = Series(None, "hex" if padded else None, cells)
    return Reading(block, [series], "a dump", ignored=[(ruler + marks, "offsets")])


def _unpacked(reading: Reading) -> list[Reading]:
    """Bytes, and pointers between the codes, have a pattern that no curve has."""
    for index, series in enumerate(reading.series):
        if found := _unpack(series.cells, series.unit == "hex"):
            codes, pointers, how, parts = found
            reading.used += [cell for cell in series.cells if cell not in pointers]
            reading.ignored.append((pointers, "pointers"))
            reading.series[index] = replace(series, unit="code", cells=codes, role=None)
            reading.how, reading.parts = how, parts
        elif series.role == "bytes":
            cause = "an array of bytes, which do not pair up as codes: write the codes themselves"
            raise BadContent(cause, series.cells[0].line)
    return [reading]


def _unpack(
    cells: list[Cell], in_hex: bool = False
) -> tuple[list[Cell], list[Cell], str, list[str] | None] | None:
    """The codes, the pointers, how they were packed, and the parts that the pointers fit."""
    numbers = whole_numbers(cells, in_hex) if SHORTEST <= len(cells) <= 64 else None
    if not numbers or min(numbers) < 0:
        return None

    def codes(values: list[int], places: list[Cell]) -> list[Cell]:
        return [Cell(f"{value:#x}", cell.line) for value, cell in zip(values, places)]

    def joined(high: list[int], low: list[int]) -> list[int]:
        fits = len(high) == len(low) >= SHORTEST and 0 < max(high) < 4 and SMALL < max(low) < 256
        return [256 * a + b for a, b in zip(high, low)] if fits else []

    for size in (2, 3):
        pointers = numbers[::size]
        counted = _counts_up(cells[::size]) and max(pointers) <= SMALL
        if (
            len(numbers) % size == 0
            and counted
            and max(numbers[1::size] + numbers[size - 1 :: size]) > SMALL
        ):
            order, parts = _order(cells[::size])
            if size == 2:
                return [cells[1::2][at] for at in order], cells[::2], "pointers and codes", parts
            if values := joined(numbers[1::3], numbers[2::3]):
                found = codes(values, cells[1::3])
                return [found[at] for at in order], cells[::3], "pointers and bytes", parts
    start = int(len(numbers) % 2 and numbers[0] == 0)  # a burst begins with its pointer
    first, second = numbers[start::2], numbers[start + 1 :: 2]
    for values, how in ((joined(first, second), "high"), (joined(second, first), "low")):
        if values:
            return codes(values, cells[start::2]), cells[:start], f"bytes, {how} first", None
    values = joined([n & 255 for n in numbers], [n >> 8 for n in numbers])
    if values and in_hex and max(numbers) >= len(CODES):
        return codes(values, cells), [], "words with their bytes swapped", None
    return None


def _require_channel_order(labels: list[Cell]) -> None:
    """Labels such as G8 to G1 are not understood, but they show that position would be wrong."""
    texts = [tidy(cell.text) for cell in labels if cell.text]
    places = [("com" in text, [int(n) for n in re.findall(r"[0-9]{1,4}", text)]) for text in texts]
    if len(texts) >= SHORTEST and places != sorted(places):
        cause = "these headings are not in channel order: use OUT1 and so on"
        raise BadContent(cause, labels[0].line)


def _unbroken(row: Row) -> Row:
    """The row without empty ends. A gap would shift every value after it to another channel."""
    filled = [index for index, cell in enumerate(row) if cell.text]
    if filled[-1] - filled[0] >= len(filled):
        raise BadContent("a value is missing from the list", row[0].line)
    return row[filled[0] : filled[-1] + 1]
