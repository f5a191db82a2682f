"""Trim a BUF16821's VCOM1 for least flicker, and burn only it. For MicroPython on a Pico.

This is permanent. The analog supply must be on, and the panel showing a flicker pattern.
"""

import time

from machine import ADC, I2C, Pin

from buf16821 import BUF16821

SWEEP = range(420, 480)  # the codes that your panel's datasheet allows

gamma = BUF16821(I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000))
photodiode = ADC(Pin(26))


def flicker_at(code: int) -> int:
    gamma["VCOM1"].raw_value = code
    time.sleep_ms(100)
    samples = []
    for _ in range(70):  # four frames
        samples.append(photodiode.read_u16())
        time.sleep_ms(1)
    return max(samples) - min(samples)


# Start from what OTP holds, so that nothing else differs.
curve = gamma.read_otp()
curve["VCOM1"] = min(SWEEP, key=flicker_at)
print("VCOM1 is", curve["VCOM1"], "- burned", gamma.program_otp(curve, reserve=2))
