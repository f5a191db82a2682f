"""The best plain code that a user would write on a board: one prepared burst, with no checks."""


def burst(codes: list[int], words: int) -> bytearray:
    data = bytearray(1 + 2 * words)
    blend(data, codes, codes, 0)
    data[-2] |= 0x80
    return data


def blend(data: bytearray, a: list[int], b: list[int], weight: int) -> None:
    at = 1
    for index in range(len(a)):
        code = a[index] + ((b[index] - a[index]) * weight + 128 >> 8)
        data[at] = code >> 8
        data[at + 1] = code & 0xFF
        at += 2
