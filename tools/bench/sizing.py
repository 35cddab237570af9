"""The worked example of docs/sizing.md: what a shorter stripe saves and costs."""

import numpy as np

from tools.measure.coding import trial
from tools.measure.images import Image, mirrored
from tools.measure.table import Table, number, size

_WIDTH, _BANDS, _RATE = 2048, 4, 2
_WINDOW_LINES = 128
_STRIPES = (32, 16, 8, 4)
_DEFAULT_STRIPE = 32


def stripes(source: Image) -> Table:
    _, columns, bands = source.pixels.shape
    pixels = source.pixels[:, mirrored(columns, _WIDTH)][:, :, mirrored(bands, _BANDS)]
    image = Image(source.name, np.ascontiguousarray(pixels), source.bits)
    trials = {
        stripe: trial(image, rate=_RATE, stripe=stripe, window=_WINDOW_LINES // stripe)
        for stripe in _STRIPES
    }
    usual = trials[_DEFAULT_STRIPE]
    rows = [
        [
            str(stripe),
            str(_WINDOW_LINES // stripe),
            size(found.arena_bytes),
            number(found.arena_bytes / usual.arena_bytes - 1, "+.0%"),
            number(found.psnr),
            number(found.psnr - usual.psnr, "+.2f"),
        ]
        for stripe, found in trials.items()
    ]
    return Table(["stripe", "window", "arena", "change", "PSNR, dB", "change"], rows)
