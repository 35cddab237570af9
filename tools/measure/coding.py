"""Encode an image, decode it with OpenJPEG, and say how good it is."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import swath
from numpy.typing import NDArray
from swath._encoder import Session, settings_for

from .images import Image
from .table import finite

STRIPE = 32
WHOLE_IMAGE = {"stripe": "all", "window": "all", "block": "64x64"}


@dataclass(frozen=True)
class Quality:
    """PSNR in dB. A stripe that came back exactly is infinite, and counts in no statistic."""

    overall: float
    by_stripe: NDArray[np.float64]
    by_band: NDArray[np.float64]
    by_band_and_stripe: NDArray[np.float64]

    @property
    def deviation(self) -> float:
        return _deviation(self.by_stripe)

    @property
    def deviation_by_band(self) -> list[float]:
        return [_deviation(band) for band in self.by_band_and_stripe]

    @property
    def worst_stripe(self) -> float:
        return min(finite(self.by_stripe), default=math.nan)

    @property
    def spread(self) -> float:
        return max(finite(self.by_stripe), default=math.nan) - self.worst_stripe


def _deviation(values: NDArray[np.float64]) -> float:
    return float(np.std(known)) if len(known := finite(values)) > 1 else math.nan


def quality(image: Image, decoded: NDArray[Any], stripe: int = STRIPE) -> Quality:
    rows, columns, bands = image.pixels.shape
    starts = np.arange(0, rows, stripe)
    error = np.square(np.subtract(image.pixels, decoded.reshape(rows, columns, bands), dtype=float))
    sums = np.add.reduceat(error.sum(axis=1), starts).T
    counts = np.diff(starts, append=rows) * columns

    def psnr(mean_error: Any) -> Any:
        with np.errstate(divide="ignore"):
            return 10 * np.log10((2**image.bits - 1) ** 2 / mean_error)

    return Quality(
        float(psnr(sums.sum() / error.size)),
        psnr(sums.mean(axis=0) / counts),
        psnr(sums.sum(axis=1) / counts.sum()),
        psnr(sums / counts),
    )


@dataclass(frozen=True)
class Trial:
    """All not-a-number where the image is too small for a rate's headers."""

    layers: tuple[Quality, ...]
    bits_per_sample: float = math.nan
    arena_bytes: float = math.nan
    passes_share: float = math.nan
    bytes_coded: float = math.nan
    bytes_kept: float = math.nan

    @property
    def quality(self) -> Quality:
        return self.layers[-1]

    @property
    def psnr(self) -> float:
        return self.quality.overall


def start(image: Image, **settings: Any) -> Session:
    return Session(settings_for(image.pixels, bits=image.bits, **settings))


def trial(image: Image, **settings: Any) -> Trial:
    """Each distinct trial runs once, however many tables and plots show it."""
    return _trial(image, settings_for(image.pixels, bits=image.bits, **settings))


@cache
def _trial(image: Image, settings: Any) -> Trial:
    stripe = STRIPE if settings.stripe == "all" else settings.stripe
    try:
        session = Session(settings)
    except swath.SwathError as error:
        if "rate" not in str(error):
            raise
        unknown = quality(image, np.full(image.pixels.shape, math.nan), stripe)
        return Trial((unknown,) * len(settings.rate))
    data = session.push_rows(image.pixels) + session.finish()
    counts = session.diagnostics
    layers = range(1, len(settings.rate) + 1)
    return Trial(
        tuple(quality(image, swath.decode(data, layers=layer), stripe) for layer in layers),
        8 * len(data) / image.pixels.size,
        session.arena_bytes,
        counts.passes_coded / counts.passes_total if counts.passes_total else math.nan,
        counts.bytes_coded or math.nan,
        counts.bytes_kept,
    )
