"""A priority map, read beside the image that it belongs to."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .._errors import SwathError
from .._output import PathLike
from ._open import open_raster
from ._raster import Raster, Rows

MAX_PRIORITY = 5


@contextmanager
def open_priority_map(path: PathLike, image: Raster) -> Iterator[Raster]:
    """A raster of the image's size whose windows are checked bytes."""
    with open_raster(path) as raster:
        if raster.shape != (image.height, image.width, 1):
            raise SwathError(
                f"the priority map {raster.name} is {raster.height} rows x {raster.width} columns "
                f"x {raster.bands} bands; the image needs {image.height} x {image.width} x 1"
            )
        read = raster.read

        def checked() -> Iterator[Rows]:
            top = 0
            for rows in read():
                if (is_bad := (rows < 0) | (rows > MAX_PRIORITY)).any():
                    row, column, _ = np.unravel_index(is_bad.argmax(), rows.shape)
                    raise SwathError(
                        f"the priority map {raster.name} holds {rows[row, column, 0]} at row "
                        f"{top + row}, column {column}; priorities are 0 to {MAX_PRIORITY}"
                    )
                top += len(rows)
                yield rows

        raster.read, raster.dtype = checked, np.dtype(np.uint8)
        yield raster
