"""What sets each of Board's ports apart."""

import pytest

from gammabuf_sim import Board


@pytest.mark.parametrize(
    ("runtime", "port", "platform", "chip"),
    [
        ("micropython", "rp2350", "rp2", "RP2350"),
        ("micropython", "esp32", "esp32", "ESP32"),
        ("micropython", "esp32s2", "esp32", "ESP32-S2"),
        ("circuitpython", "rp2", "RP2040", "rp2040"),
        ("circuitpython", "rp2350", "RP2350", "rp2350a"),
        ("circuitpython", "esp32s3", "Espressif", "ESP32S3"),
    ],
)
def test_a_program_can_tell_which_chip_it_is_on(gamma_sim, runtime, port, platform, chip):
    modules = Board(gamma_sim, runtime, port).modules
    assert modules["sys"].platform == platform
    assert modules["sys"].implementation._machine.endswith(f" with {chip}")
    assert modules["os"].uname().machine.endswith(f" with {chip}")


@pytest.mark.parametrize("port", ["rp2350", "esp32s2", "esp32s3"])
def test_a_bare_pin_reads_0_until_it_has_a_mode_and_again_after_a_reset(gamma_sim, tmp_path, port):
    (tmp_path / "main.py").write_text(
        "from machine import Pin, reset\nprint(Pin(2)(), Pin(2, Pin.IN)(), Pin(2)())\nreset()"
    )
    board = Board(gamma_sim, "micropython", port, pins={2: gamma_sim.line(1)})
    board.run(tmp_path, 0.15)
    assert board.printed == ["0 1 1"] * 2


@pytest.mark.parametrize("port", ["esp32s2", "esp32s3"])
def test_the_s2_and_s3_refuse_gpio_22_to_32(gamma_sim, port):
    machine = Board(gamma_sim, "micropython", port).modules["machine"]
    pins = Board(gamma_sim, "circuitpython", port).modules["microcontroller"].pin
    for number in range(22, 33):
        assert not hasattr(pins, f"GPIO{number}")
        with pytest.raises(ValueError, match="invalid pin"):
            machine.Pin(number)
        with pytest.raises(ValueError, match="invalid pin"):
            machine.I2C(0, scl=number, sda=21)


def test_an_rp2350_refuses_a_weak_pull_down(gamma_sim):
    line = gamma_sim.line(0)
    line.ohms = 8200
    Board(gamma_sim, "circuitpython", "rp2350", pins={2: line})
    line.ohms = 10_000
    Board(gamma_sim, "circuitpython", "rp2", pins={2: line})
    with pytest.raises(ValueError, match="GPIO 2 leaks"):
        Board(gamma_sim, "circuitpython", "rp2350", pins={2: line})
