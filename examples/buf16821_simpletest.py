"""Stage a curve in a BUF16821, then show it all at once. For MicroPython on a Raspberry Pi Pico."""

from machine import I2C, Pin

from buf16821 import BUF16821

gamma = BUF16821(I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000), supply=18.0)
print("variant", gamma.variant, "holds", gamma.read())

# Sixteen codes leave VCOM alone. Use your own panel's.
curve = gamma.curve([990, 900, 820, 760, 710, 660, 610, 540, 490, 420, 370, 320, 270, 210, 130, 40])
gamma.stage(curve)
gamma.latch()
print("verified:", gamma.verify(curve))
