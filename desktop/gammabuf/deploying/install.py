"""Changing a target's files, in an order that leaves it able to boot after every step."""

from contextlib import suppress

from ..errors import Error, Refused
from . import standby
from .programs import IMAGE
from .survey import RECORD, SPARE_RECORD, Changes, record_line
from .target import Target

TEMPORARY = "gammabuf.tmp"


def install(target: Target, files: dict[str, bytes], changes: Changes) -> None:
    runtime = target.firmware.runtime
    redirect_file, start_file = standby.REDIRECT_FILES[runtime], list(files)[-1]
    record = [record_line(name, data) for name, data in files.items() if name != IMAGE]
    write, remove = changes.write.copy(), changes.remove.copy()

    for name, copy in changes.keep.items():
        _put(target, copy, changes.old[name])
    # Until the end both the old files and the new are on record, so that a rerun knows either.
    _put_record(target, list(dict.fromkeys(changes.record + record)))
    if changes.has_program and (write or remove):
        _boot_from_standby(target, files, changes.old.get(redirect_file))
        (write if redirect_file == start_file else remove).append(redirect_file)

    for name in write:
        if name != start_file:
            _put(target, name, files[name])
    for name in remove:
        if name != redirect_file:
            target.remove(name)
    if start_file in write:
        _put(target, start_file, files[start_file])
    if redirect_file in remove:
        target.remove(redirect_file)

    _put_record(target, record)
    for folder in standby.FOLDERS:
        _remove_tree(target, folder)


def _boot_from_standby(target: Target, files: dict[str, bytes], start: bytes | None) -> None:
    runtime = target.firmware.runtime
    in_use = standby.folder_named_in(runtime, start)
    folder = next(each for each in standby.FOLDERS if each != in_use)
    _remove_tree(target, folder)
    target.make_folder(folder)
    try:
        for name, data in files.items():
            _write_and_verify(target, f"{folder}/{name}", data)
    except Refused:
        with suppress(Error):  # the drive may be full, and the old program may need the room
            _remove_tree(target, folder)
        raise
    _put(target, standby.REDIRECT_FILES[runtime], standby.redirect(runtime, folder))


def _put_record(target: Target, lines: list[str]) -> None:
    data = "".join(f"{line}\n" for line in lines).encode()
    if target.read(RECORD) != data:
        _put(target, SPARE_RECORD, data)
        target.rename(SPARE_RECORD, RECORD)


def _put(target: Target, name: str, data: bytes) -> None:
    _write_and_verify(target, TEMPORARY, data, name)
    target.rename(TEMPORARY, name)


def _write_and_verify(target: Target, path: str, data: bytes, meant_for: str = "") -> None:
    target.write(path, data)
    if target.read(path) != data:
        raise Refused(f"{meant_for or path} reads back wrong: check the drive and the cable")


def _remove_tree(target: Target, folder: str) -> None:
    if (names := target.names_in(folder)) is not None:
        for name in names:
            target.remove(f"{folder}/{name}")
        target.remove_folder(folder)
