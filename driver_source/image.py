"""The stored image: named curves to bytes, and back. docs/image.md gives the layout."""

from binascii import crc32
from struct import pack, unpack_from

from micropython import const

from .checks import _bad, _whole
from .curve import Curve
from .hints import Any

_MAGIC = b"GBUF"
_VERSION = const(1)
_PART_AT = const(7)  # after the magic, the version and the length
_HEADER_SIZE = const(15)
_CRC_SIZE = const(4)


def _sealed(data: bytes) -> bytes:
    return data + pack(">I", crc32(data))


def _encode(driver: Any, curves: dict[str, Any]) -> bytes:
    if not (isinstance(curves, dict) and curves):
        raise _bad("curves", "a dict of named curves", curves)
    data = driver.part.encode()
    for name, codes in curves.items():
        label = name.encode() if isinstance(name, str) else b""
        if not 0 < len(label) < 256:
            raise _bad("name", "text of 1 to 255 bytes", name)
        curve = Curve(driver, codes)
        data += pack(f">B{len(label)}sB{len(curve)}H", len(label), label, len(curve), *curve)
    size = _whole("image size", _PART_AT + len(data) + _CRC_SIZE, 0, 0xFFFF)
    return _sealed(_MAGIC + pack(">BH", _VERSION, size) + data)


def _invalid(cause: Any) -> RuntimeError:
    return RuntimeError(f"no valid stored image: {cause}")


def _intact_image(storage: Any, start: int, end: int) -> bytes:
    # Reads no more than the image, since a store may be slow.
    image = bytes(storage[start : start + _PART_AT]) if start + _PART_AT <= end else b""
    if image[:4] != _MAGIC:
        raise _invalid("none found")
    size = image[5] << 8 | image[6]
    if _HEADER_SIZE < size <= end - start:
        image = bytes(storage[start : start + size])
        if image == _sealed(image[:-_CRC_SIZE]):
            return image
    raise _invalid("it is damaged")


def _decode(driver: Any, image: bytes) -> dict[str, Curve]:
    if image[4] != _VERSION:
        raise _invalid(f"version {image[4]} needs a newer driver")
    curves: dict[str, Curve] = {}
    data = image[_HEADER_SIZE:-_CRC_SIZE]
    try:
        part = image[_PART_AT:_HEADER_SIZE].decode()
        if part != driver.part:
            raise _invalid("it is for a " + part)
        while data or not curves:
            start = data[0] + 2
            name, count = data[1 : start - 1].decode(), data[start - 1]
            if not name or name in curves or len(data) < start + 2 * count:
                raise IndexError
            curves[name] = Curve(driver, unpack_from(f">{count}H", data, start))
            data = data[start + 2 * count :]
    except (IndexError, ValueError):
        raise _invalid("it is damaged")
    return curves
