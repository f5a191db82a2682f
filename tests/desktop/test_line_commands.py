"""`calibrate`, `vcom --meter`, `check`, and `--log` on every command."""

import csv
import errno
import os
import shutil

import pytest
from command import DATA, result_of, run
from rig import ROOT

import gammabuf
from gammabuf.cli import otp
from gammabuf.meters import Meter

CHIP = ("--board", "line.toml", "--bus", "sim:unit.json")
LOG = ("--log", "a.jsonl", "--unit", "A001")
CALIBRATE = ("calibrate", "--meter", "sim", "--target", "gamma2.2", *CHIP)
BURN = ("otp", "program", "day.csv", "--bank", 0, "--yes", *CHIP)
SAMPLE = DATA / "tg270-52-levels.csv"


@pytest.fixture(autouse=True)
def day(here):
    shutil.copy(ROOT / "examples/line.toml", here)
    run("write", ROOT / "examples/buf16821.csv", "--name", "day", *CHIP)
    run("read", "day.csv", *CHIP)
    return live()


def live():
    return result_of("read", *CHIP)["curves"]["default"]


def is_blank():
    return set(result_of("otp", "read", *CHIP)["curves"]["default"].values()) == {512}


def rows_of(name):
    with open(name) as file:
        return list(csv.DictReader(file))


def failing_after(monkeypatch, count, error):
    measure, left = Meter.measure, iter(range(count, -1, -1))

    def failing(meter, level):
        if not next(left):
            raise error
        return measure(meter, level)

    monkeypatch.setattr(Meter, "measure", failing)


def test_calibrate_saves_the_curve_that_it_measured_and_every_reading(day):
    check = ("check", "--meter", "sim", "--target", "gamma2.2", "--limit", 1.5, *CHIP, *LOG)
    run(*check, status=1)
    result = result_of(*CALIBRATE, "--out", "new.csv", "--prior", "model.json", *LOG)
    run("verify", "new.csv", *CHIP)
    judged = result_of(*check)
    assert judged["rms"] == pytest.approx(result["measured_lstar_error"]["after"]["rms"], abs=0.15)
    assert "error" not in judged and result["old_codes"] == day and is_blank()
    before, record, after = gammabuf.read_log("a.jsonl")
    assert [each["verdict"] for each in (before, record, after)] == ["fail", "done", "pass"]
    saved = [[float(cell) for cell in row.values()] for row in rows_of("new.readings.csv")]
    assert (record["codes"], record["readings"], len(after["readings"])) == (live(), saved, 18)


def test_a_result_over_the_priors_limit_leaves_the_prior_alone(here):
    command = (*CALIBRATE, "--out", "new.csv", "--prior-limit")
    run(*command, 2, status=2)
    assert "not updated" in run(*command, 0.1, "--prior", "model.json").stderr
    assert not (here / "model.json").exists()
    run(*command, 2, "--prior", "model.json")
    assert (here / "model.json").exists()


@pytest.mark.parametrize("out", ["none/new.csv", "new.png", "unit.json", "model.json"])
def test_calibrate_checks_its_output_before_it_measures(monkeypatch, day, out):
    monkeypatch.setattr(Meter, "measure", lambda *_: pytest.fail("it measured"))
    run(*CALIBRATE, "--out", out, "--prior", "model.json", status=2)
    assert live() == day


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt(), 1), (gammabuf.errors.MeterFailed("dark"), 3)]
)
def test_a_calibration_that_fails_keeps_its_readings(here, monkeypatch, day, error, status):
    (here / "new.readings.csv").write_text("earlier")
    failing_after(monkeypatch, 30, error)
    run(*CALIBRATE, "--out", "new.csv", *LOG, status=status)
    [record] = gammabuf.read_log("a.jsonl")
    assert len(rows_of("new.readings2.csv")) == len(record["readings"]) == 30
    assert (record["verdict"], live(), (here / "new.csv").exists()) == ("error", day, False)
    assert (here / "new.readings.csv").read_text() == "earlier"


def test_vcom_is_trimmed_by_the_meter(day):
    run("set", "VCOM1", 470, *CHIP)
    result = result_of("vcom", "--meter", "sim", *CHIP)
    assert (result["old_code"], result["code"], live()) == (470, 440, day)
    assert result["after"] < 0.5 < result["before"] and is_blank()


def test_vcom_prints_its_readings_when_it_fails():
    run("set", "VCOM1", 470, *CHIP)
    printed = run("vcom", "--meter", "sim", "--span", 16, *CHIP, status=1).output
    assert "out of reach" in printed and "\n454 " in printed and live()["VCOM1"] == 470


def test_a_person_types_the_readings_and_no_bus_is_needed():
    typed = "".join(f"{0.3 + 299.7 * (n / 17) ** 2.2}\n" for n in range(18))
    check = ("check", "--meter", "ask", "--target", "gamma2.2", "--limit", 0.01)
    assert "Pass: 0.00 L*" in run(*check, input=typed).output
    assert "interrupted" in run(*check, input="0.3\n", status=1).output


def test_check_judges_a_file_and_plots_it_even_if_it_fails(here):
    check = ("check", SAMPLE, "--target", "gsdf", "--limit")
    result = result_of(*check, 10, "--plot", "a.png", status=1)
    assert not result["passed"] and (here / "a.png").read_bytes().startswith(b"\x89PNG")
    assert result_of(*check, result["judged_error"] + 0.1)["passed"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("check", "--target", "srgb", "--limit", 1),
        ("check", SAMPLE, "--meter", "sim", "--target", "srgb", "--limit", 1),
        ("vcom", "--meter", "sim", "--live"),
        ("vcom", ROOT / "examples/flicker.csv", "--pattern", "ask"),
    ],
)
def test_readings_must_have_one_source(arguments):
    assert "--meter" in result_of(*arguments, *CHIP, status=2)["error"]


@pytest.mark.parametrize(
    ("command", "arguments", "verdict", "codes", "words"),
    [
        ("detect", (), "done", 0, 0),
        ("read", (), "done", 18, 0),
        ("write", ("day.csv",), "done", 18, 0),
        ("write", ("none.csv",), "error", 0, 0),
        ("set", ("OUT2", 890), "done", 1, 0),
        ("verify", ("day.csv",), "pass", 0, 0),
        ("diagnose", (), "fail", 18, 0),  # its OTP is blank
        ("otp verify", ("day.csv", "--bank", 0), "fail", 0, 0),
        ("otp read", (), "done", 18, 0),
        ("otp status", (), "done", 18, 18),
        ("otp program", ("day.csv", "--bank", 0, "--yes"), "done", 18, 18),
    ],
)
def test_each_command_appends_one_record(command, arguments, verdict, codes, words):
    run(*LOG, *command.split(), *arguments, *CHIP, status={"error": 2, "fail": 1}.get(verdict, 0))
    [record] = gammabuf.read_log("a.jsonl")
    assert (record["unit"], record["command"], record["verdict"]) == ("A001", command, verdict)
    assert (len(record["codes"]), len(record["wear"])) == (codes, words)


def test_the_wear_in_a_burns_record_is_what_is_left_afterwards(day):
    run(*BURN)
    run("set", "OUT2", 890, *CHIP)
    run("read", "day.csv", *CHIP)
    run(*BURN, *LOG)
    run("otp", "status", *CHIP, *LOG)
    burn, status = gammabuf.read_log("a.jsonl")
    assert burn["wear"] == {"OUT2": status["wear"]["OUT2"]} == {"OUT2": 14}
    assert (burn["part"], burn["codes"]) == ("BUF16821A", day | {"OUT2": 890})


def test_a_log_in_no_folder_stops_a_burn():
    run(*BURN, "--log", "none/a.jsonl", status=2)
    assert is_blank()


def test_a_read_only_log_stops_a_burn(here):
    (here / "a.jsonl").touch(0o444)
    if os.access("a.jsonl", os.W_OK):
        pytest.skip("this user can write any file")
    run(*BURN, *LOG, status=2)
    assert is_blank()


def test_a_disk_that_fills_while_the_question_waits_stops_the_burn(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(otp, "is_terminal", lambda _: True)
        patch.setattr("click.confirm", lambda *_, **__: patch.setattr(os, "fsync", full) or True)
        printed = run(*(each for each in BURN if each != "--yes"), *LOG, status=2).output
    assert "a.jsonl: cannot be written" in printed and '"unit": "A001"' in printed
    assert is_blank()
