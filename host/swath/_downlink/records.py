"""The records that travel between stripes."""

import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from .transmission import Transmission

SCENE, CHECK, BOXES, FILL = b"\xff\xa0", b"\xff\xa1", b"\xff\xa2", b"\xff\xff"
CHECK_BYTES = BOXES_HEAD_BYTES = 6

_SCENE_HEAD = struct.Struct(">2xI3sHB")
_SCENE_START = re.compile(re.escape(SCENE) + rb".{10}\xff\x4f\xff\x51", re.S)
_FIRST_BAND, _SECOND_BAND = 42, 45  # in the main header


class SceneRecord(NamedTuple):
    size: int
    lines: int  # the true height, or 0 while the sender did not know it
    header: bytes
    user: bytes


def scene_record(sent: Transmission, start: int, limit: int) -> SceneRecord | None:
    """None if it does not end by `limit`."""
    if start + _SCENE_HEAD.size > limit:
        return None
    lines, kept, folded, user = _SCENE_HEAD.unpack(sent.read(start, _SCENE_HEAD.size))
    kept = int.from_bytes(kept, "big")
    size = _SCENE_HEAD.size + kept + user
    if start + size > limit:
        return None
    body = sent.read(start + _SCENE_HEAD.size, kept + user)
    repeats = (body[_FIRST_BAND:_SECOND_BAND] * folded)[:folded]
    header = body[:_SECOND_BAND] + repeats + body[_SECOND_BAND:kept]
    return SceneRecord(size, lines, header, body[kept:])


def scene_records(sent: Transmission) -> Iterator[SceneRecord]:
    """Every whole copy. They are found by their marker: stripes cannot be walked without one."""
    for start, end, _, _ in sent.segments():
        # All that starts in a segment starts in its first packet.
        opening = sent.read(start, min(sent.packet_size, end - start))
        for match in _SCENE_START.finditer(opening):
            if record := scene_record(sent, start + match.start(), end):
                yield record


def boxes_record(boxes: bytes) -> bytes:
    return BOXES + len(boxes).to_bytes(4, "big") + boxes if boxes else b""


def boxes_at(sent: Transmission, start: int, limit: int) -> bytes | None:
    """None if the record does not end by `limit`."""
    size = int.from_bytes(sent.read(start + len(BOXES), 4), "big")
    start += BOXES_HEAD_BYTES
    return sent.read(start, size) if start + size <= limit else None
