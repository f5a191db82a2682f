"""Meters and pattern generators that are reached by running a program."""

import os
import re
import shlex
import shutil
import subprocess
from tempfile import TemporaryFile
from typing import IO

from ..errors import BadInput, MeterFailed
from .patterns import Pattern, Screen
from .readings import Instrument, excerpt, reading_from

TIMEOUT_S = 60.0  # a colorimeter may calibrate itself, and then take long over black
LONGEST_OUTPUT = 1 << 20


def _words(text: str) -> list[str]:
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""  # there a backslash is part of a path
    try:
        return list(lexer)
    except ValueError as error:
        raise BadInput(f"cannot split {text!r} into arguments: {error}") from None


class Program:
    """It runs with no shell. Its arguments and its environment tell it the pattern."""

    def __init__(self, words: list[str], role: str, advice: str = "") -> None:
        if not words or "\0" in "".join(words):
            raise BadInput(f"name the {role} after cmd:, as in cmd:./my_program")
        self._words, self.name = words, f"the {role} {words[0]}"
        if not shutil.which(words[0]):
            raise MeterFailed(f"{self.name} was not found, or is not executable{advice}")

    def run(self, pattern: Pattern) -> str:
        """What it printed."""
        facts = {
            "kind": pattern.kind,
            "level": str(pattern.level),
            "bits": str(pattern.bits),
            "inversion": pattern.inversion or "",
        }
        words = self._words
        for key, value in facts.items():
            words = [word.replace(f"{{{key}}}", value) for word in words]
        env = os.environ | {f"PATTERN_{key.upper()}": value for key, value in facts.items()}
        try:
            status, printed, complaint = _run(words, env)
        except subprocess.TimeoutExpired:
            raise MeterFailed(f"{self.name} did not finish in {TIMEOUT_S:g} s") from None
        except OSError as error:
            raise MeterFailed(f"{self.name} could not be run: {error}") from None
        if status:
            how = f"exited with {status}" if status > 0 else f"was ended by signal {-status}"
            said = complaint.strip() or printed.strip()
            raise MeterFailed(f"{self.name} {how}" + f": {excerpt(said)}" * bool(said))
        return printed


def _run(words: list[str], env: dict[str, str]) -> tuple[int, str, str]:
    # Files and not pipes, which a viewer that the program leaves running would hold open.
    with TemporaryFile() as out, TemporaryFile() as err:
        done = subprocess.run(
            words, env=env, stdin=subprocess.DEVNULL, stdout=out, stderr=err, timeout=TIMEOUT_S
        )
        return done.returncode, _text_of(out), _text_of(err)


def _text_of(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(LONGEST_OUTPUT).decode("utf-8-sig", "replace")


class ProgramMeter(Instrument):
    def __init__(self, command: str) -> None:
        self._program = Program(_words(command), "meter program")

    def read(self, pattern: Pattern) -> float:
        return reading_from(self._program.run(pattern), self._program.name)


class Spotread(Instrument):
    """ArgyllCMS's program, which drives most desktop colorimeters."""

    def __init__(self, arguments: str) -> None:
        # -e: a display, in absolute cd/m². -x: print Yxy too. -O: take one reading and exit.
        words = ["spotread", "-e", "-x", "-O", *_words(arguments)]
        self._program = Program(words, "meter program", ": install ArgyllCMS and put it on PATH")

    def prepare(self, pattern: Pattern) -> None:
        if pattern.kind == "flicker":
            raise BadInput("spotread cannot measure flicker: use ca:PORT, cmd:PROGRAM or ask")

    def read(self, pattern: Pattern) -> float:
        printed = self._program.run(pattern)
        results = re.findall(r"Result is XYZ: +\S+ +(\S+) +[^\s,]+", printed)
        if len(results) != 1:
            raise MeterFailed(f"spotread did not print one result: {excerpt(printed)}")
        return reading_from(results[0], "spotread")


class ProgramScreen(Screen):
    needs_inversion = needs_settling = True

    def __init__(self, command: str) -> None:
        self._program = Program(_words(command), "pattern program")

    def show(self, pattern: Pattern) -> None:
        self._program.run(pattern)
