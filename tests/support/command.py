"""Running the command, and the curves that its tests use."""

import csv
import json

from click.testing import CliRunner
from rig import DRIVERS, ROOT

from gammabuf.cli import main

DATA = ROOT / "desktop/gammabuf/data"
with (DATA / "buf20800.csv").open() as file:
    REAL = [int(row["default"]) for row in csv.DictReader(file)]
REFERENCES = ("--ref-high", 17.8, "--ref-low", 0.2)


def run(*arguments, status=0, **options):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
    assert status is None or result.exit_code == status, result.output
    return result


def result_of(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


def curves_of(*arguments):
    curves = result_of(*arguments)["curves"]
    return {name: list(curve.values()) for name, curve in curves.items()}


def plain_csv(path, part, **curves):
    rows = [["channel", *curves], *zip(DRIVERS[part[:8]].channels, *curves.values())]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path
