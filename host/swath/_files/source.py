"""The lines that an encoder is fed, here or on a board, with their priorities."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._settings import Settings
from ._raster import Raster, RowReader, Rows, window_rows
from .sink import Sink


@dataclass
class Source:
    raster: Raster
    priority_map: Raster | None
    settings: Settings
    sink: Sink
    lines: int = 0  # Read so far. Blank lines do not count.

    @property
    def files(self) -> tuple[Path, ...]:
        return self.raster.files + (self.priority_map.files if self.priority_map else ())

    @property
    def ended_early(self) -> bool:
        return self.lines < self.raster.height

    def windows(self) -> Iterator[tuple[Rows, Rows | None]]:
        """(rows, columns, bands) samples, and (rows, columns) priorities if there is a map.

        When the data ends early, a pipe has had the height already, so blank lines fill it. A file
        gets the true height; the caller finishes the encoder as usual.
        """
        priorities = RowReader(self.priority_map.windows()) if self.priority_map else None
        for rows in self._lines():
            yield rows, priorities.take(len(rows))[:, :, 0] if priorities else None

    def _lines(self) -> Iterator[Rows]:
        raster = self.raster
        for rows in raster.windows():
            self.lines += len(rows)
            yield rows
        height = raster.height
        if not self.sink.is_pipe:
            height = self.lines + (self.lines % 2 if self.settings.bayer else 0)
            if height < raster.height:
                self.sink.true_height = height
        step = window_rows(raster.width * raster.bands * raster.dtype.itemsize)
        for top in range(self.lines, height, step):
            yield np.zeros((min(step, height - top), raster.width, raster.bands), raster.dtype)
