"""The joined files on the real MicroPython interpreter."""

import json
import shutil

import pytest
from rig import DRIVERS, ROOT, codes_for

from scripts import join

ALONE = """
import json, sys
from {module} import {name}

class Registers:
    words = bytearray(128)
    words[0x7A:0x7C] = bytes.fromhex("{die_id}")
    words[0x20] = 1

    def writeto(self, address, data):
        self.at = 2 * data[0]
        self.words[self.at : self.at + len(data) - 1] = data[1:]
        return len(data)

    def readfrom_into(self, address, data):
        data[:] = self.words[self.at : self.at + len(data)]

gamma = {name}(Registers())
print(json.dumps([gamma.restore("gamma.bin"), list(gamma.read())]))
"""


def test_the_joined_files_are_not_stale():
    assert join.main(["--check"]) == 0, "run scripts/join.py"


def test_the_buf20800s_file_has_no_code_that_could_burn():
    source = (ROOT / "buf20800.py").read_text(encoding="utf-8")
    assert "_BURN" not in source and "0x4000" not in source
    assert "_BURN" in (ROOT / "buf16821.py").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "die_id"), [("BUF08821", "2275"), ("BUF16821", "5927"), ("BUF20800", "0000")]
)
def test_a_driver_alone_in_a_folder_restores_a_curve(micropython, tmp_path, name, die_id):
    shutil.copy(ROOT / f"{name.lower()}.py", tmp_path)
    DRIVERS[name].save_curves(tmp_path / "gamma.bin", {"default": codes_for(name)})
    script = ALONE.format(module=name.lower(), name=name, die_id=die_id)
    printed = micropython("-c", script, cwd=tmp_path, path=tmp_path)
    assert json.loads(printed) == [True, codes_for(name)]


def test_the_drivers_behave_on_micropython(micropython, tmp_path):
    script = "tests/support/on_micropython/behaviour.py"
    assert micropython("-X", "heapsize=8M", script, tmp_path) == "ok\n"  # for the simulator's log


def test_the_hot_path_runs_with_the_heap_locked_and_allocates_no_frame(micropython):
    heap_bytes = json.loads(micropython("tests/support/on_micropython/hot_path.py"))
    assert heap_bytes.pop("a call that allocates") > 0
    assert len(heap_bytes) > 150
    assert {name: count for name, count in heap_bytes.items() if count} == {}
