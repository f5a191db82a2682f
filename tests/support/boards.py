"""Boards wired as the boot examples expect. It runs on MicroPython too."""

from gammabuf_sim import Board

BOARDS = [(r, port) for r in ("micropython", "circuitpython") for port in ("rp2", "esp32")]
NAMES = ("scl", "sda", "control", "vsync", "digital", "analog", "wanted", "dark")
GPIOS = {"rp2": (5, 4, 2, 3, 6, 7, 8, 9), "esp32": (22, 21, 18, 19, 25, 26, 27, 23)}


def wired(sim, runtime, port, path=(), **lines):
    gpio = dict(zip(NAMES, GPIOS[port]))
    pins = {gpio[name]: line for name, line in lines.items()}
    return Board(sim, runtime, port, i2c=(gpio["scl"], gpio["sda"]), pins=pins, path=path)
