"""Rasters as the classifier and the model take and give them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import SwathError
from .._files import Metadata, Raster, open_raster, write_raster
from .._progress import progress
from .._samples import fitting_bits
from .table import Array


def lines_of(raster: Raster, label: str | None = None) -> Iterator[Array]:
    """With a label, it shows progress."""
    if label is None:
        yield from (line for rows in raster.windows() for line in rows)
        return
    with progress(raster.height, label) as bar:
        for rows in raster.windows():
            yield from rows
            bar.update(len(rows))


@contextmanager
def open_labels(path: str, image: Raster) -> Iterator[Raster]:
    with open_raster(path) as labels:
        if labels.shape != (image.height, image.width, 1):
            raise SwathError(
                f"{labels.name} is {labels.height} rows x {labels.width} columns x {labels.bands} "
                f"bands; {image.name} needs {image.height} x {image.width} x 1"
            )
        yield labels


def write_map(path: str, image: Raster, read: Callable[[], Iterator[Array]], *inputs: Path) -> None:
    """A map that lies where the image does. `read` gives runs of (rows, columns, 1)."""
    raster = Raster(
        name=path,
        height=image.height,
        width=image.width,
        bands=1,
        dtype=np.dtype(np.uint8),
        read=read,
        files=image.files + inputs,
        describe=lambda: Metadata(geotags=image.metadata.geotags),
    )
    write_raster(path, raster)


def _may_be_shallower(raster: Raster) -> bool:
    return raster.bits == 16 and not raster.signed


def shared_depth(paths: Sequence[str]) -> int:
    """The depth that `swath encode` finds in a 16-bit file, but one for all: a dark scene comes
    from the same sensor as a bright one, and its errors must weigh the same."""

    def windows() -> Iterator[Array]:
        for path in paths:
            with open_raster(path) as raster:
                if _may_be_shallower(raster):
                    yield from raster.windows()

    return fitting_bits(windows())


def shape_of(raster: Raster, depth: int) -> dict[str, Any]:
    """The settings that a file gives, with the `shared_depth` where that applies."""
    shape = {name: getattr(raster, name) for name in ("width", "height", "bands", "signed")}
    return shape | {"bits": depth if _may_be_shallower(raster) else raster.bits}
