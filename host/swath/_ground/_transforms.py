"""The transforms that a COM marker records, and their inverses. A stock decoder knows neither."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._codestream import Header
from .._errors import SwathError
from .._files import Rows

VERSION = 1

_MAX_SPECTRAL_LEVELS = 12
_NAME = re.compile(r"swath/([0-9]{1,9})(?: |$)")
_FIELDS = re.compile(
    r"bits=([0-9]{1,9}) signed=0*([01]) spectral=([0-9]{1,9}) bayer=0*([01]) *",
)


@dataclass(frozen=True)
class Transforms:
    """The source's depth and sign, and what was done to it ahead of the codestream."""

    bits: int
    signed: bool
    spectral_levels: int = 0
    bayer: bool = False

    @property
    def dtype(self) -> np.dtype[Any]:
        size = 1 if self.bits <= 8 else 2 if self.bits <= 16 else 4
        return np.dtype(f"{'i' if self.signed else 'u'}{size}")

    @property
    def scale(self) -> int:
        """Source pixels along one side of a coded pixel."""
        return 2 if self.bayer else 1

    def undo(self, rows: Rows) -> Rows:
        if self.spectral_levels:
            coded, rows = rows, np.empty(rows.shape, self.dtype)
            half = 1 << self.bits - 1
            for index, line in enumerate(coded):
                bands = line.T.astype(np.int32, order="C")
                for level in reversed(range(self.spectral_levels)):
                    _unlift(bands[:: 1 << level])
                rows[index] = bands.clip(-half, half - 1).T + (0 if self.signed else half)
        if self.bayer:
            height, width, _ = rows.shape
            rows = rows.reshape(height, width, 2, 2).swapaxes(1, 2).reshape(-1, 2 * width, 1)
        return rows.astype(self.dtype, copy=False)


def _unlift(bands: Rows) -> None:
    """One level of the reversible 5/3 along the first axis, in place (T.800 F.3.8.1)."""
    if len(bands) > 1:
        low, high = bands[::2], bands[1::2]
        mirrored = np.concatenate([high[:1], high, high[-1:]])
        low -= mirrored[: len(low)] + mirrored[1 : len(low) + 1] + 2 >> 2
        high += low[: len(high)] + np.concatenate([low[1:], low[-1:]])[: len(high)] >> 1


def read_transforms(header: Header) -> Transforms:
    for comment in header.comments:
        if name := _NAME.match(comment):
            return _parse(int(name[1]), comment[name.end() :], header)
    return Transforms(header.bits, header.signed)


def _parse(version: int, text: str, header: Header) -> Transforms:
    if version > VERSION:
        raise SwathError(
            f"the codestream's transform marker has version {version}; this swath reads version "
            f"{VERSION}. Install a newer one"
        )
    if version == VERSION and (fields := _FIELDS.fullmatch(text)):
        bits, signed, levels, bayer = map(int, fields.groups())
        found = Transforms(bits, bool(signed), levels, bool(bayer))
        coded = (bits + 2, True) if levels else (bits, found.signed)
        if (
            1 <= bits <= 16
            and levels <= _MAX_SPECTRAL_LEVELS
            and (header.bits, header.signed) == coded
            and (header.bands == 4 or not bayer)
        ):
            return found
    raise SwathError(
        f"the codestream is damaged: its transform marker {text[:60]!r} does not suit it"
    )
