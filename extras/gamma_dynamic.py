# SPDX-License-Identifier: MIT
"""Fades, gamma by temperature and a watchdog, on any board, for gammabuf's drivers.

    from gamma_dynamic import Player

    player = Player(gamma, ((-20, cold), (25, mild), (70, hot)))
    # Then in each frame:
    player.temperature = celsius
    player.step(frame_number)  # during the picture
    gamma.latch()  # in the blanking

With integers and `Curve`s, a frame allocates nothing. See docs/board/dynamic.md.
"""

import sys
from struct import pack_into

from micropython import const

try:
    from typing import Any
except ImportError:
    pass

_FULL_WEIGHT = const(256)
_LAST_FRAME = const(0x3FFFFFFF)  # frame numbers wrap where a board's small integers end
_LONGEST_FADE = const(1000000)  # times _FULL_WEIGHT, it is still a small integer
_CHECKS_PER_STEP = const(3)  # so that 20 channels take seven frames
_EACH_FRAME = (
    "fade_to",
    "step",
    "_follow_temperature",
    "_check_narrow_vcom",
    "_follow_fade",
    "_stage",
)

# MicroPython finds a built-in only after a slow miss in the module's names.
_id = id
_int = int
_len = len
_tuple = tuple
_type = type

# The functions that run in each frame are short because MicroPython puts a call frame of more
# than 11 words on the heap.


def _plain_mix(out: bytearray, a: bytearray, b: bytearray, weight: int) -> None:
    # Rounds as Curve.blend does. `out` may be longer than the others, and keeps its end.
    at = _len(a)
    while at:
        at -= 2
        low = at + 1
        code = a[at] << 8 | a[low]
        code = (((b[at] << 8 | b[low]) - code) * weight + 128 >> 8) + code
        out[at] = code >> 8
        out[low] = code & 0xFF


# This is text because a runtime without viper refuses to compile a file that uses it.
_VIPER_MIX = """@micropython.viper
def mix(out: ptr8, first, b: ptr8, weight: int):
    a = ptr8(first)
    at = int(len(first))
    while at:
        at -= 2
        code = a[at] << 8 | a[at + 1]
        code += ((b[at] << 8 | b[at + 1]) - code) * weight + 128 >> 8
        out[at] = code >> 8
        out[at + 1] = code
"""


def _fastest_mix() -> "Any":
    if sys.implementation.name != "micropython":
        return _plain_mix
    names: dict[str, Any] = {"len": len}
    try:
        exec(_VIPER_MIX, names)
    except (SyntaxError, NameError):  # a port without viper, or the simulator on CPython
        return _plain_mix
    return names["mix"]


_mix = _fastest_mix()


def lookup(table: "Any", x: int | None) -> int | None:
    """The nearest integer on the lines through `table`, whose (x, y) pairs have x rising.

    Beyond the ends, the end's y holds. An `x` of None gives None.
    """
    if x is None:
        return None
    # Rows are unpacked, since a board takes several times as long to index them.
    x0, y0 = table[0]
    x1, y1 = table[-1]
    if x0 > x1:
        raise ValueError("a table's x must rise")
    if x <= x0:
        return y0
    if x >= x1:
        return y1
    row = 1
    x1, y1 = table[row]
    while x >= x1:
        row += 1
        x0, y0 = x1, y1
        x1, y1 = table[row]
    x = ((y1 - y0) * (x - x0) * 2 // (x1 - x0) + 1) // 2 + y0
    return _int(x)


def _position(points: "Any", temperature: float) -> int:
    # The row below the temperature, times 256, plus the weight of the row above.
    low = points[0][0]
    if temperature <= low:
        return 0
    row, rows = 1, _len(points)
    while row < rows:
        high = points[row][0]
        if temperature < high:
            return (_int((temperature - low) * 512 // (high - low)) + 1 >> 1) + (row - 1 << 8)
        low = high
        row += 1
    return rows - 1 << 8


def _check_temperature(value: "Any") -> None:
    if not (isinstance(value, float) and value - value == 0):  # NaN and infinity fail
        raise ValueError(f"a temperature must be a number, not {value!r}")


def _chips_codes(gamma: "Any") -> "Any":
    # A bit flipped in one read would otherwise be written back for ever.
    first, second = gamma.read(), gamma.read()
    if first == second:
        return first
    third = gamma.read()
    if third in (first, second):
        return third
    raise RuntimeError("three reads differ: check the bus")


class Player:
    """Works out each frame's curve for one chip, and stages it. The caller latches it.

    A scene is a curve, or a tuple of (temperature, curve) with the temperatures rising.
    Set `temperature` and `vcom` at any time: the next `step` checks and uses them. `losses` counts
    the times that the chip had lost its curve, and `bus_errors` the transfers that failed.
    """

    # There is no property here: with one, MicroPython stores every attribute slowly.

    def __init__(self, gamma: "Any", scene: "Any") -> None:
        self._curve = gamma.curve([384] * len(gamma.channels))  # a code that suits any VCOM
        if not hasattr(self._curve, "packed"):
            raise RuntimeError(f"this {gamma.part} driver is too old for gamma_dynamic: update it")
        self.temperature: float = 25
        self.vcom: int | None = None
        self.losses = 0
        self.bus_errors = 0
        self._gamma = gamma
        self._gamma_stage = gamma.stage
        for name in _EACH_FRAME:  # a board finds a method only after a slow miss in the instance
            setattr(self, name, getattr(self, name))
        self._curve_type = type(self._curve)
        self._packed = self._curve_type.packed
        self._channels = [gamma[name] for name in gamma.channels]
        self._next_check = 0

        # Each of these has a big-endian word for each of the chip's pointers, with VCOM last.
        self._words = words = self._curve.packed()  # what is staged
        self._shown = bytearray(words)  # what was last staged without a failure
        self._start = bytearray(words)  # what showed when the fade began
        self._goal = bytearray(words)  # the scene at this temperature
        self._whole = f"{len(words)}s"  # pack_into is the one copy that never allocates
        self._vcom_at = len(words) - 2 * sum(name.startswith("VCOM") for name in gamma.channels)
        self._start_gammas = memoryview(self._start)[: self._vcom_at]
        self._narrow = getattr(gamma, "variant", "") == "B"
        self._vcom_low, self._vcom_high = (384, 511) if self._narrow else (0, 1023)

        # What the words were last worked out from.
        self._temperature: float | None = None
        self._position = -1
        self._vcom: int | None = None
        self._weight = _FULL_WEIGHT
        self._due = True  # whether the next step must stage

        self._prepared: dict[int, Any] = {}  # each scene as given and as checked, by its id
        self.prepare(scene)
        self._given, self._scene = self._prepared[id(scene)]
        self._frames = 0  # the length of the fade under way
        self._first_frame: int | None = None
        first = self._scene[0][1] if type(self._scene) is tuple else self._scene
        if len(first) < len(gamma.channels):
            # Every curve staged is whole, so that VCOM too comes back after a brown-out.
            self._goal[:] = _chips_codes(gamma).packed()
        self._follow_temperature(self.temperature)
        self._shown[:] = self._goal

    def prepare(self, scene: "Any") -> None:
        """Check a scene now and keep it, so that `fade_to` need not check it within a frame."""
        if id(scene) not in self._prepared:
            self._prepared[id(scene)] = scene, self._checked(scene)

    def fade_to(self, scene: "Any", frames: int = 1) -> None:
        """Fade from what shows to a scene, beginning at the next `step`.

        Giving the scene that is already the target changes nothing.
        """
        if _type(frames) is not _int or not 0 <= frames <= _LONGEST_FADE:
            raise ValueError(f"frames must be an integer from 0 to {_LONGEST_FADE}: {frames!r}")
        if scene is self._given:
            return
        checked = self._prepared.get(_id(scene))
        checked = checked[1] if checked else self._target_or(self._checked(scene))
        self._given = scene
        if checked is not self._scene:
            self._scene = checked
            self._frames = frames or 1
            self._first_frame = None
            self._position = -1

    def step(self, frame: int) -> bool:
        """Stage this frame's curve and return True, or check a few channels if none is due.

        It does nothing while an earlier curve still waits for its latch.
        """
        if self._gamma.staged:
            return False
        if self.vcom != self._vcom:
            self._due = True
        if self.temperature != self._temperature or self._position < 0:
            self._follow_temperature(self.temperature)
        if self._frames:
            self._follow_fade(frame)
        try:
            if self._due or self._gamma.torn:
                self._stage()
                return True
            self._watch()
        except OSError:
            self._due = True
            self.bus_errors += 1
        return False

    # Scenes.

    def _target_or(self, scene: "Any") -> "Any":
        return self._scene if self._is_target(scene) else scene

    def _checked(self, scene: "Any") -> "Any":
        # A Curve of this driver's, or a tuple of pairs that hold them.
        if _type(scene) is self._curve_type:
            self._check_curve(scene)
        elif not (_type(scene) is _tuple and scene and self._check_points(scene)):
            return self._checked(self._converted(scene))
        return scene

    def _check_points(self, points: "Any") -> bool:
        # False if they need converting first.
        row = _len(points)
        while row:
            row -= 1
            point = points[row]
            if _type(point) is not _tuple or _len(point) != 2:
                return False
            if _type(point[1]) is not self._curve_type:
                return False
            if _type(point[0]) is not _int:
                _check_temperature(point[0])
            self._check_curve(point[1])
            if row + 1 < _len(points):
                self._check_neighbours(point, points[row + 1])
        return True

    def _check_neighbours(self, low: "Any", high: "Any") -> None:
        if low[0] >= high[0]:
            raise ValueError("a scene's temperatures must rise")
        if _len(low[1].packed()) != _len(high[1].packed()):
            raise ValueError("a scene's curves must all have VCOM, or all lack it")

    def _check_curve(self, curve: "Any") -> None:
        if curve.part != self._gamma.part:
            raise ValueError(f"a scene needs {self._gamma.part} curves, not {curve!r}")
        if self._narrow:  # a curve made on the class does not know the variant
            self._check_narrow_vcom(curve.packed())

    def _check_narrow_vcom(self, words: bytearray) -> None:
        # A chip has one VCOM or two, so these are all of them.
        at = self._vcom_at
        if at < _len(words) and (
            words[at] != 1 or words[-2] != 1 or words[at + 1] & words[-1] < 0x80
        ):
            raise ValueError("a B variant's VCOM must be from 384 to 511")

    def _converted(self, scene: "Any") -> "Any":
        sequences = list, tuple
        if not (isinstance(scene, sequences) and scene and isinstance(scene[0], sequences)):
            return self._gamma.curve(scene)
        if not all(isinstance(point, sequences) and len(point) == 2 for point in scene):
            raise ValueError("a scene must be a curve, or pairs of temperature and curve")
        return tuple((temperature, self._gamma.curve(codes)) for temperature, codes in scene)

    def _is_target(self, scene: "Any") -> bool:
        # By value, so that a scene which is built anew in each frame does not restart its fade.
        old = self._scene
        if _type(scene) is not _tuple:
            return _type(old) is not _tuple and scene.packed() == old.packed()
        if _type(old) is not _tuple or _len(old) != _len(scene):
            return False
        row = _len(scene)
        while row:
            row -= 1
            if scene[row][0] != old[row][0] or scene[row][1].packed() != old[row][1].packed():
                return False
        return True

    # A frame.

    def _bad_vcom(self, code: "Any") -> ValueError:
        rule = f"None or an integer from {self._vcom_low} to {self._vcom_high}"
        return ValueError(f"vcom must be {rule}, not {code!r}")

    def _follow_temperature(self, temperature: float) -> None:
        if _type(temperature) is not _int:
            _check_temperature(temperature)
        position = _position(self._scene, temperature) if _type(self._scene) is _tuple else 0
        if position != self._position:
            self._due = True
            self._position = -1  # so that an exception leaves the goal marked as unfinished
            if position & 0xFF:
                low = self._packed(self._scene[position >> 8][1])
                high = self._packed(self._scene[(position >> 8) + 1][1])
                _mix(self._goal, low, high, position & 0xFF)
            else:
                self._copy_goal(self._scene, position >> 8)
            self._position = position
        self._temperature = temperature

    def _copy_goal(self, scene: "Any", row: int) -> None:
        words = self._packed(scene[row][1] if _type(scene) is _tuple else scene)
        _mix(self._goal, words, words, 0)

    def _follow_fade(self, frame: int) -> None:
        if self._first_frame is None:
            pack_into(self._whole, self._start, 0, self._shown)
            self._first_frame, elapsed = frame, 0
        else:
            elapsed = frame - self._first_frame & _LAST_FRAME
        if elapsed >= self._frames - 1:
            weight, self._frames = _FULL_WEIGHT, 0
        else:
            weight = (elapsed + 1) * _FULL_WEIGHT // self._frames
        if weight != self._weight:
            self._due = True
            self._weight = weight

    def _stage(self) -> None:
        words, vcom = self._words, self.vcom
        if vcom is not None and not (
            _type(vcom) is _int and self._vcom_low <= vcom <= self._vcom_high
        ):
            raise self._bad_vcom(vcom)
        self._vcom = vcom
        if self._weight == _FULL_WEIGHT:
            pack_into(self._whole, words, 0, self._goal)
        else:
            _mix(
                words, self._start if vcom is None else self._start_gammas, self._goal, self._weight
            )
        if vcom is not None:  # a chip has one VCOM or two
            words[-2] = words[self._vcom_at] = vcom >> 8
            words[-1] = words[self._vcom_at + 1] = vcom & 0xFF
        elif self._narrow:  # the scene's curves may have been edited since they were checked
            self._check_narrow_vcom(words)
        self._gamma_stage(self._curve)
        pack_into(self._whole, self._shown, 0, words)
        self._due = False

    def _watch(self) -> None:
        checks = _CHECKS_PER_STEP
        while checks:
            checks -= 1
            index = self._next_check
            self._next_check = (index + 1) % _len(self._channels)
            if self._differs(index):
                if self._differs(index):  # one bad read is only noise on the bus
                    self._due = True
                    self.losses += 1
                return  # this frame has had its share of reads

    def _differs(self, index: int) -> bool:
        return self._channels[index].raw_value != self._curve[index]
