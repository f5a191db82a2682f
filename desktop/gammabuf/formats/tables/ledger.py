"""The account of a file's figures. One leaves a grid only as used, or as ignored for a reason."""

import re
from collections.abc import Iterable

from .grid import Cell, Document

MOST_NAMED = 24  # figures in a warning
MOST_LISTED = 1000  # and in an entry of `ignored`
MOST_LETTERS = 200
FIGURE = re.compile(r"\d")


class Ledger:
    def __init__(self, document: Document) -> None:
        cells = (cell for grid in document.grids for row in grid.rows for cell in row)
        self._open = dict.fromkeys(cell for cell in cells if FIGURE.search(cell.text))
        self._ignored: dict[str, list[Cell]] = {}
        if notes := [note for note in document.notes if FIGURE.search(note.text)]:
            self._ignored["notes"] = notes

    @property
    def open(self) -> list[Cell]:
        """The cells with a figure that are neither used nor ignored so far."""
        return list(self._open)

    def use(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self._open.pop(cell, None)

    def ignore(self, cells: Iterable[Cell], reason: str) -> None:
        """`reason` says what they are, in the plural: "pointers", "offsets", "dates", "notes"."""
        for cell in cells:
            if cell in self._open:
                del self._open[cell]
                self._ignored.setdefault(reason, []).append(cell)

    def ignored(self) -> list[str]:
        return [
            f"{reason}: {_named(cells, MOST_LISTED)}" for reason, cells in self._ignored.items()
        ]

    def warnings(self) -> list[str]:
        """About what is left over."""
        return [f"these figures were not used: {_named(self.open)}"] if self._open else []


def _named(cells: list[Cell], most: int = MOST_NAMED) -> str:
    """Their texts, with the line of each where they are few."""
    texts = [cell.text[:MOST_LETTERS] for cell in cells[:most]]
    if len(cells) < 6:
        texts = [f"{t} (line {cell.line})" if cell.line else t for t, cell in zip(texts, cells)]
    more = f", and {len(cells) - most} more" if len(cells) > most else ""
    return ", ".join(texts) + more
