"""Instructions a sample, counted on an emulated board while it codes two small test strips."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._binding import arena_size
from .._board.build import build_firmware, cached
from .._board.catalog import Board
from .._board.run import run_on_board
from .._errors import CheckFailed, SwathError
from .._settings import ALL, Settings

_LINE_SAMPLES = 256
_BANDS = 4
_STRIPE = 32
_WINDOW = 2
_LINES = 192


@dataclass(frozen=True)
class Cost:
    """Emulated instructions a sample: over the strip, and in its costliest stripe."""

    mean: float
    burst: float


@dataclass(frozen=True)
class Speed:
    imagery: Cost
    noise: Cost
    painted_stack_bytes: int


def _uniform(count: int, seed: int) -> NDArray[np.int64]:
    """16 bits each. Unlike a distribution's, a bit generator's stream is fixed for ever."""
    return (np.random.PCG64(seed).random_raw(count) >> 48).astype(np.int64)


def noise(rows: int, columns: int, bands: int, bits: int) -> NDArray[np.int64]:
    return _uniform(rows * columns * bands, 0).reshape(rows, columns, bands) >> (16 - bits)


def imagery(rows: int, columns: int, bands: int, bits: int) -> NDArray[np.int64]:
    """Patches of every size, the larger the stronger, under a sensor's noise.

    At 12 bits it codes losslessly to about half its size, as Landsat scenes do.
    """
    ground = np.zeros((rows, columns), np.int64)
    for octave in range(6):
        patches = _uniform(rows * columns, octave + 1).reshape(rows, columns) - 2**15
        spread = patches[np.arange(rows) >> octave][:, np.arange(columns) >> octave]
        ground += spread * (octave + 2) // 160
    image: NDArray[np.int64] = 2**15 + ground[:, :, None] + noise(rows, columns, bands, 8)
    return image >> (16 - bits)


def _scaled_down(settings: Settings, board: Board) -> Settings:
    """The same coding on a strip that the board holds, and an emulator codes in a second."""
    mosaic = 2 if settings.bayer else 1
    stripe = _STRIPE if settings.stripe == ALL else min(settings.stripe, _STRIPE)
    bands = min(settings.bands, _BANDS)
    small = replace(
        settings,
        width=min(settings.width, _LINE_SAMPLES // bands),
        height=min(settings.height, _LINES),
        bands=bands,
        stripe=stripe,
        levels=min(settings.levels, stripe.bit_length() - 1),
        window=_WINDOW if settings.window == ALL else min(settings.window, _WINDOW),
        ebr=min(settings.ebr, 2),
        signed=False,
        memory=None,
    )
    # A narrow line may not hold its headers at a low rate.
    while small.width < settings.width and not _is_valid(small):
        small = replace(small, width=min(settings.width, 2 * small.width))
    while arena_size(small) + 4 * small.width * bands > board.free_ram and small.width > 16:
        small = replace(small, width=small.width // (2 * mosaic) * mosaic)
    return small


def _is_valid(settings: Settings) -> bool:
    try:
        return arena_size(settings) > 0
    except SwathError:
        return False


def stripe_lines(settings: Settings) -> int:
    if settings.stripe == ALL:
        return settings.height
    return min(settings.height, settings.stripe * (2 if settings.bayer else 1))


def _count(board: Board, settings: Settings) -> Speed:
    costs, painted = [], 0
    line_samples = settings.width * settings.bands
    shape = (settings.height, settings.width)
    for make in (imagery, noise):
        image = make(*shape, settings.bands, settings.bits).astype(np.uint16)
        priorities = np.zeros(shape, np.uint8) if settings.priority else None
        run = run_on_board(str(board.folder), settings, [(image, priorities)])
        if not (run.instructions and run.stripe_instructions and run.stack_bytes):
            raise CheckFailed(f"board {board.name} does not count instructions")
        burst = run.stripe_instructions / (stripe_lines(settings) * line_samples)
        costs.append(Cost(run.instructions / image.size, burst))
        painted = max(painted, run.stack_bytes)
    return Speed(costs[0], costs[1], painted)


def measure_speed(board: Board, settings: Settings) -> Speed:
    small = _scaled_down(settings, board)
    folder = cached(
        "speed",
        [repr(small), build_firmware(board).parent.name],
        [Path(__file__)],
        lambda draft: (draft / "speed.json").write_text(json.dumps(asdict(_count(board, small)))),
    )
    saved: dict[str, Any] = json.loads((folder / "speed.json").read_text())
    return Speed(Cost(**saved["imagery"]), Cost(**saved["noise"]), saved["painted_stack_bytes"])
