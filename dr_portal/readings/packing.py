"""Readings as bytes.

Format 1 is one byte holding 1, then little-endian data. A meter's month is one or more parts, each an int64
start, an int32 interval in seconds, an int32 count, that many float64 kW, and a bit for each that says
whether it is estimated. Temperatures are int64 times followed by as many float64 °C.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.series import Bools, LoadSeries, TemperatureSeries

FORMAT = 1
_PART = struct.Struct("<qii")


@dataclass(frozen=True, eq=False)
class Part:
    """Readings at one interval, and which of them the utility estimated."""

    load: LoadSeries
    estimated: Bools

    @classmethod
    def measured(cls, load: LoadSeries) -> "Part":
        return cls(load, np.zeros(len(load.load_kw), dtype=bool))


def pack_load(parts: Sequence[Part]) -> bytes:
    pieces = [bytes([FORMAT])]
    for part in parts:
        load = part.load
        pieces += [
            _PART.pack(load.start_s, load.interval_s, len(load.load_kw)),
            load.load_kw.astype("<f8").tobytes(),
            np.packbits(part.estimated).tobytes(),
        ]
    return b"".join(pieces)


def unpack_load(packed: bytes | memoryview, name: str = "") -> list[Part]:
    data, at, parts = _body(packed), 0, []
    while at < len(data):
        start_s, interval_s, count = _PART.unpack_from(data, at)
        load_kw = np.frombuffer(data, "<f8", count, at + _PART.size)
        flags = np.frombuffer(data, np.uint8, (count + 7) // 8, at + _PART.size + load_kw.nbytes)
        estimated = np.unpackbits(flags, count=count).astype(bool)
        parts.append(Part(LoadSeries(name, start_s, interval_s, load_kw), estimated))
        at += _PART.size + load_kw.nbytes + flags.nbytes
    return parts


def pack_temperature(series: TemperatureSeries) -> bytes:
    return bytes([FORMAT]) + series.times_s.astype("<i8").tobytes() + series.temp_c.astype("<f8").tobytes()


def unpack_temperature(packed: bytes | memoryview, name: str = "") -> TemperatureSeries:
    data = _body(packed)
    count = len(data) // 16
    return TemperatureSeries(
        name, np.frombuffer(data, "<i8", count), np.frombuffer(data, "<f8", count, 8 * count)
    )


def _body(packed: bytes | memoryview) -> bytes:
    data = bytes(packed)
    if data[0] != FORMAT:
        raise ValueError(f"These readings are in format {data[0]}, from a later release. Upgrade the portal.")
    return data[1:]
