"""`deploy`, to folders and to the real MicroPython interpreter behind a pseudo-terminal."""

import functools
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress

import pytest
from command import plain_csv, result_of, run
from rig import DRIVERS, ROOT, codes_for
from serial_board import SerialBoard

import gammabuf
from gammabuf import CurveSet, deploy
from gammabuf.deploying import bundle, over_serial
from gammabuf.deploying.folder import Folder
from gammabuf.deploying.target import Firmware
from gammabuf_sim import Board, Simulator

pytestmark = pytest.mark.usefixtures("here")
EXAMPLES = ROOT / "boot_examples"
A, B = codes_for("BUF08821"), codes_for("BUF08821", 1)
LONE, PAIR = CurveSet("BUF08821", {"panel": A}), CurveSet("BUF08821", {"bright": B, "dark": A})
RECORD = "gammabuf.sha256"
compile_once = functools.cache(bundle.compile_module)


@pytest.fixture(autouse=True)
def quick_compiler(monkeypatch):
    monkeypatch.setattr(bundle, "compile_module", compile_once)


@pytest.fixture(params=["micropython", "circuitpython"])
def runtime(request):
    return request.param


@pytest.fixture
def folder(here):
    (here / "board").mkdir()
    return here / "board"


@pytest.fixture
def drive(folder, runtime):
    if runtime == "circuitpython":
        (folder / "boot_out.txt").write_text("Adafruit CircuitPython 9.2.8\n")
    return folder


def contents(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def curves_of(example):
    path = EXAMPLES / example / "curves.csv"
    return gammabuf.read_curves(path) if path.exists() else LONE


def boot(board, folder, seconds=0.1):
    """Runs a copy, since the simulator loads no .mpy and does not start code.txt."""
    copy = folder.with_name("copy")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(folder, copy)
    for path in list(copy.rglob("main_compiled.mpy")):
        shutil.copy(path.with_name("main_source.py"), path.with_suffix(".py"))
    if (copy / "code.txt").exists():
        (copy / "code.txt").replace(copy / "code.py")
    return board.run(copy, seconds)


def shown_after_boot(folder, runtime):
    with Simulator() as sim:
        chip = sim.add("BUF08821")
        boot(Board(sim, runtime, pins={2: chip.bksel}), folder, 0.02)
        return list(chip.outputs)


@pytest.mark.parametrize("port", ["rp2", "esp32s3"])
@pytest.mark.parametrize("name", DRIVERS)
def test_the_default_start_restores_with_the_boards_wiring(gamma_sim, drive, runtime, name, port):
    chip, codes = gamma_sim.add(name, 0x75), codes_for(name)
    key, line = ("latch_pin", chip.ld) if name == "BUF20800" else ("bank_pin", chip.bksel)
    board_file = drive.with_name("board.toml")
    board_file.write_text(f'scl = 7\nsda = "GP6"\naddress = 0x75\n{key} = 10\n')
    done = deploy(CurveSet(name, {"panel": codes}), drive, board=board_file)
    ended = boot(Board(gamma_sim, runtime, port, i2c=(7, 6), pins={10: line}), drive)
    assert (list(chip.outputs), ended, done.runtime) == (codes, runtime == "micropython", runtime)


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("name", DRIVERS)
def test_the_default_start_needs_no_settings_however_the_pin_is_strapped(
    gamma_sim, drive, runtime, name, level
):
    chip, codes = gamma_sim.add(name), codes_for(name)
    (chip.ld if name == "BUF20800" else chip.bksel).set(level)
    deploy(CurveSet(name, {"default": codes}), drive)
    boot(Board(gamma_sim, runtime, "esp32", i2c=(22, 21)), drive)
    assert list(chip.outputs) == codes


@pytest.mark.parametrize("example", sorted(path.parent.name for path in EXAMPLES.glob("*/main.py")))
def test_every_example_runs_on_other_pins_at_another_address(gamma_sim, drive, runtime, example):
    curves = curves_of(example)
    chip = gamma_sim.add(curves.part, 0x75)
    key, line = ("latch_pin", chip.ld) if curves.part == "BUF20800" else ("bank_pin", chip.bksel)
    control = {} if example in ("restore", "high_speed", "tcon") else {key: 12}
    done = deploy(curves, drive, example=example, scl=11, sda=10, address=0x75, **control)
    extras = {name.split(".")[0] for name in done.written if name.startswith("gamma_")}
    assert extras == {
        "frame_lock": {"gamma_vsync"},
        "high_speed": {"gamma_highspeed", "gamma_vsync"},
        "tcon": {"gamma_dynamic", "gamma_vsync"},
    }.get(example, set())
    if example == "high_speed":  # the simulator's board has no PIO
        start = drive / ("code.py" if runtime == "circuitpython" else "main_source.py")
        assert "), 0x75, " in start.read_text() and "11, " in start.read_text()
        return
    pins = {12: line, 3: gamma_sim.vsync(), 8: gamma_sim.line(1)}
    board = Board(gamma_sim, runtime, i2c=(11, 10), pins=pins, volts={26: 0.75})
    boot(board, drive, 0.3)
    if example == "self_test":
        assert "writes hold: yes" in board.printed
    else:
        assert chip.outputs[0] == next(iter(curves.curves.values()))[0]


@pytest.mark.parametrize(
    ("curves", "options", "cause"),
    [
        (PAIR, {}, "asks for 'default', but the curves are named 'bright', 'dark'"),
        (LONE, {"example": "bank_switch"}, "asks for 'bright', 'dark'"),
        (PAIR, {"example": "dynamic_gamma"}, "drives a BUF20800"),
        (CurveSet("BUF08821", {"bright": A, "dark": A[:8]}), {"example": "bank_switch"}, "VCOM"),
        (LONE, {"example": "../examples"}, "choose among bank_switch"),
        (LONE, {"part": "BUF16821"}, "the board has a BUF16821"),
        (LONE, {"latch_pin": 2}, "latch_pin does not apply"),
        (LONE, {"scl": "SCL", "sda": "SDA"}, "must be a GPIO"),
        (LONE, {"bank_pin": 5}, "GPIO 5 would be both SCL and BKSEL"),
        (PAIR, {"example": "bank_switch", "bank_pin": 3}, "both BKSEL and VSYNC"),
        (PAIR, {"example": "bank_switch", "bksel": 0}, "needs bank_pin"),
        (PAIR, {"example": "frame_lock", "scl": 4, "sda": 5}, "no I2C controller"),
        (PAIR, {"example": "frame_lock", "bank_pin": 40}, "no GPIO 40"),
        (CurveSet("BUF20800", {"a": [1] * 20}), {"example": "restore", "latch_pin": 2}, "leave"),
        (CurveSet("BUF08821", {"a": [1]}), {}, "8"),
        (CurveSet("BUF1", {"a": A}), {}, "the part must be"),
        ({"a": A}, {}, "must be a CurveSet"),
    ],
)
def test_what_cannot_be_honoured_is_refused_and_nothing_is_made(here, curves, options, cause):
    with pytest.raises(gammabuf.BadInput, match=cause):
        deploy(curves, here / "new", **options)
    assert list(here.iterdir()) == []


@pytest.mark.parametrize("to", ["", "serial:", None, "no/such/folder", "file"])
def test_a_target_that_is_none_is_refused(here, to):
    (here / "file").touch()
    with pytest.raises(gammabuf.BadInput):
        deploy(LONE, to)
    assert contents(here) == {"file": b""}


def test_the_folder_of_the_packages_own_sources_is_refused(folder, monkeypatch):
    monkeypatch.setattr("gammabuf.deploying.folder.MODULE_FOLDERS", [folder.resolve()])
    with pytest.raises(gammabuf.BadInput, match="gammabuf's own files"):
        deploy(LONE, folder)


def test_pins_that_clash_only_on_an_original_esp32_stop_the_program_there(gamma_sim, folder):
    done = deploy(PAIR, folder, example="bank_switch", scl=19, sda=18)
    assert "original ESP32, where GPIO 18" in done.warnings[-1]
    chip = gamma_sim.add("BUF08821")
    with pytest.raises(ValueError, match="both SDA and BKSEL"):
        boot(Board(gamma_sim, "micropython", "esp32", i2c=(19, 18)), folder)
    boot(Board(gamma_sim, "micropython", i2c=(19, 18), pins={2: chip.bksel}), folder)
    assert list(chip.outputs) == B


def test_a_drive_says_which_processor_it_has(folder):
    (folder / "boot_out.txt").write_text("Adafruit CircuitPython 9.2.8 on 2025; S3 with ESP32S3\n")
    with pytest.raises(gammabuf.BadInput, match="needs an RP2040"):
        deploy(PAIR, folder, example="frame_lock")
    assert deploy(LONE, folder, scl=8, sda=9).warnings == ()


def test_a_users_program_gives_way_only_when_asked_and_is_kept(drive, runtime):
    own = {"main.py": b"mine", "fader.py": b"my fader", "boot.py": b"my boot"}
    for name, data in own.items():
        (drive / name).write_bytes(data)
    before, curves = contents(drive), curves_of("dynamic_gamma")
    with pytest.raises(gammabuf.Refused, match="fader.py, main.py"):
        deploy(curves, drive, example="dynamic_gamma")
    assert contents(drive) == before
    done = deploy(curves, drive, example="dynamic_gamma", replace=True)
    assert done.kept == {"fader.py": "fader.old1.py", "main.py": "main.old1.py"}
    after = contents(drive)
    assert {name: after[done.kept.get(name, name)] for name in own} == own


def test_our_files_give_way_unasked_until_they_are_edited(drive, runtime):
    start = drive / ("main.py" if runtime == "micropython" else "code.py")
    shutil.copy(EXAMPLES / "frame_lock" / start.name, start)
    deploy(PAIR, drive, example="frame_lock")
    done = deploy(LONE, drive)
    assert any(name.startswith("gamma_vsync") for name in done.removed)
    assert done.kept == {"gamma.bin": "gamma.old1.bin"}
    assert gammabuf.read_curves(drive / "gamma.old1.bin").curves == PAIR.curves
    again = deploy(LONE, drive)
    assert (again.written, again.removed, again.kept) == ((), (), {})
    start.write_text(start.read_text() + "print('mine')\n")
    with pytest.raises(gammabuf.Refused, match=start.name):
        deploy(LONE, drive)


def test_stale_drivers_are_removed_and_an_edited_one_is_kept(folder):
    (folder / "lib").mkdir()
    shutil.copy(ROOT / "buf08821.py", folder)
    (folder / "lib/buf08821.py").write_text("edited")
    with pytest.raises(gammabuf.Refused, match="strict.*lib/buf08821.py"):
        deploy(LONE, folder, strict=True)
    assert deploy(LONE, folder).removed == ("buf08821.py", "lib/buf08821.py")
    names = {"buf08821.mpy", "gamma.bin", "main.py", RECORD, "lib/buf08821.old1.py"}
    assert set(contents(folder)) == names


def test_a_folder_that_would_be_imported_first_is_refused(folder):
    (folder / "buf08821").mkdir()
    with pytest.raises(gammabuf.Refused, match="folder buf08821"):
        deploy(LONE, folder, replace=True)


def test_a_file_that_reads_back_wrong_is_never_used(folder, monkeypatch):
    deploy(PAIR, folder, example="bank_switch")
    write = Folder.write
    monkeypatch.setattr(Folder, "write", lambda self, path, data: write(self, path, data[:999]))
    with pytest.raises(gammabuf.Refused, match="buf08821.mpy reads back wrong"):
        deploy(LONE, folder)
    assert shown_after_boot(folder, "micropython") == B
    assert not any(path.is_dir() for path in folder.iterdir())


class Cut(BaseException):
    pass


def cut_off(folder, steps, fat, action):
    """Runs `action` and cuts it off after so many steps, as a power cut would. True if it did."""
    left = [steps]

    def step():
        left[0] -= 1
        if left[0] < 0:
            raise Cut

    def write(_, path, data):
        for part in (data[: len(data) // 2], data):
            step()
            (folder / path).write_bytes(part)

    def rename(_, old, new):
        if fat and (folder / new).exists():
            remove(_, new)
        step()
        (folder / old).replace(folder / new)

    def remove(_, path):
        step()
        (folder / path).unlink()

    with pytest.MonkeyPatch.context() as patch, suppress(Cut):
        for method in (write, rename, remove):
            patch.setattr(Folder, method.__name__, method)
        action()
    return left[0] < 0


@pytest.mark.parametrize("cut_before", [False, True], ids=["first", "again"])
def test_a_board_cut_off_at_any_step_boots_and_a_rerun_finishes(
    here, drive, runtime, monkeypatch, cut_before
):
    monkeypatch.setattr("os.fsync", lambda _: None)
    fat, suffix = (True, ".py") if runtime == "circuitpython" else (False, ".mpy")
    deploy(PAIR, drive, example="bank_switch")
    if cut_before:  # so the board boots from a stand-by folder, which must survive the next attempt
        other = CurveSet("BUF08821", {"bright": B, "dark": B})
        while not any(b"interrupted" in data[:99] for data in contents(drive).values()):
            cut_before += 1
            cut_off(drive, cut_before, fat, lambda: deploy(other, drive, example="bank_switch"))
        fat = False  # docs/desktop/deploy.md gives this limit
    begun = shutil.copytree(drive, here / "begun")
    deploy(LONE, drive)
    finished, driver, seen = contents(drive), contents(begun)["buf08821" + suffix], []
    while True:
        shutil.rmtree(drive)
        shutil.copytree(begun, drive)
        if not cut_off(drive, len(seen), fat, lambda: deploy(LONE, drive)):
            break
        seen.append(shown_after_boot(drive, runtime))
        # The simulator would fall back on the installed driver, so look at the board's own.
        files = contents(drive)
        start = files.get("code.txt", files.get("main.py", b"")).decode()
        top = start.split('"')[1] + "/" if "interrupted" in start else ""
        assert files[f"{top}buf08821{suffix}"] == driver
        deploy(LONE, drive)
        assert contents(drive) == finished
    assert seen == [B] * seen.count(B) + [A] * seen.count(A) and seen[0] == B and seen[-1] == A


def test_a_board_with_no_program_gets_its_start_file_last(drive, runtime):
    steps = 0
    while cut_off(drive, steps, True, lambda: deploy(LONE, drive)):
        assert not {"main.py", "code.py"} & set(contents(drive))
        steps += 1
    assert steps and shown_after_boot(drive, runtime) == A


def test_the_command_judges_the_curves_and_says_what_it_did(here):
    plain_csv(here / "a.csv", "BUF08821", day=[1023, *A[1:]], night=B)
    assert "--name" in run("deploy", "a.csv", "--to", "out", status=2).stderr
    arguments = "deploy", "a.csv", "--to", "out", "--name", "day", "--supply", 18
    assert "OUT1 is 17.98" in run(*arguments, "--strict", status=1).stderr
    assert not (here / "out").exists()
    result = result_of(*arguments)
    assert result["written"] == ["buf08821.mpy", "gamma.bin", "main.py"] and result["warnings"]
    assert gammabuf.read_curves("out/gamma.bin").curves == {"default": [1023, *A[1:]]}


def test_without_mpy_cross_it_says_what_to_install(folder, monkeypatch):
    monkeypatch.setattr(bundle, "compile_module", compile_once.__wrapped__)
    monkeypatch.setitem(sys.modules, "mpy_cross", None)
    with pytest.raises(gammabuf.BadInput, match="mpy-cross.*tools"):
        deploy(LONE, folder)


def test_a_serial_board_gets_what_a_folder_gets_and_can_import_it(here, folder, micropython):
    (folder / "main.py").write_bytes(bytes(range(256)) * 3)
    shutil.copytree(folder, here / "plain")
    with SerialBoard(folder).wait_for(b">>> ") as board:
        done = deploy(LONE, f"serial:{board.port}", replace=True)
    assert done == deploy(LONE, here / "plain", replace=True)
    assert contents(folder) == contents(here / "plain")
    script = "import buf08821; print(list(buf08821.BUF08821.load_curves('gamma.bin')['default']))"
    assert micropython("-c", script, cwd=folder, path=folder) == f"{A}\n"


@pytest.mark.parametrize(
    ("firmware", "start", "warned"),
    [(("micropython", "", 5), "main.py", True), (("circuitpython", "", 6), "code.py", False)],
)
def test_a_serial_board_that_cannot_load_our_mpy_gets_source(
    folder, monkeypatch, firmware, start, warned
):
    monkeypatch.setattr(over_serial, "Firmware", lambda *_: Firmware(*firmware))
    with SerialBoard(folder).wait_for(b">>> ") as board:
        done = deploy(LONE, f"serial:{board.port}")
    assert done.written == ("buf08821.py", "gamma.bin", start)
    assert (".mpy version 6" in str(done.warnings)) == warned


def test_a_read_only_drive_is_refused_with_advice(folder):
    read_only = "def open(path, mode):\n raise OSError(30)"
    with (
        SerialBoard(folder, read_only).wait_for(b">>> ") as board,
        pytest.raises(gammabuf.Refused, match="read-only.*CIRCUITPY"),
    ):
        deploy(LONE, f"serial:{board.port}")
    assert contents(folder) == {}


def test_a_pulled_cable_is_a_bus_failure_and_leaves_the_old_program(folder):
    deploy(PAIR, folder, example="bank_switch")
    with SerialBoard(folder).wait_for(b">>> ") as board:

        def pull_at_the_driver(data):
            if b"tmp1/buf08821" in board.received:
                board.pull_cable()
            return data

        board.to_board = pull_at_the_driver
        with pytest.raises(gammabuf.BusFailed):
            deploy(LONE, f"serial:{board.port}")
    assert shown_after_boot(folder, "micropython") == B


def test_a_wheel_built_from_the_sdist_deploys_what_the_checkout_does(here):
    junk = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "tests")
    source = shutil.copytree(ROOT, here / "source", ignore=junk)
    command = [sys.executable, "-m", "build", "-o", here, source]
    subprocess.run(command, check=True, capture_output=True)
    with zipfile.ZipFile(next(here.glob("*.whl"))) as wheel:
        wheel.extractall(here / "site")
    shutil.rmtree(source)
    arguments = ["deploy", EXAMPLES / "tcon/curves.csv", "--example", "tcon", "--to"]
    command = [sys.executable, "-m", "gammabuf", *arguments, here / "installed"]
    subprocess.run(command, cwd=here / "site", check=True, capture_output=True)
    run(*arguments, here / "checkout")
    assert contents(here / "installed") == contents(here / "checkout")
