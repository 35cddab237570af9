"""Images of any depth, as PNG bytes to look at."""

from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

CROP = 96
_OVERVIEW_PIXELS = 1800


def _shown(pixels: NDArray[Any]) -> NDArray[np.float32]:
    """Three bands are colour; of more, three spread over the range are."""
    bands = pixels.shape[2]
    chosen = [0] if bands < 3 else [0, 1, 2] if bands == 3 else [bands * n // 6 for n in (5, 3, 1)]
    return pixels[:, :, chosen].astype(np.float32)


def _png(values: NDArray[Any], like: NDArray[Any]) -> bytes:
    low, middle, high = np.percentile(like, (0.5, 50, 99.5), axis=(0, 1))
    span = np.maximum(high - low, 1)
    # Clouds would leave the ground black, so the median is lifted towards mid-grey.
    gamma = np.log(0.42) / np.log(np.clip(np.mean((middle - low) / span), 0.1, 0.42))
    levels = np.clip((values - low) / span, 0, 1) ** gamma
    grey_or_colour = np.rint(255 * levels).astype(np.uint8)
    return bytes(imagecodecs.png_encode(np.ascontiguousarray(grey_or_colour)))


def lies_on_its_side(pixels: NDArray[Any]) -> bool:
    return bool(pixels.shape[0] > 1.5 * pixels.shape[1])


def overview(pixels: NDArray[Any]) -> bytes:
    step = -(-max(pixels.shape[:2]) // _OVERVIEW_PIXELS)
    small = _shown(pixels[::step, ::step])
    return _png(np.rot90(small) if lies_on_its_side(pixels) else small, small)


def typical_crop(source: NDArray[Any], coarsest: NDArray[Any]) -> tuple[slice, slice]:
    """The median square, by how plain the first layer's error is against its own contrast."""

    def visibility(square: tuple[slice, slice]) -> float:
        exact = _shown(source[square])
        return float((exact - _shown(coarsest[square])).var() / (exact.std() + 1))

    tops, lefts = (range(0, max(1, length - CROP + 1), CROP) for length in source.shape[:2])
    squares = [(slice(y, y + CROP), slice(x, x + CROP)) for y in tops for x in lefts]
    ranked = sorted(filter(visibility, squares), key=visibility) or squares
    return ranked[len(ranked) // 2]


def crop(pixels: NDArray[Any], source: NDArray[Any], square: tuple[slice, slice]) -> bytes:
    """Stretched as the source's square is, so that crops compare."""
    return _png(_shown(pixels[square]), _shown(source[square]))
