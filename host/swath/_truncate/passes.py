"""Every coding pass of a stream, in batches on disk, so that memory does not grow with it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import accumulate
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._binding import ffi, lib
from .._codestream import Codestream
from .._codestream.geometry import Precinct, block_grids
from .._codestream.markers import damaged, unsupported
from .._errors import SwathError
from .._progress import progress
from .weights import Weights

# swath_ground_pass and swath_ground_precinct
_PASS = np.dtype(
    [
        *[("offset", "u8"), ("block", "u4"), ("weight", "i4"), ("bytes", "u2"), ("key", "u2")],
        *[(name, "u1") for name in ("zero_planes", "subband", "position", "layer")],
    ]
)
_PRECINCT = np.dtype([("passes", "u4"), ("columns", "u4", 3), ("rows", "u4", 3)])
_BATCH_ITEMS = 1 << 14
_MAX_BLOCKS = 1 << 20  # in a precinct
_NEVER = -(1 << 31)  # as a coding level

Array = NDArray[Any]


def _pointer(kind: str, array: Array) -> Any:
    return ffi.from_buffer(f"{kind}[]", array)


@dataclass
class Batch:
    precincts: Array
    passes: Array
    first: int  # passes in the batches before
    resolution: int  # of its first precinct

    def headers(self, layer: int, write: bool = False) -> tuple[Array, bytes]:
        """The size of each precinct's packet header, and with `write` the headers themselves."""
        precincts = _pointer("swath_ground_precinct", self.precincts), len(self.precincts)
        scratch = np.empty(lib.swath_ground_scratch(*precincts), np.uint32)
        sizes = np.empty(len(self.precincts), np.uint32)
        run = partial(
            lib.swath_ground_headers,
            *precincts,
            _pointer("swath_ground_pass", self.passes),
            layer,
            _pointer("uint32_t", scratch),
            _pointer("uint32_t", sizes),
        )
        run(ffi.NULL)
        if not write:
            return sizes, b""
        out = np.empty(int(sizes.sum()), np.uint8)
        run(_pointer("uint8_t", out))
        return sizes, out.tobytes()


class PassTable:
    """Reads the stream's packet headers once into `spool`, and ranks the passes."""

    def __init__(self, stream: Codestream, spool: IO[bytes], rank: str) -> None:
        self.header, self._spool = stream.header, spool
        self.count = 0
        self._weights = Weights(self.header)
        self._grids = lru_cache(maxsize=64)(partial(block_grids, self.header))
        self._batches: list[tuple[int, int, int, int]] = []
        self._finest_blocks = 0
        self._finest_starts: Counter[int] = Counter()  # by the coding level of the first pass
        self._read(stream)
        reversed_from = self._reversal() if rank == "roc" else _NEVER
        for batch in self.batches(save=True):
            passes = _pointer("swath_ground_pass", batch.passes)
            lib.swath_ground_rank(passes, len(batch.passes), reversed_from)
            precincts = _pointer("swath_ground_precinct", batch.precincts)
            lib.swath_ground_charge(precincts, len(batch.precincts), passes)

    def batches(self, save: bool = False) -> Iterator[Batch]:
        """In the order of the precincts' packets. With `save`, changes to the passes last."""
        offset = 0
        for precincts, passes, first, resolution in self._batches:
            batch = Batch(
                np.empty(precincts, _PRECINCT), np.empty(passes, _PASS), first, resolution
            )
            self._spool.seek(offset)
            for array in batch.precincts, batch.passes:
                self._spool.readinto(array.view(np.uint8))  # type: ignore[attr-defined]
            yield batch
            offset += batch.precincts.nbytes
            if save:
                self._spool.seek(offset)
                self._spool.write(batch.passes.tobytes())
            offset += batch.passes.nbytes

    def _read(self, stream: Codestream) -> None:
        header, count = self.header, 0
        # By precinct and block: the missing planes, then each pass's offset and length.
        unfinished: dict[Precinct, dict[int, tuple[int, list[int], list[int]]]] = defaultdict(dict)
        draft = _Draft()
        with progress(header.packets, "read", "packet") as bar:
            for packet in stream.packets():
                blocks, offset = unfinished[packet.precinct], packet.body_start
                for index, missing, _, lengths in packet.blocks:
                    _, offsets, all_lengths = blocks.setdefault(index, (missing, [], []))
                    offsets += accumulate(lengths, initial=offset)
                    offset = offsets.pop()
                    all_lengths += lengths
                count += 1
                if packet.layer < header.layers - 1:
                    continue
                resolution = packet.precinct.resolution
                # RLCP writes one resolution's batches again for each layer.
                apart = header.progression == "RLCP" and resolution != draft.resolution
                if apart or len(draft.precincts) + len(draft.lengths) >= _BATCH_ITEMS:
                    self._store(draft)
                    draft = _Draft(resolution)
                self._add(draft, packet.precinct, unfinished.pop(packet.precinct))
                bar.update(header.layers)
        if count < header.packets:
            raise SwathError("the codestream is cut short; complete it with --layers first")
        self._store(draft)

    def _add(
        self,
        draft: "_Draft",
        precinct: Precinct,
        blocks: dict[int, tuple[int, list[int], list[int]]],
    ) -> None:
        grids = self._grids(*precinct[1:])
        ends = list(accumulate(grid.across * grid.down for grid in grids))
        if ends[-1] > _MAX_BLOCKS:
            raise unsupported(f"a precinct of more than {_MAX_BLOCKS} code blocks")
        finest = precinct.resolution == self.header.levels
        self._finest_blocks += ends[-1] * finest
        before, grid = len(draft.lengths), 0
        for index, (missing, offsets, lengths) in sorted(blocks.items()):
            while index >= ends[grid]:
                grid += 1
            subband = max(3 * precinct.resolution - 2, 0) + grid
            weight, planes = self._weights.of(precinct.band, subband)
            top = 3 * (planes - missing - 1)
            if len(lengths) > top + 1 or max(lengths) > lib.SWATH_GROUND_MAX_PASS_BYTES:
                raise damaged("a block has more passes or bytes than its bit planes allow")
            if finest:
                self._finest_starts[lib.swath_ground_coding_level(weight, top)] += 1
            draft.blocks.append((len(lengths), index, weight, missing, subband, top))
            draft.offsets += offsets
            draft.lengths += lengths
        _, across, down = zip(*grids, *[(0, 0, 0)] * (3 - len(grids)), strict=True)
        draft.precincts.append((len(draft.lengths) - before, across, down))

    def _store(self, draft: "_Draft") -> None:
        counts, *columns = np.array(draft.blocks, np.int64).reshape(-1, 6).T
        passes = np.zeros(len(draft.lengths), _PASS)
        for name, column in zip(
            ("block", "weight", "zero_planes", "subband"), columns, strict=False
        ):
            passes[name] = np.repeat(column, counts)
        tops = columns[-1] + np.cumsum(counts) - counts
        passes["position"] = np.repeat(tops, counts) - np.arange(len(passes))
        passes["offset"], passes["bytes"] = draft.offsets, draft.lengths
        passes["layer"] = lib.SWATH_GROUND_DROPPED
        self._spool.write(np.array(draft.precincts, _PRECINCT).tobytes() + passes.tobytes())
        self._batches.append((len(draft.precincts), len(passes), self.count, draft.resolution))
        self.count += len(passes)

    def _reversal(self) -> int:
        """The coding level at which the 55% rule switches ROC's changes on."""
        begun, excess = 0, max(self._finest_blocks.bit_length() - 32, 0)
        for level, count in sorted(self._finest_starts.items(), reverse=True):
            begun += count
            if lib.swath_ground_reverses(begun >> excess, self._finest_blocks >> excess):
                return level
        return _NEVER


class _Draft:
    """A batch being gathered."""

    def __init__(self, resolution: int = 0) -> None:
        self.resolution = resolution
        self.precincts: list[tuple[int, tuple[int, ...], tuple[int, ...]]] = []
        self.blocks: list[tuple[int, ...]] = []
        self.offsets: list[int] = []
        self.lengths: list[int] = []
