"""Finding the one table of readings against a setting, such as luminance against grey level.

A schema says how well a column would serve as either. The table may run down or across.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import BadContent
from .grid import Cell, Document, Grid
from .ledger import Ledger
from .numbers import THOUSANDS, Number, figures, is_numeric, parse_number, tidy
from .roles import REASONS, Column, chosen
from .views import views

COLOUR = re.compile(r"#[0-9a-fA-F]{6}")
COLOUR_NAMES = re.compile(r"colou?r|channel|pattern|patch|gun|primary")  # as a heading
RUN = re.compile(r"(?i)(run|trial|rep(eat)?|pass|reading|meas(urement)?|messung)[ _#]{0,2}\d+")
SUMMARY = re.compile(r"(total|sum|mean|average|min|max|count)\b")
MOST_NAMED = 6  # columns or tables in one sentence
MOST_FOLDS = 16  # pairs of columns side by side
TITLE_ROWS = 50
MOST_IN_A_NOTE = 4  # figures in a labelled row, such as "Temp, 25, Humidity, 40"


class Schema(NamedTuple):
    setting: str
    reading: str
    # Each gives 0 for a column that cannot serve, and more for a surer heading.
    rank_setting: Callable[[Column], float]
    rank_reading: Callable[[str], float]
    # For headings that say nothing: whether the figures are those of settings.
    spans_settings: Callable[[Column], bool] = lambda column: False
    # The columns R, G and B, if they say what was shown.
    patches: Callable[[list[Column]], list[Column]] = lambda found: []


class Row(NamedTuple):
    setting: Cell
    readings: list[Cell]  # repeats, of which some may be empty
    colour: list[Cell]  # its R, G and B, if the table has them
    labels: list[str]  # from any column that may name the colour


@dataclass
class Table:
    setting: Column
    readings: list[Column]
    colour: list[Column]
    columns: list[Column]  # these and all others
    grid: Grid
    across: bool
    headed: bool = True

    @property
    def place(self) -> str:
        line = self.setting.cells[0].line
        return f"line {line}" if self.grid.sheet is None else f"sheet {self.grid.sheet!r}"


@dataclass
class Readings:
    setting: Column
    series: list[Column]
    rows: list[Row]
    others: list[str]  # the headings of the other columns
    pieces: int  # how many tables with the same headings were joined
    source: str  # which columns they are, for the "read as" line


def find(document: Document, ledger: Ledger, schema: Schema, wanted: tuple[str, ...]) -> Readings:
    """Accounts for the table's other columns. The caller accounts for the rows that it gets."""
    for cell in ledger.open:
        if cell.text.endswith(":") and is_numeric(cell.text[:-1]):  # as in "128: 22.5"
            cell.text = cell.text[:-1]
    tables, faults = [], []
    for grid in document.grids:
        for found, across in views(grid, document.notes):
            try:
                tables += _tables(found, grid, across, schema, wanted)
            except BadContent as fault:
                # On its side, a headed table has its rows' labels for headings, which may be alike.
                if not (across and any(each.headed and each.grid is grid for each in tables[-1:])):
                    faults.append(fault)
    tables = [table for table in tables if table.headed] or tables
    doubts = [fault for fault in faults if isinstance(fault, _TwoFit)]
    if doubts or not tables:
        raise (doubts or faults or [BadContent("it holds no table of two columns of figures")])[0]
    first = tables[0]
    if len({(id(table.grid), table.across, _titles(table)) for table in tables}) > 1:
        sheets = len({table.grid.sheet for table in tables}) > 1
        places = " and ".join(table.place for table in tables[:MOST_NAMED])
        advice = "choose with --sheet" if sheets else "choose with --columns, or keep only one"
        raise BadContent(f"there are readings at {places}: {advice}")

    rows = [row for table in tables for row in _rows(table, ledger)]
    if not any(cell.text for row in rows for cell in row.readings):
        raise BadContent("it holds no table of two columns of figures")
    used = {each for table in tables for each in (table.setting, *table.readings, *table.colour)}
    for column in dict.fromkeys(each for table in tables for each in table.columns):
        if column not in used and _texts(column) == _texts(first.readings[0]):
            ledger.ignore(column.cells, "copies of the readings")
        elif column not in used:
            _account_for(column, ledger, schema, bool(wanted))
    for grid in document.grids:
        if grid.sheet != first.grid.sheet:
            ledger.ignore((cell for row in grid.rows for cell in row), "other sheets")
    others = [each.title for each in first.columns if each not in used and figures(each.cells) > 1]
    return Readings(first.setting, first.readings, rows, others, len(tables), _source(first))


def account_for_notes(document: Document, ledger: Ledger) -> None:
    """Words with digits in them, and the few figures after a label, are titles and footers."""
    for row in (row for grid in document.grids for row in grid.rows):
        label = next((cell.text for cell in row if cell.text), "")
        labelled = label[:1].isalpha() and figures(row) <= MOST_IN_A_NOTE
        ledger.ignore((cell for cell in row if labelled or not is_numeric(cell.text)), "notes")


def units_in_titles(document: Document) -> Iterator[str]:
    """The words that may be units, in lines such as "Unit: fL" or "Flicker in dB"."""
    rows = (row[:4] for grid in document.grids for row in grid.rows[:TITLE_ROWS])
    for row in (*rows, *([note] for note in document.notes[:TITLE_ROWS])):
        text = tidy(" ".join(cell.text for cell in row if figures(row) < 2))
        yield from re.findall(r"\b(?:units?|in)[ :=]+(\S+(?: lamberts?)?)", text)


def left_out(ledger: Ledger) -> str:
    """The end of a "read as" line."""
    reasons = [each.partition(":")[0] for each in ledger.ignored()]
    return f"; left out: {', '.join(reasons)}" if reasons else ""


def numbers(
    cells: list[Cell], name: str, units: tuple[str, ...], small: bool = False
) -> dict[Cell, Number]:
    """With `small`, 50.196 is a fraction even among whole numbers."""
    found, marks = {}, set()
    marked = sum(bool(re.search("[.,]", cell.text)) for cell in cells)
    for cell in cells:
        number, cause = parse_number(cell.text), ""
        if number is None or number.unit not in units:
            raise BadContent(f"the {name} is {cell.text!r}, which is not a reading", cell.line)
        marks.add(number.mark)
        if not small and THOUSANDS.fullmatch(cell.text) and 2 * marked < len(cells):
            cause = "which could be thousands: remove the mark"
        elif {".", ","} <= marks:
            cause = "but others use the other decimal mark"
        if cause:
            raise BadContent(f"the {name} is {cell.text!r}, {cause}", cell.line)
        found[cell] = number
    return found


class _TwoFit(BadContent):
    """Two columns could be the one wanted, so no other table may be read in their place."""


def _tables(
    found: list[Column], grid: Grid, across: bool, schema: Schema, wanted: tuple[str, ...]
) -> list[Table]:
    filled = [each for each in found if figures(each.cells) or is_colours(each)]
    colour = schema.patches(filled)
    if len(filled) < 2 or len(found[0].cells) < 2 and not any(each.title for each in found):
        return []
    if wanted:
        *settings, reading = picked = _chosen(found, wanted, across)
        settings = settings[:1] or _best(filled, schema.rank_setting) or colour[:1]
        if len(settings) != 1 or settings[0] is reading:
            raise BadContent(f"give --columns the {schema.setting} and then the {schema.reading}")
        return [Table(settings[0], picked[1:] or picked, colour, found, grid, across)]

    readings = _best(filled, lambda each: schema.rank_reading(each.title))
    settings = _best([each for each in filled if each not in readings], schema.rank_setting)
    settings = settings or colour[:1]
    if across and len(filled) > 2 and not settings:
        rows = [each for each in filled if not each.title or "255" in _texts(each)]
        settings = [each for each in rows if each not in readings and schema.spans_settings(each)]
    if settings and readings:
        if (
            len(settings) == len(readings) <= MOST_FOLDS
            and len({each.title for each in settings}) == 1
        ):
            # One table, or a long one folded into several side by side.
            return [Table(a, [b], colour, found, grid, across) for a, b in zip(settings, readings)]
        readings = _without_copies(readings)
        runs = {without_run(each.title) for each in readings}
        repeats = len(runs) == 1 and len({each.title for each in readings}) == len(readings)
        for name, rivals in (
            (schema.setting, settings),
            (schema.reading, [] if repeats else readings),
        ):
            if len(rivals) > 1:
                titles = " or ".join(repr(each.title) for each in rivals[:MOST_NAMED])
                raise _TwoFit(f"the {name} could be {titles}: choose with --columns")
        return [Table(settings[0], readings, colour, found, grid, across)]
    pair = _unheaded_pair(filled, settings, readings, across, schema)
    return [Table(pair[0], [pair[1]], [], found, grid, across, headed=False)] if pair else []


def _without_copies(readings: list[Column]) -> list[Column]:
    """A meter may log one figure as both Lv and Y. The runs of one heading are all kept."""
    alike = all(_texts(each) == _texts(readings[0]) for each in readings)
    return readings[:1] if alike and not any(RUN.search(e.title) for e in readings) else readings


def _texts(column: Column) -> list[str]:
    return [cell.text for cell in column.cells]


def _unheaded_pair(
    filled: list[Column],
    settings: list[Column],
    readings: list[Column],
    across: bool,
    schema: Schema,
) -> tuple[Column, Column] | None:
    """Where the headings do not say, there must be just two columns of figures."""
    most = max(figures(each.cells) for each in filled)
    full = [each for each in filled if 2 * figures(each.cells) > most]
    if len(full) > 2 and (settings or readings):
        full = [e for e in full if e in settings + readings or e.role not in ("counter", "date")]
    if most < (4 if across else 2) or len(full) < 2:
        return None
    if len(full) > 2:
        raise BadContent(
            f"it has {len(full)} {'rows' if across else 'columns'} of figures: head the two to use "
            f"{schema.setting.lower()},{schema.reading}, or choose them with --columns",
            full[0].cells[0].line,
        )
    first, second = full
    by_figures = schema.spans_settings(second) and not schema.spans_settings(first)
    if second in settings or first in readings or (by_figures and not settings + readings):
        return second, first
    return first, second


def is_colours(column: Column) -> bool:
    return 2 * sum(bool(COLOUR.fullmatch(c.text)) for c in column.cells) > len(column.cells)


def without_run(title: str) -> str:
    """A heading less the number of its run: "Lv" from "Lv run 2" or "Lv2"."""
    title = RUN.sub("", title[:300])
    title = re.sub(r"(?i)^(lv?|y|lum|luminance|flicker)[ _#]{0,2}\d\b", r"\1", title)
    return " ".join(title.replace("()", "").split()).strip("_,")


def _best(found: list[Column], rank: Callable[[Column], float]) -> list[Column]:
    ranks = [rank(each) for each in found]
    best = max(ranks, default=0)
    return [each for each, its in zip(found, ranks) if its == best > 0]


def _chosen(found: list[Column], wanted: tuple[str, ...], across: bool) -> list[Column]:
    """By heading, or else by place, since headings may be missing or alike."""
    places = {str(place): each for place, each in enumerate(found, 1)}
    if not across and all(name in places for name in wanted):
        return [places[name] for name in wanted]
    return chosen(found, wanted)


def _titles(table: Table) -> tuple[str, ...]:
    return tuple(tidy(each.title) for each in (table.setting, *table.readings))


def _source(table: Table) -> str:
    used = [*(table.colour if table.setting in table.colour else [table.setting]), *table.readings]
    names = [repr(e.title[:40]) if e.title else str(table.columns.index(e) + 1) for e in used]
    sheet = "" if table.grid.sheet is None else f" of sheet {table.grid.sheet!r}"
    more = " and more" * (len(names) > MOST_NAMED)
    return f"{'rows' if table.across else 'columns'} {', '.join(names[:MOST_NAMED])}{more}{sheet}"


def _rows(table: Table, ledger: Ledger) -> list[Row]:
    """Less its titles and footers. Within the table, a faulty row is kept, to be refused."""
    used = (table.setting, *table.readings)
    labels = {each for each in table.columns if each.content in ("value", "counter")}
    spilt = [] if table.across or not table.grid.commas else _unheaded_neighbours(table)
    names = [each for each in table.columns if COLOUR_NAMES.fullmatch(tidy(each.title))]
    rows: list[Row] = []
    sound = []
    for index, setting in enumerate(table.setting.cells):
        readings = [each.cells[index] for each in table.readings]
        label = next((e for e in table.columns if e.cells[index].text), table.setting)
        text = label.cells[index].text
        if SUMMARY.match(tidy(text)) and (label in labels or not is_numeric(setting.text)):
            ledger.ignore((each.cells[index] for each in used), "summaries")
        elif setting.text or figures(readings):
            is_setting = is_numeric(setting.text) or COLOUR.fullmatch(setting.text)
            is_footer = not table.across and label in labels and text[:1].isalpha()
            alone = sum(bool(each.cells[index].text) for each in table.columns) == 1
            if is_setting and not (is_footer or alone):
                sound.append(len(rows))
                if any(is_numeric(each.cells[index].text) for each in spilt):
                    cause = "more figures than headings: put decimal commas in quotes"
                    raise BadContent(cause, setting.line)
            colour = [each.cells[index] for each in table.colour]
            rows.append(Row(setting, readings, colour, [each.cells[index].text for each in names]))
    rows = rows[sound[0] : sound[-1] + 1] if sound else []
    unread = [row for row in rows if not any(cell.text for cell in row.readings)]
    ledger.ignore((c for row in unread for c in (row.setting, *row.colour)), "rows with no reading")
    return [row for row in rows if any(cell.text for cell in row.readings)]


def _unheaded_neighbours(table: Table) -> list[Column]:
    """Where the fraction of a number with a decimal comma would land."""
    titled = [index for index, each in enumerate(table.columns) if each.title]
    return table.columns[titled[-1] + 1 : titled[-1] + 2] if len(titled) > 1 else []


def _account_for(column: Column, ledger: Ledger, schema: Schema, told: bool) -> None:
    """One with no heading, or that might have been the readings, is left to draw a warning."""
    if column.role in REASONS or column.role == "target":
        ledger.ignore(column.cells, REASONS.get(column.role, "targets"))
    elif told or (column.title and not schema.rank_reading(column.title)):
        ledger.ignore(column.cells, "other columns")
