"""Curve files: each format's reader and writer, chosen by extension."""

from collections.abc import Callable
from pathlib import Path

from .. import files
from ..errors import BadInput
from ..parts import Supplies
from . import c_header, image, json_file, python_file, spreadsheet
from .model import CurveSet, Draft
from .remarks import read_remarks
from .resolve import resolve

READERS: dict[str, Callable[[Path], Draft]] = {
    ".bin": image.read,
    ".c": c_header.read,
    ".csv": spreadsheet.read,
    ".h": c_header.read,
    ".json": json_file.read,
    ".py": python_file.read,
    ".tsv": spreadsheet.read,
    ".txt": spreadsheet.read,
    ".xlsx": spreadsheet.read,
}
WRITERS: dict[str, Callable[[CurveSet], bytes]] = {
    ".bin": image.render,
    ".csv": spreadsheet.render,
    ".h": c_header.render,
    ".json": json_file.render,
    ".py": python_file.render,
}


def read_draft(path: Path) -> Draft:
    """All that can be read before the part is known."""
    if path.suffix.lower() not in READERS:
        raise BadInput(f"{path}: a curve file must end in {', '.join(READERS)}")
    with files.about(path):
        draft = READERS[path.suffix.lower()](path)
        if path.suffix.lower() not in (".bin", ".xlsx"):
            read_remarks(draft, files.read_text(path))
        return draft


def settle(path: Path, draft: Draft, part: str | None, supplies: Supplies) -> CurveSet:
    with files.about(path):
        return resolve(draft, part, supplies)


def read_curves(path: Path, part: str | None, supplies: Supplies) -> CurveSet:
    return settle(path, read_draft(path), part, supplies)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in WRITERS:
        raise BadInput(f"{path}: a file to write must end in {', '.join(WRITERS)}")
    files.check_writable(path)


def write_curves(path: Path, curves: CurveSet) -> list[str]:
    """Returns any warnings."""
    check_output(path)
    files.replace(path, WRITERS[path.suffix.lower()](curves))
    if path.suffix.lower() == ".bin" and "default" not in curves.curves:
        names = ", ".join(map(repr, curves.curves))
        return [f"{path} has no curve named 'default', so restore() must be given one of {names}"]
    return []


def pick(path: Path, curves: CurveSet, name: str | None) -> str:
    """The name of the curve to use: the one asked for, the only one, or `default`."""
    if name is None:
        name = next(iter(curves.curves)) if len(curves.curves) == 1 else "default"
    if name not in curves.curves:
        names = ", ".join(map(repr, curves.curves))
        raise BadInput(f"{path}: no curve is named {name!r}: choose among {names} with --name")
    return name
