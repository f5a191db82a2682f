"""The size of each function's call frame, read from a MicroPython .mpy file of version 6."""

import io

MOST_ON_THE_STACK = 11  # words. MicroPython puts a larger frame on the heap.


def number(stream):
    value = 0
    while (byte := stream.read(1)[0]) & 0x80:
        value = value << 7 | byte & 0x7F
    return value << 7 | byte


def skip_constant(stream):
    kind = stream.read(1)[0]
    if kind == 10:  # a tuple
        for _ in range(number(stream)):
            skip_constant(stream)
    elif kind > 4:  # text and bytes end in a zero
        stream.read(number(stream) + (kind in (5, 6)))


def functions(stream, names):
    """Yields the name and frame size of a function, and of all that are defined in it."""
    header = number(stream)
    code = io.BytesIO(stream.read(header >> 3))
    byte = code.read(1)[0]
    state, handlers, step = byte >> 3 & 15, byte >> 2 & 1, 0
    while byte & 0x80:
        byte = code.read(1)[0]
        state, handlers = state | (byte & 0x30) << 2 * step, handlers | (byte & 2) << step
        step += 1
    number(code)
    yield names[number(code)], state + 1 + 3 * handlers
    for _ in range(number(stream) if header & 4 else 0):
        yield from functions(stream, names)


def on_the_heap(mpy):
    """The names of the functions whose frame is too large. A built-in name is a number."""
    stream, names = io.BytesIO(mpy[4:]), []
    name_count, constant_count = number(stream), number(stream)
    for _ in range(name_count):
        size = number(stream)
        names.append(size >> 1 if size & 1 else stream.read(size // 2 + 1)[:-1].decode())
    for _ in range(constant_count):
        skip_constant(stream)
    return {name for name, words in functions(stream, names) if words > MOST_ON_THE_STACK}
