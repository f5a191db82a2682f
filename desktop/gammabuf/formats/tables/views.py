"""A grid of measurements as sets of headed columns, whether its tables run down or across."""

import re
from collections.abc import Iterator

from .blocks import Block, blocks
from .grid import Cell, Grid
from .ledger import FIGURE
from .numbers import figures, is_numeric
from .roles import Column, columns
from .vocabulary import read_heading


def views(grid: Grid, notes: list[Cell]) -> Iterator[tuple[list[Column], bool]]:
    """Each block's columns, and then the grid's long rows as columns, for a table on its side."""
    joined: list[Block] = []
    for block in blocks(grid):
        remark = block.above and all(map(_is_remark, block.above))
        if remark and joined and len(joined[-1].body[0]) == len(block.body[0]):
            joined[-1].body += block.body
        else:
            joined.append(block)
    for block in joined:
        if block is joined[0] and not block.above:
            block.above = _commented_headings(block, notes)
        yield columns(_with_units(block)), False
    rows = [row for row in grid.rows if figures(row) > 1]
    if len(rows) > 1:
        longest = max(rows, key=figures)
        start = next(index for index, cell in enumerate(longest) if is_numeric(cell.text))
        labels = [Cell(" ".join(cell.text for cell in row[:start]).strip()) for row in rows]
        body = [
            [row[index] if index < len(row) else Cell("", row[0].line) for row in rows]
            for index in range(start, max(map(len, rows)))
        ]
        yield columns(Block([labels], body, grid)), True


def _is_remark(row: list[Cell]) -> bool:
    """Whether the rows below it carry on from those above it."""
    first, *others = (cell.text for cell in row if cell.text)
    role = read_heading(first).role
    return len(others) <= 1 if role == "note" else not others and role != "target"


def _with_units(block: Block) -> Block:
    """A row of nothing but units becomes part of the headings over it."""
    first, *rest = block.body
    if rest and not any(FIGURE.search(cell.text) for cell in first):  # "dB" can pass for hex
        block = Block([*block.above, first], rest, block.grid)
    if len(block.above) < 2:
        return block
    names, units = block.above[-2:]
    texts = [cell.text for cell in units if cell.text]
    if not all(text[0] in "([" or read_heading(text).name is None for text in texts):
        return block
    head = [
        Cell(f"{name.text} ({unit.text.strip('()[]')})", name.line) if unit.text else name
        for name, unit in zip(names, units)
    ]
    return Block([head], block.body, block.grid)


def _commented_headings(block: Block, notes: list[Cell]) -> list[list[Cell]]:
    """NumPy and gnuplot put the headings in the last comment above the figures."""
    first = block.body[0]
    above = [note.text for note in notes if (note.line or 0) < (first[0].line or 0)]
    text = above[-1][:1000].lstrip("#/ ") if above else ""
    for gap in (r"[,;\t]", r" {2,}", r" +(?![ (\[])"):
        titles = [title.strip() for title in re.split(gap, text)]
        if len(titles) == len(first) and any(read_heading(title).exact for title in titles):
            return [[Cell(title) for title in titles]]
    return []
