"""A log of jobs, as one line of JSON for each. docs/desktop/line.md describes the format."""

import json
import math
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from io import FileIO
from typing import Any

from . import files
from .errors import BadInput, Error, Refused
from .files import FilePath

FORMAT = "gammabuf log"
VERSION = 1
ROOM = 64 << 10  # bytes: several times the record of a calibration and a burn
WAIT_SECONDS = 60.0

Record = dict[str, Any]


class Records(list[Record]):
    """A log's records, oldest first, with `warnings` about any lines that were left out."""

    warnings: tuple[str, ...] = ()


class Log:
    """A file to append records to, which several processes may share."""

    def __init__(self, path: FilePath) -> None:
        self.path = files.as_path(path)
        if self.path.suffix.lower() != ".jsonl":  # so that a slip cannot spoil a curve file
            raise BadInput(f"{self.path}: a log must end in .jsonl")
        self.check()

    def check(self) -> None:
        """Raises `BadInput` unless a record could be written now. Call it just before a burn."""
        # Only a real write shows a full disk or a quota. Readers pass over the blanks, should a
        # power cut leave them there.
        with self._opened() as file:
            end = file.seek(0, os.SEEK_END)
            try:
                _write(file, b" " * ROOM)
            finally:
                file.truncate(end)

    @contextmanager
    def record(self, command: str, unit: str | None = None) -> Iterator[Record]:
        """Gives a record to fill in, and appends it however the block ends."""
        self.check()
        record = new_record(command, unit)
        try:
            yield record
        except BaseException as error:
            note_failure(record, error)
            try:
                self.append(record)
            except Error as lost:  # the first error may be the account of a burn
                error.add_note(str(lost))
                if isinstance(error, Error):
                    error.warnings += (str(lost),)
            raise
        self.append(record)

    def append(self, record: Record) -> None:
        """Adds a record, and returns once it is on the disk. Fields left out are empty."""
        record = _plain(new_record("", None) | record | {"format": FORMAT, "version": VERSION})
        line = json.dumps(record).encode() + b"\n"
        try:
            with self._opened() as file:
                if end := file.seek(0, os.SEEK_END):
                    file.seek(end - 1)
                    if file.read(1) != b"\n":  # a torn line must not swallow this one
                        line = b"\n" + line
                _write(file, line)
        except BadInput as error:  # which would say that nothing was written to the chip
            message = f"the job has ended, but its record is not in the log: {error}"
            raise Refused(message, record=record) from None

    @contextmanager
    def _opened(self) -> Iterator[FileIO]:
        files.check_writable(self.path)
        target = self.path.resolve()
        try:
            with files.locked(target, WAIT_SECONDS):
                is_new = not target.exists()
                with FileIO(target, "a+") as file:
                    if is_new:
                        _sync_folder(target.parent)
                    yield file
        except TimeoutError:
            raise BadInput(f"{self.path}: another process keeps the log locked") from None
        except OSError as error:
            raise BadInput(f"{self.path}: cannot be written: {error.strerror}") from None


def new_record(command: str, unit: str | None) -> Record:
    return {
        "format": FORMAT,
        "version": VERSION,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "unit": unit,
        "command": command,
        "part": None,
        "verdict": "done",
        "error": None,
        "codes": {},
        "readings": [],
        "wear": {},
        "warnings": [],
        "details": {},
    }


def note_failure(record: Record, error: BaseException) -> None:
    if record.get("verdict") != "fail":
        record["verdict"] = "error"
    record["error"] = str(error) or type(error).__name__
    if isinstance(error, Error):
        details = dict(error.details)
        record["readings"] = details.pop("readings", None) or record.get("readings", [])
        record["details"] = {**record.get("details", {}), **details}
        record["warnings"] = list(dict.fromkeys([*record.get("warnings", ()), *error.warnings]))


def read_log(path: FilePath) -> Records:
    """Every whole record of a log. A line that a power cut has torn draws a warning."""
    path, records, warnings = files.as_path(path), Records(), []
    try:
        with path.open("rb") as file:
            for number, line in enumerate(file, 1):
                if not line.strip():
                    continue
                if (record := _parsed(line)) is None:
                    warnings.append(f"{path}, line {number}: not a whole record, so it is left out")
                elif (version := record.get("version")) != VERSION:
                    raise BadInput(
                        f"{path}, line {number}: log version {version!r} needs a newer gammabuf"
                    )
                else:
                    records.append(record)
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}") from None
    records.warnings = tuple(warnings)
    return records


def _parsed(line: bytes) -> Record | None:
    with suppress(ValueError, RecursionError):
        record = json.loads(line.decode("utf-8-sig"))
        if isinstance(record, dict) and record.get("format") == FORMAT:
            return record
    return None


def _plain(value: Any) -> Any:
    """As JSON can hold it. A record must not be lost over a path, a NumPy number or a NaN."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, Iterable) else str(value)


def _write(file: FileIO, data: bytes) -> None:
    while data:  # a disk that is nearly full takes only a part
        data = data[file.write(data) :]
    os.fsync(file)


def _sync_folder(folder: FilePath) -> None:
    """So that a new file's name outlasts a power cut too. Windows neither needs nor allows it."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
