"""Rasters as the classifier and the model take and give them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import SwathError
from .._files import Metadata, Raster, open_raster, write_raster
from .._progress import progress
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


def shape_of(raster: Raster) -> dict[str, Any]:
    """The settings that a file gives."""
    return {name: getattr(raster, name) for name in ("width", "height", "bands", "bits", "signed")}
