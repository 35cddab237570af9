"""Choosing each new layer's passes, with packet headers counted exactly, and writing them."""

from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from .._binding import lib
from .._codestream import Codestream, Writer, markers
from .passes import Array, Batch, PassTable

_KEYS = 1 << 16
_ROUNDS = 4
_CLOSE_ENOUGH = 2000  # a layer within 1 part in this of its budget is full
_DROPPED: int = lib.SWATH_GROUND_DROPPED

Choice = Callable[[Batch], Array]
"""Which of a batch's passes join the layer."""


def _candidates(batch: Batch, room: float) -> Array:
    """Passes in no layer yet that fit `room` together with those of their block before them."""
    passes = batch.passes
    free = passes["layer"] == _DROPPED
    cost = np.where(free, passes["bytes"].astype(np.int64) + 1, 0)
    total = np.cumsum(cost)
    starts = np.ones(len(passes), bool)
    starts[1:] = passes["block"][1:] != passes["block"][:-1]
    firsts = np.cumsum(batch.precincts["passes"], dtype=np.int64)
    starts[firsts[firsts < len(passes)]] = True
    before = np.maximum.accumulate(np.where(starts, total - cost, 0))
    fits: Array = free & (total - before <= room)
    return fits


class _Layer:
    def __init__(self, table: PassTable, layer: int, budget: float) -> None:
        self._table, self._layer, self._budget = table, layer, budget
        self.size = self._size_with(lambda batch: np.zeros(len(batch.passes), bool))

    def _size_with(self, choice: Choice, keep: bool = False) -> int:
        size = 0
        for batch in self._table.batches(save=keep):
            layers = batch.passes["layer"]
            layers[choice(batch)] = self._layer
            size += int(batch.passes["bytes"][layers == self._layer].sum())
            size += int(batch.headers(self._layer)[0].sum())
        return size

    def _last_fitting(self, choice: Callable[[int], Choice], low: int, high: int) -> int:
        """The highest value up to `high` whose choice fits. That of `low` does."""
        while low < high:
            middle = (low + high + 1) // 2
            size = self._size_with(choice(middle))
            low, high = (middle, high) if size <= self._budget else (low, middle - 1)
        return low

    def grow(self) -> bool:
        """Add passes in the order of their keys until one does not fit. False if none did."""
        room = self._budget - self.size
        by_key = np.zeros(_KEYS)
        for batch in self._table.batches():
            passes = batch.passes[_candidates(batch, room)]
            by_key += np.bincount(passes["key"], passes["bytes"] + 0.125, _KEYS)
        keys = np.flatnonzero(by_key)[::-1].tolist()

        def up_to(classes: int, place: int = 0) -> Choice:
            """The first `classes` keys, and of the next key the passes ahead of `place`."""
            next_key = keys[classes] if classes < len(keys) else -1

            def choice(batch: Batch) -> Array:
                key = batch.passes["key"].astype(np.int32)
                key[: max(place - batch.first, 0)] += 1
                chosen: Array = _candidates(batch, room) & (key > next_key)
                return chosen

            return choice

        most = int(np.searchsorted(np.cumsum(by_key[keys]), room, "right"))
        classes = self._last_fitting(up_to, 0, most)
        step = max(self._table.count // (4 * _CLOSE_ENOUGH), 1)
        steps = self._table.count // step if classes < len(keys) else 0
        place = step * self._last_fitting(lambda count: up_to(classes, count * step), 0, steps)
        before, self.size = self.size, self._size_with(up_to(classes, place), keep=True)
        return self.size > before


def fill_layer(table: PassTable, layer: int, budget: float) -> int:
    """Give the layer the best passes left, within `budget` bytes of packets. Returns its bytes."""
    growing = _Layer(table, layer, budget)
    # A pass that does not fit leaves room, which later and shorter ones can still use.
    for _ in range(_ROUNDS):
        if not growing.grow() or (budget - growing.size) * _CLOSE_ENOUGH <= budget:
            break
    return growing.size


def _packets(batch: Batch, layer: int) -> Iterator[tuple[bytes, list[tuple[int, int]]]]:
    """Each precinct's packet header, and where its body lies in the old stream."""
    sizes, headers = batch.headers(layer, write=True)
    (chosen,) = np.nonzero(batch.passes["layer"] == layer)
    starts = batch.passes["offset"][chosen].astype(np.int64)
    ends = starts + batch.passes["bytes"][chosen]
    owners = np.searchsorted(np.cumsum(batch.precincts["passes"]), chosen, "right")
    # Passes that lie end to end are read in one go.
    opens = np.ones(len(chosen), bool)
    opens[1:] = (starts[1:] != ends[:-1]) | (owners[1:] != owners[:-1])
    runs = zip(starts[opens].tolist(), ends[np.roll(opens, -1)].tolist(), strict=True)
    counts = np.bincount(owners[opens], minlength=len(sizes))
    at = 0
    for size, count in zip(sizes.tolist(), counts.tolist(), strict=True):
        yield headers[at : at + size], [next(runs) for _ in range(count)]
        at += size


def write_layers(stream: Codestream, table: PassTable, writer: Writer, layers: int) -> None:
    """In the stream's own progression."""
    header = table.header

    def add(packet_header: bytes, runs: list[tuple[int, int]]) -> None:
        bodies = (chunk for run in runs for chunk in stream.chunks(*run))
        writer.add(chain([packet_header, markers.EPH * header.eph], bodies))

    if header.progression.endswith("L"):
        for batch in table.batches():
            for packets in zip(*(_packets(batch, layer) for layer in range(layers)), strict=True):
                for packet in packets:
                    add(*packet)
        return
    for resolution in range(header.levels + 1) if header.progression == "RLCP" else [None]:
        for layer in range(layers):
            for batch in table.batches():
                if resolution in (None, batch.resolution):
                    for packet in _packets(batch, layer):
                        add(*packet)
