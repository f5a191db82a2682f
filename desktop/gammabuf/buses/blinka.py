"""`blinka`: a Raspberry Pi's bus, an FT232H or an MCP2221."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import BadInput, BusFailed
from ..settings import Settings
from . import Link


@contextmanager
def open_blinka(settings: Settings) -> Iterator[Link]:
    pins = blinka_pins(settings)
    with _blinka_errors():
        import board

        if settings.scl and settings.sda:
            import busio

            i2c = busio.I2C(_named(settings.scl), _named(settings.sda))
        else:
            i2c = board.I2C()
    yield Link(i2c, *pins)


def blinka_pins(settings: Settings) -> list[Any]:
    """The bank pin and the latch pin. They are never released, so they keep their levels."""
    pins = []
    for name in (settings.bank_pin, settings.latch_pin):
        with _blinka_errors():
            pins.append(name and __import__("digitalio").DigitalInOut(_named(name)))
    return pins


def _named(name: str) -> Any:
    import board

    pin = getattr(board, f"D{name}" if name.isdigit() else name.removeprefix("board."), None)
    if pin is None:
        raise BadInput(f"Blinka's board has no pin {name!r}")
    return pin


@contextmanager
def _blinka_errors() -> Iterator[None]:
    try:
        yield
    except BadInput:
        raise
    except Exception as error:  # each of Blinka's back ends has errors of its own
        cause = " ".join(str(error).split())[:200]
        raise BusFailed(
            "Blinka found no usable board or adapter. For a USB adapter set BLINKA_FT232H=1 "
            f"or BLINKA_MCP2221=1. It said: {cause}"
        ) from None
