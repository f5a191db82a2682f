"""Driver for TI's BUF16821 gamma buffer: 16 gamma outputs, two VCOMs, and two OTP banks.

Quick start:

    from buf16821 import BUF16821

    gamma = BUF16821(i2c, supply=18.0)
    gamma.restore("/gamma.bin")
    gamma.stage(next_curve)  # during the picture
    gamma.latch()  # in the blanking

`i2c` is a machine.I2C or a busio.I2C. A curve is one code of 0 to 1023 for each channel.
"""

from .burn import _Burner


class BUF16821(_Burner):
    """A BUF16821A or B on a `busio.I2C` or `machine.I2C`. Constructing it changes no output.

    `supply` is Vs, for volts. `bank_pin` is the `DigitalInOut` or `machine.Pin` wired to BKSEL.
    There is one set of registers: a change of `bank` reloads it from OTP, and writes are lost.
    """

    part = "BUF16821"
    channels = tuple([f"OUT{number}" for number in range(1, 17)] + ["VCOM1", "VCOM2"])
    _gammas = 16
    _pointers = bytes(range(16)) + b"\x12\x13"  # a burst sends fillers to 0x10 and 0x11
    _variants = {0x5927: "A", 0x5924: "B"}
    _bank_us = 1000  # the reload takes up to 830 us
    _steady_us = 1000
    _acquire_us = 830
