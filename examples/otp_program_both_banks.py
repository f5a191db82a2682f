"""Burn a curve into each OTP bank of a BUF08821. For MicroPython on a Raspberry Pi Pico.

This is permanent, and each word takes only 16 writes. The analog supply must be on.
"""

from machine import I2C, Pin

from buf08821 import BUF08821

# Eight codes leave each panel's own VCOM alone. Use your own panel's.
CURVES = (
    [990, 800, 690, 560, 470, 340, 230, 40],
    [990, 760, 650, 550, 480, 380, 270, 40],
)

gamma = BUF08821(I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000), bank_pin=Pin(2, Pin.IN))
found = gamma.bank
for bank, curve in enumerate(CURVES):
    gamma.bank = bank
    # Only what differs is burned, so running this again costs nothing.
    burned = gamma.program_otp(curve, reserve=2)
    print("bank", bank, "burned", len(burned), "words;", gamma.otp_writes_left(), "writes left")
gamma.bank = found
