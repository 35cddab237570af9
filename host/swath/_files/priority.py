"""A priority map, read beside the image that it belongs to."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._errors import SwathError
from .._output import PathLike
from .._samples import core_priorities
from ._open import open_raster
from ._raster import Raster, Rows, spelled


@contextmanager
def open_priority_map(path: PathLike, image: Raster) -> Iterator[Raster]:
    """A raster of the image's size whose windows are checked bytes."""
    with open_raster(path) as raster:
        if raster.shape != (image.height, image.width, 1):
            raise SwathError(
                f"the priority map {raster.name} is {spelled(*raster.shape)}; "
                f"the image needs {spelled(image.height, image.width, 1)}"
            )
        read = raster.read

        def checked() -> Iterator[Rows]:
            top = 0
            for rows in read():
                yield core_priorities(rows, rows.shape[:2], top)
                top += len(rows)

        raster.read, raster.dtype = checked, np.dtype(np.uint8)
        yield raster
