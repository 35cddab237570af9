"""The sliding window (Kulkarni et al.), and the minimax ranking on top of it."""

from typing import Any

from .coding import Trial, start, trial
from .images import Image
from .table import Table, bits, number, size

LAYERS = (0.5, 1, 1.5, 2)
EBR = 1.5
Window = int | str


def stripe_for(image: Image) -> int:
    """The paper's 32 lines, or fewer where that leaves a window too few stripes to work on."""
    return next((stripe for stripe in (32, 16, 8) if image.rows > 11 * stripe), 4)


def stripe_count(image: Image) -> int:
    return -(-image.rows // stripe_for(image))


def windows_for(image: Image) -> list[int]:
    return [window for window in (1, 2, 4, 8, 20, 40) if window <= max(1, stripe_count(image) / 2)]


def usual_window(image: Image) -> int:
    """The paper's 20 stripes, or as near as the image's length allows."""
    return max(window for window in windows_for(image) if window <= 20)


def layered(image: Image, window: Window, ebr: float = 1) -> Trial:
    """The paper's settings: four layers, 2 levels, blocks of 256 by 16."""
    return trial(image, rate=LAYERS, stripe=stripe_for(image), window=window, ebr=ebr)


def occupancy(image: Image, window: int) -> list[tuple[float, float]]:
    """The top layer's frozen and open bytes after each stripe, as shares of the window."""
    stripe = stripe_for(image)
    session = start(image, rate=LAYERS, stripe=stripe, window=window)
    capacity = window * image.pixels[:stripe].size * LAYERS[-1] / 8
    shares = []
    for first in range(0, image.rows, stripe):
        session.push_rows(image.pixels[first : first + stripe])
        counts, top = session.diagnostics, len(LAYERS) - 1
        shares.append((counts.frozen_bytes[top] / capacity, counts.open_bytes[top] / capacity))
    return shares


def window_table(image: Image) -> Table:
    cases: dict[str, dict[str, Any]] = {str(window): {"window": window} for window in (1, 8, 20)}
    cases |= {f"20, EBR {EBR}": {"window": 20, "ebr": EBR}, "all": {"window": "all"}}
    header, rows = ["window"], [[label] for label in cases]
    for rate, name in zip((0.5, 2), bits((0.5, 2)), strict=True):
        header += [f"{name}: PSNR", "deviation", "budget used", "arena"]
        for cells, settings in zip(rows, cases.values(), strict=True):
            result = trial(image, rate=rate, **settings)
            cells += [number(result.psnr), number(result.quality.deviation)]
            cells += [number(result.bits_per_sample / rate, ".2%"), size(result.arena_bytes)]
    return Table(header, rows)


def level_table(image: Image, window: int = 20) -> Table:
    rows = []
    for length, rate in [("all", 0.5), (window, 0.5), (window, 1), (window, 2)]:
        slope, level = (
            trial(image, rate=rate, window=length, rank=rank).quality for rank in ("slope", "level")
        )
        pairs = [
            (slope.deviation, level.deviation),
            (slope.worst_stripe, level.worst_stripe),
            (slope.overall, level.overall),
        ]
        rows.append([str(length), f"{rate:g}", *(f"{number(a)} → {number(b)}" for a, b in pairs)])
    return Table(["window", "bits", "deviation", "worst stripe", "PSNR"], rows)
