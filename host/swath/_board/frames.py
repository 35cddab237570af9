"""Frames on the wire: a header, a payload and a CRC-32, in COBS. docs/link.md has the bytes."""

import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

from cobs import cobs

VERSION = 1
PAYLOAD_BYTES = 1024
FROM_BOARD = 0x80

_HEADER = struct.Struct("<BBHHH")
_LONGEST = 4 * PAYLOAD_BYTES


class Kind(IntEnum):
    HELLO = 1
    INPUT = 2
    POLL = 3
    RESEND = 4
    WELCOME = 0x81
    OUTPUT = 0x82
    REPORT = 0x83
    DAMAGED = 0x84
    IDLE = 0x85
    RESULT = 0x86
    FAULT = 0x87


class Frame(NamedTuple):
    kind: int
    sequence: int = 0
    acknowledged: int = 0
    note: int = 0  # From the board, its credit; from the host, a poll's token.
    payload: bytes = b""
    version: int = VERSION

    def on_wire(self) -> bytes:
        positions = (number % 2**16 for number in (self.sequence, self.acknowledged, self.note))
        body = _HEADER.pack(self.version, self.kind, *positions) + self.payload
        stuffed: bytes = cobs.encode(body + zlib.crc32(body).to_bytes(4, "little"))
        # A leading delimiter ends whatever noise came before; data frames save the byte.
        return (b"" if self.kind in (Kind.INPUT, Kind.OUTPUT) else b"\0") + stuffed + b"\0"


class FrameReader:
    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Frame | None]:
        """The frames that these bytes complete, with None for each damaged one."""
        *finished, rest = (self._unfinished + data).split(b"\0")
        self._unfinished = rest[:_LONGEST]
        return [_parse(stuffed) for stuffed in finished if stuffed]


def _parse(stuffed: bytes) -> Frame | None:
    try:
        decoded = cobs.decode(stuffed)
    except cobs.DecodeError:
        return None
    body = decoded[:-4]
    if len(body) < 2 or zlib.crc32(body).to_bytes(4, "little") != decoded[-4:]:
        return None
    if body[0] != VERSION:
        return Frame(body[1], version=body[0])
    if len(body) < _HEADER.size:
        return None
    _, kind, sequence, acknowledged, note = _HEADER.unpack_from(body)
    return Frame(kind, sequence, acknowledged, note, body[_HEADER.size :])
