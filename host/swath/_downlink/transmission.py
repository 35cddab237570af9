"""The packets of one scene at one packet size, from any passes, as one run of bytes with gaps."""

from array import array
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import IO, NamedTuple

import numpy as np

from .._errors import SwathError
from .packets import CRC_BYTES, HEAD_BYTES, NO_BOUNDARY, SpacePacket


class Segment(NamedTuple):
    """From one packet's first boundary to the next boundary named, or to a gap."""

    start: int
    end: int
    stripe: int  # the first to start in it
    next_stripe: int | None  # None at a gap


class Transmission:
    """`add` each packet, then `close`. Offsets count the payload bytes that came, in order."""

    def __init__(self, passes: Sequence[IO[bytes]], packet_size: int) -> None:
        self._passes = passes
        self.packet_size = packet_size
        self._capacity = packet_size - HEAD_BYTES - CRC_BYTES
        self._log = array("q")
        self._end_came = False
        self.received = self.doubled = 0
        self._payload = lru_cache(maxsize=8)(self._load)

    def add(self, which_pass: int, packet: SpacePacket) -> None:
        self._log.extend(
            (packet.number, packet.crc, which_pass, packet.offset, packet.stripe, packet.boundary)
        )
        self._end_came |= packet.is_last

    def close(self) -> None:
        log = np.frombuffer(self._log, np.int64).reshape(-1, 6)
        log = log[np.argsort(log[:, 0], kind="stable")]
        repeated = np.append(False, np.diff(log[:, 0]) == 0)
        self._packets = log[~repeated]
        self.received, self.doubled = len(self._packets), int(repeated.sum())
        # A packet sent again may carry a new sequence count, and so a new CRC.
        for again in np.flatnonzero(repeated & np.append(False, np.diff(log[:, 1]) != 0)):
            if self._payload_at(*log[again, 2:4]) != self._payload_at(*log[again - 1, 2:4]):
                raise SwathError(
                    "two different scenes share this number; receive their passes separately, "
                    "or send each with its own --scene"
                )

    def _payload_at(self, which_pass: int, offset: int) -> bytes:
        self._passes[which_pass].seek(offset + HEAD_BYTES)
        return self._passes[which_pass].read(self._capacity)

    def _load(self, position: int) -> bytes:
        return self._payload_at(*self._packets[position, 2:4])

    def read(self, offset: int, count: int) -> bytes:
        first, skip = divmod(offset, self._capacity)
        after = min(-(-(offset + count) // self._capacity), self.received)
        return b"".join(map(self._payload, range(first, after)))[skip : skip + count]

    def segments(self) -> Iterator[Segment]:
        starts = np.flatnonzero(np.diff(self._packets[:, 0]) > 1) + 1
        for first, after in zip([0, *starts], [*starts, self.received], strict=True):
            opened: tuple[int, int] | None = None
            for position in range(first, after):
                stripe, boundary = self._packets[position, 4:].tolist()
                if boundary != NO_BOUNDARY and boundary < self._capacity:
                    start = position * self._capacity + boundary
                    if opened:
                        yield Segment(opened[0], start, opened[1], stripe)
                    opened = start, stripe
            if opened:
                yield Segment(opened[0], int(after) * self._capacity, opened[1], None)

    def missing(self) -> list[tuple[int, int | None]]:
        """The first and last number of each gap. None: up to the scene's end, which never came."""
        numbers = np.append(-1, self._packets[:, 0])
        before = np.flatnonzero(np.diff(numbers) > 1)
        gaps: list[tuple[int, int | None]]
        gaps = [(int(numbers[at]) + 1, int(numbers[at + 1]) - 1) for at in before]
        return gaps if self._end_came else [*gaps, (int(numbers[-1]) + 1, None)]
