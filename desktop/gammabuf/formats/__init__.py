"""Curve files: each format's reader and writer, chosen by extension."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from .. import files
from ..errors import BadInput, heed, needing_tools
from ..parts import PARTS, parse_part
from ..volts import Supplies
from . import c_header, image, json_file, python_file, spreadsheet
from .model import CurveSet, Draft
from .remarks import read_remarks
from .resolve import resolve
from .resolve import to_code as to_code

READERS: dict[str, Callable[[bytes], Draft]] = {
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


class CurveFile:
    """A file's curves. It is read once, and before the part need be known."""

    @needing_tools()
    def __init__(self, path: Path) -> None:
        self.path, kind = path, path.suffix.lower()
        if kind not in READERS:
            raise BadInput(f"{path}: a curve file must end in {', '.join(READERS)}")
        data = files.read_bytes(path)
        with files.about(path):
            self._draft = READERS[kind](data)
            if kind not in (".bin", ".xlsx"):
                read_remarks(self._draft, files.as_text(data))

    def curves(self, part: str | None, supplies: Supplies) -> CurveSet:
        with files.about(self.path):
            return replace(resolve(self._draft, part, supplies), path=self.path)


@dataclass(frozen=True)
class Saved:
    path: Path
    kept: Path | None  # where the old file went, if it held something else
    warnings: tuple[str, ...]


def check_output(path: Path, bus: str | None = None) -> None:
    """That a curve file can be written there, and that it is not the state of that `sim:` bus."""
    if path.suffix.lower() not in WRITERS:
        raise BadInput(f"{path}: a file to write must end in {', '.join(WRITERS)}")
    files.check_writable(path)
    files.check_distinct(path, Path((bus or "").removeprefix("sim:")).expanduser())


def save(path: Path, curves: CurveSet, strict: bool = False) -> Saved:
    check_output(path)
    curves = _checked(curves)
    data, warnings = WRITERS[path.suffix.lower()](curves), []
    if path.suffix.lower() == ".bin" and "default" not in curves.curves:
        names = ", ".join(map(repr, curves.curves))
        warnings.append(
            f"{path} has no curve named 'default', so restore() must be given one of {names}"
        )
    heed(warnings, strict)
    kept = None
    if path.exists() and path.stat().st_size and not _holds(path, curves):
        names_to_try = (path.with_stem(f"{path.stem}.old{number}") for number in count(1))
        kept = next(each for each in names_to_try if not each.exists())
        files.keep_copy(path, kept)
    files.replace(path, data)
    return Saved(path, kept, tuple(warnings))


def _checked(curves: CurveSet) -> CurveSet:
    try:
        part = PARTS[parse_part(curves.part)[0]]
        checked = {name: list(part.driver.curve(codes)) for name, codes in curves.curves.items()}
    except ValueError as error:
        raise BadInput(str(error)) from None
    if not checked or not all(isinstance(name, str) and name for name in checked):
        raise BadInput("there must be at least one curve, and each must have a name")
    return CurveSet(part.name, checked)


def _holds(path: Path, curves: CurveSet) -> bool:
    with suppress(BadInput):  # what cannot be read is worth keeping too
        old = CurveFile(path).curves(curves.part, Supplies())
        return old.curves == curves.curves and not old.warnings and not old.ignored
    return False
