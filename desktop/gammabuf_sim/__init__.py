"""A simulator of TI's BUF08821, BUF16821 and BUF20800 at the level of bytes on the wire.

It runs on CPython and MicroPython, and shares no code with the drivers.
"""

from ._board import Board
from ._frame_lock import FrameLock
from ._panel import Panel
from ._readings import READINGS
from ._rules import RuleBroken
from ._simulator import PARTS, Simulator

__all__ = ["PARTS", "READINGS", "Board", "FrameLock", "Panel", "RuleBroken", "Simulator"]
