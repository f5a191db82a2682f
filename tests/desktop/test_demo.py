import json

from click.testing import CliRunner

from gammabuf.cli import main


def test_the_demo_prints_the_real_table_as_read_back():
    lines = [line.split() for line in CliRunner().invoke(main, ["demo"]).output.splitlines()]
    assert ["OUT1", "963", "16.752"] in lines
    assert ["VCOM2", "381", "6.748"] in lines


def test_the_demo_reports_figures_from_its_run():
    steps = json.loads(CliRunner().invoke(main, ["demo", "--json"]).output)["steps"]
    figures = [(step["bus_bytes"], step["output_changes"]) for step in steps]
    assert figures[3:] == [(0, 59), (42, 0), (4, 1)]
    assert [step["simulated_us"] for step in steps[4:]] == [950, 95]
