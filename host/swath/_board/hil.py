"""Hardware in the loop: the same lines through the host's encoder and a board's."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from .._encoder import Session
from .._progress import progress
from .._settings import Settings
from .result import BoardRun, Chunks


@dataclass(frozen=True)
class Comparison:
    board: BoardRun
    host_data: bytes
    arena_bytes: int
    samples: int

    @property
    def identical(self) -> bool:
        return self.board.data == self.host_data

    @property
    def first_difference(self) -> int:
        shared = min(len(self.board.data), len(self.host_data))
        board, host = (
            np.frombuffer(d, np.uint8, shared) for d in (self.board.data, self.host_data)
        )
        return int(np.argmax(np.append(board != host, True)))

    def report(self, container_bytes: int) -> dict[str, Any]:
        run = self.board
        return {
            "bytes": container_bytes + len(run.data),
            "identical": self.identical,
            "instructions": run.instructions,
            "most_instructions_in_a_call": run.call_instructions,
            "most_instructions_in_a_stripe": run.stripe_instructions,
            "stack_bytes": run.stack_bytes,
            "firmware_stack_bytes": run.firmware_stack_bytes,
            "arena_bytes": self.arena_bytes,
            "samples": self.samples,
            "retransmissions": run.retransmissions,
        }


def _replay(spool: IO[bytes], mapped: bool) -> Chunks:
    end = spool.tell()
    spool.seek(0)
    while spool.tell() < end:
        yield np.load(spool), np.load(spool) if mapped else None


def compare(
    settings: Settings, chunks: Chunks, run: Callable[[Settings, Chunks, int], BoardRun]
) -> Comparison:
    """The host goes first, so a bad sample is found at once. A pipe gives its lines only once."""
    session = Session(settings)
    host_data = bytearray()
    with tempfile.TemporaryFile() as spool:
        with progress(settings.height, "on the host") as bar:
            for rows, priorities in chunks:
                host_data += session.push_rows(rows, priorities)
                np.save(spool, rows)
                if priorities is not None:
                    np.save(spool, priorities)
                bar.update(len(rows))
        host_data += session.finish()
        lines = session.diagnostics.lines
        board = run(settings, _replay(spool, settings.priority), lines)
    samples = lines * settings.width * settings.bands
    return Comparison(board, bytes(host_data), session.arena_bytes, samples)
