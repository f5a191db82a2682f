"""What could differ on MicroPython: truncation, bools, files, error handling. Prints "ok"."""

import sys

from rig import EACH_READING, Rig

from gammabuf_sim import PARTS, Simulator

path = sys.argv[1] + "/gamma.bin"


def raises(kind, call, *arguments):
    try:
        call(*arguments)
    except kind:
        return True
    return False


for part in PARTS:
    for readings in EACH_READING:
        with Simulator() as sim:
            rig = Rig(sim, part, **readings)
            gamma = rig.gamma
            for storage in (path, bytearray(400)):
                for _ in range(2):
                    gamma.save_curves(storage, {"default": rig.a, "été": rig.b})
                assert gamma.load_curves(storage) == {"default": rig.a, "été": rig.b}
                assert gamma.restore(storage, "été") is True
            assert gamma.restore(path + "x", fallback=rig.c) is False
            assert rig.shown == [rig.b, rig.c]

            rig.forget()
            for code in (0x4000, 1024, -1, 1 << 70, 1.0, float("nan"), True, "1", None):
                assert raises(ValueError, gamma.write, [code] + rig.a[1:])
            for volts in (float("nan"), 19, "9", None, True):
                assert raises(ValueError, gamma.to_code, volts)
            assert raises(IndexError, gamma.read().__getitem__, 20)
            assert raises(RuntimeError, gamma.load_curves, bytearray(b"GBUF\1\0\x20" + bytes(99)))
            assert gamma.curve_from_volts([gamma.to_volts(code) for code in rig.a]) == rig.a
            assert "OUT1" in gamma and list(gamma) == list(rig.chip.channels)

            rig.tear()
            assert gamma.latch() is False and raises(RuntimeError, gamma.read)
            gamma.write(rig.a)
            assert rig.shown == [rig.a]

            if rig.has_otp:
                gamma.bank = 1
                assert gamma.program_otp(rig.b) == list(gamma.channels)
                assert gamma.program_otp(rig.b) == []
                assert rig.chip.otp.codes(1) == rig.b and gamma.otp_writes_left() == 15
print("ok")
