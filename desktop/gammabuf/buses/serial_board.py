"""`serial:PORT`: a spare MicroPython or CircuitPython board, through its raw REPL.

One flipped bit can turn a write into a burn, so each transfer is one checksummed exchange, and
none is ever sent again.
"""

import io
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from zlib import crc32

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from ..errors import BadInput, BusFailed
from ..settings import Settings
from . import Link, agent

TIMEOUT_SECONDS = 3
NAME = "_gammabuf"  # the only name left among the board's globals


class Repl:
    """All that is used of mpremote, whose API changes between releases."""

    def __init__(self, port: str) -> None:
        self._lost = False
        try:
            self._transport = SerialTransport(port, timeout=0.5)
        except (TransportError, OSError, ValueError):
            raise BusFailed(f"cannot open {port}: is it there, free, and yours to use?") from None
        # Raw paste opens with Ctrl-E, which is one bit from the Ctrl-D of a soft reset.
        self._transport.use_raw_paste = False

    def enter(self) -> None:
        with self._guard():
            # CircuitPython takes a moment to stop its program, and then wants a key.
            self._transport.serial.write(b"\r\x03")
            time.sleep(0.2)
            self._transport.enter_raw_repl(soft_reset=False, timeout_overall=TIMEOUT_SECONDS)

    def run(self, code: str) -> tuple[bytes, bytes]:
        """What the code printed, and its traceback."""
        with self._guard():
            return self._transport.exec_raw(code, timeout=TIMEOUT_SECONDS)

    def close(self) -> None:
        with suppress(OSError), self._guard():
            self._transport.exit_raw_repl()
        with suppress(OSError):
            self._transport.serial.close()

    @contextmanager
    def _guard(self) -> Iterator[None]:
        if self._lost:
            raise OSError("the serial link is lost")
        self._lost = True  # after any failure here, replies would be out of step
        try:
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                yield
        except (TransportError, OSError) as error:
            raise OSError(f"the serial link is lost ({error})") from None
        self._lost = False


def exchange(repl: Repl, operation: int, target: int = 0, data: bytes = b"") -> bytes:
    request = bytes([operation, target]) + data
    printed, _ = repl.run(f"{NAME}('{(request + crc32(request).to_bytes(4)).hex()}')")
    try:
        frame = bytes.fromhex(printed.split()[-1].decode())  # a timer may have printed before it
    except (IndexError, ValueError):
        frame = b""
    reply = frame[:-4]
    if not reply or frame[-4:] != crc32(request + reply).to_bytes(4) or reply[0] == agent.GARBLED:
        raise OSError("an exchange was garbled on the serial link")
    if reply[0] == agent.FAILED:
        raise OSError(reply[1:].decode(errors="replace"))
    return reply[1:]


class RemoteI2C:
    """In the shape of machine.I2C."""

    def __init__(self, repl: Repl) -> None:
        self._repl = repl

    def writeto(self, address: int, data: bytes) -> int:
        exchange(self._repl, agent.WRITE, address, bytes(data))
        return len(data)

    def readfrom_into(self, address: int, data: bytearray) -> None:
        data[:] = exchange(self._repl, agent.READ, address, bytes([len(data)]))


class RemotePin:
    """In the shape of machine.Pin."""

    OUT = 1

    def __init__(self, repl: Repl, index: int) -> None:
        self._repl = repl
        self._index = index

    def init(self, mode: int, value: int) -> None:
        self(value)

    def __call__(self, value: int | None = None) -> int:
        data = b"" if value is None else bytes([value])
        return exchange(self._repl, agent.PIN, self._index, data)[0]


@contextmanager
def open_serial(port: str, settings: Settings) -> Iterator[Link]:
    pins = [settings.bank_pin, settings.latch_pin]
    repl = Repl(port)
    try:
        try:
            repl.enter()
            _install(repl, f"Agent({settings.scl!a}, {settings.sda!a}, {pins!a})")
        except OSError as error:
            raise BusFailed(f"no MicroPython or CircuitPython answers on {port}: {error}") from None
        remote = [RemotePin(repl, index) if name else None for index, name in enumerate(pins)]
        try:
            yield Link(RemoteI2C(repl), *remote)
        finally:
            with suppress(OSError):
                exchange(repl, agent.CLOSE)
    finally:
        repl.close()


def _install(repl: Repl, construction: str) -> None:
    source = f"{Path(agent.__file__).read_text(encoding='utf-8')}\nagent = {construction}\n"
    _, error = repl.run(
        f"def _start(source):\n"
        f" import binascii\n"
        f" assert binascii.crc32(source) == {crc32(source.encode())}\n"
        f" if '{NAME}' in globals(): {NAME}.close()\n"  # left by a run that lost its link
        f" names = {{'__name__': 'agent'}}\n"
        f" exec(source, names)\n"
        f" return names['agent']\n"
        f"{NAME} = _start({source.encode()!r})\n"
        f"del _start\n"
    )
    if error:
        cause = error.decode(errors="replace").strip().splitlines()[-1]
        if cause.startswith(("ValueError", "AttributeError", "TypeError")):
            raise BadInput(f"the board cannot use those pins ({cause}): check --scl and --sda")
        raise BusFailed(f"the board could not start its bus: {cause}")
