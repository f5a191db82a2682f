"""The bank_switch boot example with no driver, on MicroPython."""

from machine import I2C, Pin, idle

BURST = b"\0\3\xde\3\x20\2\xb2\2\x30\1\xd6\1\x54\0\xe6\0\x28\x81\xb8"

I2C(0, scl=Pin(5), sda=Pin(4), freq=400_000).writeto(0x74, BURST)
bksel, dark = Pin(2, Pin.OUT), Pin(9, Pin.IN)
Pin(3, Pin.IN).irq(lambda _: bksel(dark()), Pin.IRQ_RISING, hard=True)
while True:
    idle()
