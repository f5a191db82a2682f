"""From a file's columns to checked curves for one part."""

from ..errors import BadContent
from ..parts import (
    DRIVERS,
    Scale,
    Supplies,
    describe_channels,
    gamma_count,
    lengths,
    own_name,
    parse_channel,
    volts_need,
)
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
    scale, warnings = supplies.scale(part), list(draft.warnings)
    read = []
    for column in columns:
        cells = _in_channel_order(column, part)
        read.append((column, cells, *codes_or_volts(cells, DRIVERS[part].channels, column.unit)))
    codes_win = draft.volts_repeat_codes and not all(volts for *_, volts in read)
    found = [
        (column, _codes(cells, values, volts, part, scale))
        for column, cells, values, volts in read
        if not (volts and codes_win)
    ]
    if codes_win and scale:
        in_volts = [(column, values) for column, _, values, volts in read if volts]
        for index, (column, values) in enumerate(in_volts):
            same_name = [codes for other, codes in found if other.name == column.name]
            codes = same_name[0] if same_name else found[min(index, len(found) - 1)][1]
            warnings += _disagreements(codes, values, scale)
    return CurveSet(part, _by_name(found), warnings)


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
        fitting = [p for p in DRIVERS if all(own_name(p, channel) for channel in named)]
        return part or min(fitting or ["BUF20800"], key=gamma_count), first
    fits = [
        (each, layout)
        for layout in draft.layouts
        for each in ([part] if part else DRIVERS)
        if all(len(column.entries) in lengths(each) for column in layout)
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
        "a {} takes {}, or {} with VCOM".format(each, *lengths(each))
        for each in ([part] if part else DRIVERS)
    )
    raise BadContent(f"a list of {counts} values is no curve: {needs}", line)


def _in_channel_order(column: Column, part: str) -> list[Cell]:
    channels = DRIVERS[part].channels
    cells: dict[str, Cell] = {}
    for index, (label, value) in enumerate(column.entries):
        if label is None:
            if len(column.entries) not in lengths(part):
                raise BadContent(f"{len(column.entries)} values are no {part} curve", value.line)
            cells[channels[index]] = value
            continue
        name = own_name(part, parse_channel(label.text))
        if name is None:
            known = describe_channels(part)
            raise BadContent(f"a {part} has no channel {label.text!r}: it has {known}", label.line)
        if name in cells:
            first = cells[name]
            raise BadContent(
                f"{name} is given twice: as {first.text!r} on line {first.line}, "
                f"and as {value.text!r}",
                label.line,
            )
        cells[name] = value
    gammas = gamma_count(part)
    has_vcom = any(cells[name].text for name in channels[gammas:] if name in cells)
    wanted = channels if has_vcom else channels[:gammas]
    missing = [name for name in wanted if name not in cells or not cells[name].text]
    if missing:
        where = f" in {column.name!r}" if column.name else ""
        line = cells[missing[0]].line if missing[0] in cells else None
        raise BadContent(f"{', '.join(missing)} of a {part} missing{where}", line)
    return [cells[name] for name in wanted]


def to_code(value: float, volts: bool, part: str, scale: Scale | None) -> int:
    """Raises ValueError, with what follows the value in a sentence."""
    if not volts:
        if not 0 <= value <= 1023:
            raise ValueError("but a code is 0 to 1023")
        return int(value)
    if scale is None:
        raise ValueError(f"and volts need {volts_need(part)}, or a board file")
    try:
        return scale.to_code(round(value, 9))
    except ValueError as error:
        raise ValueError(f"but {error}") from None


def _codes(
    cells: list[Cell], values: list[float], volts: bool, part: str, scale: Scale | None
) -> list[int]:
    codes = []
    for name, cell, value in zip(DRIVERS[part].channels, cells, values):
        try:
            codes.append(to_code(value, volts, part, scale))
        except ValueError as error:
            raise BadContent(f"{name} is {cell.text!r}, {error}", cell.line) from None
    return codes


def _disagreements(codes: list[int], volts: list[float], scale: Scale) -> list[str]:
    return [
        f"{name}: code {code} is {scale.to_volts(code):.3f} V, which disagrees with the "
        f"table's {stated:g} V. The code is used"
        for name, code, stated in zip(DRIVERS[scale.part].channels, codes, volts)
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
