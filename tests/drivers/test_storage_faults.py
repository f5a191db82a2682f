"""Power cuts while saving, damaged images, and a real EEPROM library."""

import builtins
import io
import os
import struct
import zlib

import adafruit_24lc32
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rig import LONG, Rig, codes_for

from buf08821 import BUF08821

OLD = {"default": codes_for("BUF08821"), "night": codes_for("BUF08821", 1)}
NEW = {"default": codes_for("BUF08821", 2)}
NEWEST = {"default": codes_for("BUF08821", 3), "x": codes_for("BUF08821", 4)[:8]}


class PowerCut(BaseException):
    pass


class Medium:
    """Loses power after `steps` more bytes or directory changes."""

    steps = None

    def step(self):
        if self.steps is not None:
            self.steps -= 1
            if self.steps < 0:
                raise PowerCut


class ByteStore(Medium):
    def __init__(self, state=b"\xff" * 200):
        self.state = bytearray(state)
        self.storage = self

    def __len__(self):
        return len(self.state)

    def __getitem__(self, where):
        return self.state[where]

    def __setitem__(self, where, data):
        for at, byte in enumerate(data, where.start):
            self.state[at] = 0xFF  # a cut leaves the byte erased
            self.step()
            self.state[at] = byte


class Fat(Medium):
    """A board's file system: rename removes the old file first."""

    storage = "/gamma.bin"

    def __init__(self, state=()):
        self.state = dict(state)

    def open(self, path, mode):
        if mode == "rb":
            if path not in self.state:
                raise FileNotFoundError(path)
            return io.BytesIO(self.state[path])
        self.step()
        self.state[path] = b""
        disk = self

        class File(io.BytesIO):
            def write(self, data):
                for byte in data:
                    disk.step()
                    disk.state[path] += bytes([byte])

        return File()

    def rename(self, old, new):
        self.step()
        self.state.pop(new, None)
        self.step()
        self.state[new] = self.state.pop(old)


def on(medium, action, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        if isinstance(medium, Fat):
            patch.setattr(builtins, "open", medium.open)
            patch.setattr(os, "rename", medium.rename)
            patch.delattr(os, "replace")
            patch.delattr(os, "fsync")
        return action(medium.storage, *arguments)


def each_cut(start, curves):
    """The medium as each possible power cut leaves it, and last as a whole save does."""
    for steps in range(1000):
        medium = type(start)(start.state)
        medium.steps = steps
        try:
            on(medium, BUF08821.save_curves, curves)
        except PowerCut:
            yield medium
        else:
            yield medium
            return


@pytest.mark.parametrize("kind", [ByteStore, Fat])
def test_two_power_cuts_at_any_bytes_leave_the_old_set_or_the_new(kind):
    start, outcomes = kind(), []
    on(start, BUF08821.save_curves, OLD)
    for first in each_cut(start, NEW):
        outcomes.append(on(first, BUF08821.load_curves))
        assert outcomes[-1] in (OLD, NEW)
        for second in each_cut(first, NEWEST):
            assert on(second, BUF08821.load_curves) in (outcomes[-1], NEWEST)
        assert on(second, BUF08821.load_curves) == NEWEST
    assert (outcomes[0], outcomes[-1]) == (OLD, NEW) and len(outcomes) > 45


@pytest.mark.parametrize("kind", [ByteStore, Fat])
def test_a_power_cut_in_the_first_save_leaves_nothing_or_the_new_set(kind):
    for medium in each_cut(kind(), NEW):
        try:
            assert on(medium, BUF08821.load_curves) == NEW
        except RuntimeError as error:
            assert "no valid stored image" in str(error)


def test_no_flipped_bit_of_an_image_reaches_the_outputs(gamma_sim, part, tmp_path):
    rig, path = Rig(gamma_sim, part), tmp_path / "gamma.bin"
    rig.driver.save_curves(path, {"default": rig.a, "night": rig.b})
    image = path.read_bytes()
    for bit in range(8 * len(image)):
        damaged = bytearray(image)
        damaged[bit // 8] ^= 1 << bit % 8
        path.write_bytes(damaged)
        for storage in (path, damaged + bytes(300)):
            assert rig.gamma.restore(storage, fallback=rig.c) is False
    assert rig.shown == [rig.c]


def test_a_flipped_bit_never_brings_an_earlier_set_back():
    start = ByteStore()
    on(start, BUF08821.save_curves, OLD)
    for cut in list(each_cut(start, NEW))[::20]:
        store = bytearray(cut.state)
        BUF08821.save_curves(store, NEWEST)
        for bit in range(8 * len(store)):
            damaged = bytearray(store)
            damaged[bit // 8] ^= 1 << bit % 8
            assert BUF08821.load_curves(damaged) == NEWEST


def image_of(curves):
    store = bytearray(400)
    BUF08821.save_curves(store, curves)
    return bytes(store[: int.from_bytes(store[5:7])])


EDITS = st.lists(
    st.tuples(st.integers(0, 80), st.integers(0, 3), st.binary(max_size=3)), max_size=4
)


@settings(max_examples=100_000 if LONG else 500)
@given(EDITS, st.booleans())
def test_a_mangled_image_gives_exactly_what_it_holds_or_is_refused(edits, reseal):
    data = bytearray(image_of(OLD)[:-4])
    crc = zlib.crc32(data)
    for at, removed, inserted in edits:
        data[at : at + removed] = inserted
    if reseal:  # gets past the CRC, to the parser behind it
        data[5:7] = struct.pack(">H", len(data) + 4)
        crc = zlib.crc32(data)
    data += struct.pack(">I", crc)
    try:
        curves = BUF08821.load_curves(data)
    except RuntimeError as error:
        assert "no valid stored image" in str(error)
    else:
        assert data.startswith(image_of(curves))


def test_a_curve_restores_through_adafruits_24lc32_library(gamma_sim, part):
    gamma_sim.add_eeprom()
    rig = Rig(gamma_sim, part, "busio")
    eeprom = adafruit_24lc32.EEPROM_I2C(rig.i2c)
    for codes in (rig.b, rig.a):
        rig.driver.save_curves(eeprom, {"default": codes}, offset=20)
    rig.chip.power_cycle()
    rig.gamma.wait_ready()
    before = gamma_sim.bus_bytes
    assert rig.gamma.restore(eeprom, offset=20) is True
    assert rig.outputs == rig.a
    assert gamma_sim.bus_bytes - before < 250, "only the image is read"


def test_an_eeprom_that_fails_gives_the_fallback_or_the_bus_error(gamma_sim):
    gamma_sim.add_eeprom()
    rig = Rig(gamma_sim, "BUF20800", "busio")
    eeprom = adafruit_24lc32.EEPROM_I2C(rig.i2c)
    rig.driver.save_curves(eeprom, {"default": rig.a})
    gamma_sim.faults.refuse(20)
    assert rig.gamma.restore(eeprom, fallback=rig.b) is False
    gamma_sim.faults.refuse(20)
    with pytest.raises(OSError):
        rig.gamma.restore(eeprom)
    assert rig.shown == [rig.b]
