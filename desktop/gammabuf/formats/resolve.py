"""From a file's columns to checked curves for one part."""

from itertools import combinations
from statistics import median
from typing import NamedTuple

from ..errors import BadContent
from ..parts import PARTS, Part, parse_channel
from ..volts import Scale, Supplies
from .model import Cell, Column, CurveSet, Draft
from .numbers import codes_or_volts

MOST_CURVES = 256
DISAGREEMENT_CODES = 1.5  # allows for volts rounded to 10 mV, and codes rounded down


def resolve(draft: Draft, part: str | None, supplies: Supplies) -> CurveSet:
    if part and draft.part and part != draft.part:
        raise BadContent(f"it is for a {draft.part}, not a {part}")
    part, columns = _part_and_layout(draft, part or draft.part)
    if len(columns) > MOST_CURVES:
        raise BadContent(f"it has more than the limit of {MOST_CURVES} curves")
    scale, warnings = supplies.scale(PARTS[part]), list(draft.warnings)
    read = [_read(column, part) for column in columns]
    in_codes = [each for each in read if not each.volts]
    found, repeats = [], 0
    for each in read:
        # A column of volts repeats one of codes, unless each has a name of its own.
        twins = [c for c in in_codes if c.name == each.name or None in (c.name, each.name)]
        if each.volts and twins:
            twin = _twin(each, twins, repeats)
            warnings += _disagreements(twin.values, each.values, scale) if scale else []
            repeats += 1
        else:
            found.append((each.column, _codes(each, part, scale)))
    if draft.mentions_vcom and all(len(codes) == len(PARTS[part].gammas) for _, codes in found):
        warnings.append("the file mentions VCOM, but no curve includes it")
    return CurveSet(part, _by_name(found), warnings)


class _Read(NamedTuple):
    column: Column
    cells: list[Cell]
    values: list[float]
    volts: bool

    @property
    def name(self) -> str | None:
        return self.column.name


def _read(column: Column, part: str) -> _Read:
    cells = _in_channel_order(column, part)
    where = f" in {column.name!r}" if column.name not in (None, "default") else ""
    labels = [name + where for name in PARTS[part].channels]
    return _Read(column, cells, *codes_or_volts(cells, labels, column.unit))


def _twin(volts: _Read, candidates: list[_Read], place: int) -> _Read:
    """The codes that these volts repeat. Pin numbers or resistors must not pass for them."""
    trusted = [
        each
        for each in candidates
        if each.column.unit or each.name == "default" or _in_step(each.values, volts.values)
    ]
    if not trusted:
        first = candidates[0].cells[0]
        raise BadContent(
            f"the column that begins with {first.text} is not headed as codes, and does not "
            "follow the volts: head it `code`, or remove it",
            first.line,
        )
    same_name = [each for each in trusted if each.name == volts.name is not None]
    return same_name[0] if same_name else trusted[min(place, len(trusted) - 1)]


def _in_step(codes: list[float], volts: list[float]) -> bool:
    """Whether most of the pairs lie on one line that a chip could give, whatever its supply."""
    pairs = list(zip(codes, volts))
    slopes = [(v - u) / (c - b) for (b, u), (c, v) in combinations(pairs, 2) if b != c]
    if not slopes or not 1 / 1024 < (slope := median(slopes)) < 21 / 1024:
        return False
    offset = median(v - slope * c for c, v in pairs)
    return sum(abs(v - slope * c - offset) < 0.06 for c, v in pairs) > 0.7 * len(pairs)


def _size(part: str) -> int:
    return len(PARTS[part].channels)


def _part_and_layout(draft: Draft, part: str | None) -> tuple[str, list[Column]]:
    if not draft.layouts or not draft.layouts[0]:
        raise BadContent("it holds no curve")
    first = draft.layouts[0]
    named = [
        parse_channel(entry.channel.text) or ""
        for column in first
        for entry in column.entries
        if entry.channel
    ]
    if named:  # the smallest part that has them all, so that what is missing gets named
        fitting = [p for p in PARTS if all(PARTS[p].own_name(channel) for channel in named)]
        return part or min(fitting or [max(PARTS, key=_size)], key=_size), first
    fits = [
        (each, layout)
        for layout in draft.layouts
        for each in ([part] if part else PARTS)
        if all(len(column.entries) in PARTS[each].lengths for column in layout)
    ]
    if len(fits) == 1:
        return fits[0]
    line = first[0].entries[0].value.line if first[0].entries else None
    if fits:
        ways = " or ".join(f"{len(layout)} for a {each}" for each, layout in fits)
        fix = "name the channels" if part else "give --part, or name the channels"
        raise BadContent(f"its curves could be {ways}: {fix}", line)
    counts = " and ".join(map(str, sorted({len(column.entries) for column in first})))
    needs = "; ".join(
        "a {} takes {}, or {} with VCOM".format(each, *PARTS[each].lengths)
        for each in ([part] if part else PARTS)
    )
    raise BadContent(f"a list of {counts} values is no curve: {needs}", line)


def _in_channel_order(column: Column, part: str) -> list[Cell]:
    channels = PARTS[part].channels
    cells: dict[str, Cell] = {}
    for index, (label, value) in enumerate(column.entries):
        if label is None:
            if len(column.entries) not in PARTS[part].lengths:
                raise BadContent(f"{len(column.entries)} values are no {part} curve", value.line)
            cells[channels[index]] = value
            continue
        name = PARTS[part].own_name(parse_channel(label.text))
        if name is None:
            known = PARTS[part].described_channels
            raise BadContent(f"a {part} has no channel {label.text!r}: it has {known}", label.line)
        if name in cells:
            first = cells[name]
            raise BadContent(
                f"{name} is given twice: as {first.text!r} on line {first.line}, "
                f"and as {value.text!r}",
                label.line,
            )
        cells[name] = value
    gammas = len(PARTS[part].gammas)
    has_vcom = any(cells[name].text for name in channels[gammas:] if name in cells)
    wanted = channels if has_vcom else channels[:gammas]
    missing = [name for name in wanted if name not in cells or not cells[name].text]
    if missing:
        where = f" in {column.name!r}" if column.name else ""
        line = cells[missing[0]].line if missing[0] in cells else None
        raise BadContent(f"{', '.join(missing)} of a {part} missing{where}", line)
    return [cells[name] for name in wanted]


def to_code(value: float, volts: bool, part: Part, scale: Scale | None) -> int:
    """Raises ValueError, with what follows the value in a sentence."""
    if not volts:
        if not 0 <= value <= 1023:
            raise ValueError("but a code is 0 to 1023")
        return int(value)
    if scale is None:
        raise ValueError(f"and volts need {part.volts_need}, or a board file")
    try:
        return scale.to_code(round(value, 9))
    except ValueError as error:
        raise ValueError(f"but {error}") from None


def _codes(read: _Read, part: str, scale: Scale | None) -> list[int]:
    codes = []
    for name, cell, value in zip(PARTS[part].channels, read.cells, read.values):
        try:
            codes.append(to_code(value, read.volts, PARTS[part], scale))
        except ValueError as error:
            raise BadContent(f"{name} is {cell.text!r}, {error}", cell.line) from None
    return codes


def _disagreements(codes: list[float], volts: list[float], scale: Scale) -> list[str]:
    return [
        f"{name}: code {code:g} is {scale.to_volts(code):.3f} V, which disagrees with the "
        f"table's {stated:g} V. The code is used"
        for name, code, stated in zip(scale.part.channels, codes, volts)
        if abs(scale.to_volts(code) - stated) > DISAGREEMENT_CODES * scale.step
    ]


def _by_name(found: list[tuple[Column, list[int]]]) -> dict[str, list[int]]:
    curves: dict[str, list[int]] = {}
    unnamed: list[Column] = []
    for column, codes in found:
        line, name = column.entries[0].value.line, column.name
        if name is None:
            # Such as "code" and "hex": the same curve twice, which must then agree.
            repeats = bool(unnamed and column.unit and unnamed[0].unit)
            name = "default" if repeats or not unnamed else f"curve{len(unnamed) + 1}"
            unnamed += [] if repeats else [column]
        if not 0 < len(name.encode(errors="ignore")) == len(name.encode(errors="replace")) < 256:
            raise BadContent(f"a curve's name must be text of 1 to 255 bytes, not {name!r}", line)
        if curves.setdefault(name, codes) != codes:
            raise BadContent(f"two different curves are named {name!r}", line)
    return curves
