"""Finding our space packets in the bytes of a pass, which may hold anything else as well."""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import IO, NamedTuple

from .._errors import SwathError

VERSION = 1
HEAD_BYTES, CRC_BYTES = 17, 4
IDLE_APID = 0x7FF
NO_BOUNDARY = 0xFFFF
MAX_PACKETS = 1 << 27  # in a scene

_HEAD = struct.Struct(">H2xHIH3sH")
_CRC_START = 0x53574154
_HAS_SECONDARY_HEADER = 0x0800
_SMALLEST, _LARGEST = 32, 65536
_BUFFER = 1 << 20
# The fixed bits of a version 1 packet or of an idle one. Only these are worth a CRC when searching.
_LIKELY = re.compile(rb"[\x08-\x0f].[\xc0-\xff]...[\x10-\x1f]|\x07\xff[\xc0-\xff]...\x55", re.S)


class SpacePacket(NamedTuple):
    offset: int
    size: int
    crc: int
    apid: int
    scene: int
    number: int  # within the scene
    is_last: bool
    stripe: int
    boundary: int


def _packet_at(data: bytes, at: int, offset: int) -> SpacePacket | None:
    if len(data) - at < _SMALLEST:
        return None
    identity, length, place, scene, stripe, boundary = _HEAD.unpack_from(data, at)
    size = length + 7
    if identity != IDLE_APID and identity & ~IDLE_APID != _HAS_SECONDARY_HEADER:
        return None
    if not _SMALLEST <= size <= min(_LARGEST, len(data) - at):
        return None
    end = at + size - CRC_BYTES
    crc = int.from_bytes(data[end : end + CRC_BYTES], "big")
    if zlib.crc32(memoryview(data)[at:end], _CRC_START) != crc:
        return None
    if identity != IDLE_APID and place >> 28 != VERSION:
        raise SwathError(
            f"the packets are of downlink format version {place >> 28}; this swath reads version "
            f"{VERSION}. Install a newer one"
        )
    is_last, number = divmod(place % (1 << 28), MAX_PACKETS)
    stripe, apid = int.from_bytes(stripe, "big"), identity & IDLE_APID
    return SpacePacket(offset, size, crc, apid, scene, number, bool(is_last), stripe, boundary)


def scan(file: IO[bytes]) -> Iterator[SpacePacket]:
    """Every packet whose CRC holds. No other length field is trusted, as damage may have hit it."""
    data, base, at, more = b"", 0, 0, True
    while True:
        if more and len(data) - at < 2 * _LARGEST:
            fresh = file.read(_BUFFER)
            data, base, at, more = data[at:] + fresh, base + at, 0, bool(fresh)
        elif packet := _packet_at(data, at, base + at):
            yield packet
            at += packet.size
        else:
            horizon = len(data) - _LARGEST * more
            if likely := _LIKELY.search(data, at + 1, horizon + HEAD_BYTES):
                at = likely.start()
            elif more:
                at = horizon
            else:
                return
