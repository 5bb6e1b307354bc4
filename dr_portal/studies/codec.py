"""Result dataclasses as bytes: a format number, then compressed MessagePack keyed by field name."""

import zlib
from typing import Any, TypeVar

import msgspec
import numpy as np

T = TypeVar("T")

FORMAT = 1


class Outdated(Exception):
    """The bytes do not fit the dataclass as it is now, so the result must be computed again."""


def pack(value: Any) -> bytes:
    return bytes([FORMAT]) + zlib.compress(msgspec.msgpack.encode(value, enc_hook=_encode), 1)


def unpack(packed: bytes | memoryview, kind: type[T]) -> T:
    """Rebuild a value. Its arrays are read-only, and its datetimes are in UTC."""
    packed = bytes(packed)
    if packed[0] != FORMAT:
        raise Outdated(f"Result format {packed[0]} is not known to this release.")
    try:
        return msgspec.msgpack.decode(zlib.decompress(packed[1:]), type=kind, dec_hook=_decode)
    except msgspec.ValidationError as error:
        raise Outdated(str(error)) from error


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return [value.dtype.str, value.shape, value.tobytes()]
    raise NotImplementedError(f"A stored result cannot hold a {type(value).__name__}.")


def _decode(kind: Any, value: Any) -> Any:
    dtype, shape, data = value
    return np.frombuffer(data, dtype).reshape(shape)
