"""Where precincts and code blocks lie, and the order of packets (T.800 B.5 to B.7, B.12)."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from .header import Header, shrunk

LL, HL, LH, HH = range(4)


class Precinct(NamedTuple):
    band: int
    resolution: int
    column: int
    row: int


class Grid(NamedTuple):
    """The code blocks of one subband in one precinct."""

    orientation: int
    across: int
    down: int


def block_grids(header: Header, resolution: int, column: int, row: int) -> tuple[Grid, ...]:
    """The precinct's subbands in packet order, empty ones included."""
    detail = resolution > 0

    def blocks(axis: int, size: int, index: int, high_pass: int) -> int:
        size = shrunk(size, header.levels - resolution)
        size = (size + 1 - high_pass) >> 1 if detail else size
        side = header.precincts[resolution][axis] - detail
        inside = min(size - (index << side), 1 << side)
        return shrunk(max(inside, 0), min(header.block[axis], side))

    return tuple(
        Grid(
            orientation,
            blocks(0, header.width, column, orientation & 1),
            blocks(1, header.height, row, orientation >> 1),
        )
        for orientation in ((HL, LH, HH) if detail else (LL,))
    )


def _by_position(
    header: Header, bands: Iterable[int], resolutions: Iterable[int], rows: range | None = None
) -> Iterator[Precinct]:
    def corners(resolution: int) -> Iterator[tuple[tuple[int, int], int, int, int]]:
        across, down = header.precinct_grid(resolution)
        width, height = (side + header.levels - resolution for side in header.precincts[resolution])
        for row in rows or range(down):
            for column in range(across):
                yield (row << height, column << width), resolution, column, row

    for _, group in groupby(heapq.merge(*map(corners, resolutions)), lambda corner: corner[0]):
        here = [corner[1:] for corner in group]
        for band in bands:
            for place in here:
                yield Precinct(band, *place)


def precincts(header: Header, resolutions: range | None = None) -> Iterator[Precinct]:
    """In the order of their first packets."""
    bands, resolutions = range(header.bands), resolutions or range(header.levels + 1)
    if header.progression == "PCRL":
        yield from _by_position(header, bands, resolutions)
    elif header.progression == "CPRL":
        for band in bands:
            yield from _by_position(header, [band], resolutions)
    elif header.progression == "RPCL":
        for resolution in resolutions:
            yield from _by_position(header, bands, [resolution])
    else:
        for resolution in resolutions:
            for band in bands:
                yield from _by_position(header, [band], [resolution])


def packet_order(header: Header) -> Iterator[tuple[Precinct, int]]:
    """Each packet's precinct and layer."""
    layers, resolutions = range(header.layers), range(header.levels + 1)
    if header.progression.endswith("L"):
        return ((precinct, layer) for precinct in precincts(header) for layer in layers)
    runs = [resolutions] if header.progression == "LRCP" else [range(r, r + 1) for r in resolutions]
    return (
        (precinct, layer) for run in runs for layer in layers for precinct in precincts(header, run)
    )


def stripe_order(header: Header, stripe: int) -> Iterator[tuple[Precinct, int]]:
    """The part of `packet_order` that is one stripe's."""
    if not header.striped:
        return packet_order(header)
    rows = range(stripe, stripe + 1)
    inside = _by_position(header, range(header.bands), range(header.levels + 1), rows)
    return ((precinct, layer) for precinct in inside for layer in range(header.layers))
