"""Stand-alone codestreams for runs of rows, so that a long strip is decoded in fixed memory.

Code blocks never cross a stripe, so a run of stripes is an image of its own. Only the wavelet
couples them, and margin stripes on both sides take up its edge effects.
"""

import io
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from .stream import Codestream
from .writer import Writer


class Excerpt(NamedTuple):
    """`decode(data)[skip : skip + rows]` is the image's rows from `first_row`, after reduction."""

    data: bytes
    first_row: int
    skip: int
    rows: int
    whole_rows: int  # of `rows`, from the first: fewer once the stream is cut short
    held_rows: int  # of `rows`, those in stripes of which the stream holds anything


def excerpts(
    stream: Codestream, rows: int, layers: int | None = None, reduce: int = 0
) -> Iterator[Excerpt]:
    """Cover the image with excerpts of `rows` full-size rows each, rounded up to whole stripes.

    Layers and reduction are already applied, so decode each with no options. A stream that is not
    striped gives one excerpt. Packets that the stream lacks are empty.
    """
    header = replace(stream.header.cut_to(layers, reduce), sop=False)
    stripes = stream.header.stripes
    height = header.stripe_rows if stream.header.striped else header.height
    run = max(-(-rows // stream.header.stripe_rows), 1)
    margin = -(-header.reach // height)
    per_stripe = header.packets // stripes
    wanted = (
        packet
        for packet in stream.packets()
        if packet.layer < header.layers and packet.precinct.resolution <= header.levels
    )
    held: deque[tuple[int, int, int]] = deque()
    count = 0
    for first in range(0, stripes, run):
        top, bottom = max(first - margin, 0), min(first + run + margin, stripes)
        while held and held[0][0] < top:
            held.popleft()
        while count < bottom * per_stripe and (packet := next(wanted, None)):
            held.append((packet.stripe, packet.header_start, packet.end))
            count += 1
        out = io.BytesIO()
        size = min(bottom * height, header.height) - top * height
        writer = Writer(replace(header, height=size), out)
        for _, start, end in held:
            writer.add(stream.chunks(start, end))
        writer.finish()
        first_row = first * height
        kept = min(run * height, header.height - first_row)
        whole = header.whole_rows(count) if stripes > 1 else height * (count == per_stripe)
        begun = -(-count // per_stripe) * height
        whole, begun = (min(max(row - first_row, 0), kept) for row in (whole, begun))
        yield Excerpt(out.getvalue(), first_row, (first - top) * height, kept, whole, begun)
