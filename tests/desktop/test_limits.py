"""A costly file gives its curve or a clear refusal. benchmarks/readers.py has what each costs."""

import json

import pytest
from command import run
from costly_files import COSTLY, CURVE, arguments


@pytest.mark.parametrize("name", COSTLY)
def test_a_costly_file_gives_its_curve_or_a_short_refusal(here, name):
    make, expected = COSTLY[name]
    (here / name).write_bytes(make())
    result = run(*arguments(here / name), "--json", status=None)
    if expected == CURVE or (expected is None and result.exit_code == 0):
        assert result.exit_code == 0, result.output[:500]
        curves = json.loads(result.stdout)["curves"].values()
        assert {tuple(curve.values()) for curve in curves} == {tuple(CURVE)}
    else:
        assert result.exit_code == 2 and len(result.output) < 5000
        assert (expected or "") in result.output.replace(name, "") and name in result.output
