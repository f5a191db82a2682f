"""Comparing a bundle with what a target holds, to learn what must change. It writes nothing."""

import hashlib
import re
from dataclasses import dataclass
from itertools import count
from pathlib import PurePosixPath

from ..errors import Refused
from . import standby
from .bundle import Bundle
from .programs import IMAGE, START_FILES
from .target import CIRCUITPYTHON, MICROPYTHON, Target

RECORD = "gammabuf.sha256"  # of the files deployed, by which a later deployment knows them
SPARE_RECORD = RECORD + ".new"  # FAT removes a file before it renames another over it
STARTED = {
    MICROPYTHON: ["main.py"],
    CIRCUITPYTHON: ["code.txt", "code.py", "main.py", "main.txt"],
}
FACTORY_PROGRAMS = (b"", b'print("Hello World!")', b"# main.py -- put your code here!")


@dataclass(frozen=True)
class Changes:
    write: list[str]
    remove: list[str]
    keep: dict[str, str]  # the name of each copy, by the name of its original
    old: dict[str, bytes]  # what the target holds of the files that matter
    record: list[str]  # its record's lines
    has_program: bool
    warnings: list[str]


def record_line(name: str, data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()}  {name}"


def survey(target: Target, bundle: Bundle, replace: bool) -> Changes:
    runtime = target.firmware.runtime
    text = (target.read(RECORD) or target.read(SPARE_RECORD) or b"").decode(errors="replace")
    record = re.findall(r"^[0-9a-f]{64}  \w+\.m?py$", text, re.MULTILINE | re.ASCII)
    libraries = [
        f"{folder}{module}{kind}"
        for module in bundle.libraries
        for folder in ("", "lib/")
        for kind in (".py", ".mpy")
    ]
    # MicroPython would import a .py in place of the .mpy beside it.
    shadows = [name.removesuffix(".mpy") + ".py" for name in bundle.files if name.endswith(".mpy")]
    in_the_way = [*bundle.files, *libraries, *shadows, *STARTED[runtime]]
    names = dict.fromkeys([*in_the_way, *(line.split()[1] for line in record)])
    old = {name: data for name in names if (data := target.read(name)) is not None}
    _check_for_packages(target, bundle)

    def is_ours(name: str) -> bool:
        data, bare = old[name], name.removeprefix("lib/")
        return (
            data == bundle.files.get(bare)
            or record_line(name, data) in record
            or data.replace(b"\r\n", b"\n") == bundle.originals.get(bare, "").encode()
            or data.strip() in FACTORY_PROGRAMS
            or standby.folder_named_in(runtime, data) is not None
        )

    foreign = [name for name in old if name in in_the_way and not is_ours(name)]
    users_own = [name for name in foreign if name not in (IMAGE, *libraries)]
    if users_own and not replace:
        raise Refused(
            f"the target has a program of its own in {', '.join(users_own)}: "
            "ask to replace it (--replace), and a copy will be kept",
            in_the_way=users_own,
        )
    keep = {name: _name_for_copy(target, name, old[name]) for name in foreign}
    return Changes(
        write=[name for name, data in bundle.files.items() if old.get(name) != data],
        remove=[
            name
            for name in old
            if name not in bundle.files and (name in in_the_way or is_ours(name))
        ],
        keep=keep,
        old=old,
        record=record,
        has_program=any(name in old for name in STARTED[runtime]),
        warnings=[
            f"{name} is of another version or has been edited, and gives way to this one"
            for name in foreign
            if name in libraries and not replace
        ],
    )


def _check_for_packages(target: Target, bundle: Bundle) -> None:
    imported = [name for name in bundle.files if name not in (IMAGE, *START_FILES.values())]
    for module in (PurePosixPath(name).stem for name in imported):
        if target.names_in(module) is not None:
            raise Refused(f"the folder {module} would be imported in place of that file: rename it")


def _name_for_copy(target: Target, name: str, data: bytes) -> str:
    path = PurePosixPath(name)
    names = (str(path.with_stem(f"{path.stem}.old{number}")) for number in count(1))
    return next(each for each in names if target.read(each) in (None, data))
