"""Rasters on disk, read and written in windows. Each format's library loads only when needed."""

from ._metadata import Metadata
from ._open import open_raster
from ._paths import open_seekable
from ._raster import Raster, RowReader, Rows, spelled
from ._raw import RawLayout
from ._write import check_writable, write_raster

__all__ = [
    "Metadata",
    "Raster",
    "RawLayout",
    "RowReader",
    "Rows",
    "check_writable",
    "open_raster",
    "open_seekable",
    "spelled",
    "write_raster",
]
