"""Settings as the C core takes them, and its verdict on them."""

import importlib
import math
from dataclasses import fields
from typing import Any

from ._errors import SwathError
from ._settings import ALL, BUDGETS, LOSSLESS, RANKS, SPECTRAL, Rate, Settings

_core = importlib.import_module("._core", __package__)
ffi: Any = _core.ffi
lib: Any = _core.lib

_LARGEST_WORD = 2**32 - 1
_CHOICES = {"rank": RANKS, "budget": BUDGETS, "spectral": SPECTRAL}
_C_NAMES = {"signed": "is_signed"}

# The settings to quote beside the core's message.
_CULPRITS = {
    lib.SWATH_BAD_WIDTH: ["width"],
    lib.SWATH_BAD_HEIGHT: ["height"],
    lib.SWATH_BAD_BANDS: ["bands"],
    lib.SWATH_BAD_BITS: ["bits"],
    lib.SWATH_BAD_LEVELS: ["levels"],
    lib.SWATH_BAD_STRIPE: ["stripe", "height"],
    lib.SWATH_STRIPE_TOO_SHORT: ["levels", "stripe"],
    lib.SWATH_BAD_BLOCK: ["block"],
    lib.SWATH_BAD_RATES: ["rate"],
    lib.SWATH_BAD_EBR: ["ebr"],
    lib.SWATH_BAD_POLICIES: ["rank", "budget"],
    lib.SWATH_BAD_SPECTRAL: ["bands"],
    lib.SWATH_BAD_BAYER: ["bands", "width", "height"],
}


def status_text(status: int) -> str:
    return str(ffi.string(lib.swath_status_text(status)).decode())


def _word(value: int) -> int:
    """What no word holds becomes a value that the core refuses by name."""
    return value if 0 <= value <= _LARGEST_WORD else _LARGEST_WORD


def _millionths(value: Rate) -> int:
    """Rounds down, so that no budget is passed, but takes 0.29 as the decimal that was typed."""
    if value == LOSSLESS:
        return int(lib.SWATH_LOSSLESS)
    return max(1, math.floor(min(float(value) * lib.SWATH_UNIT + 1e-6, _LARGEST_WORD)))


def _convert(settings: Settings) -> Any:
    core = ffi.new("swath_settings *")
    for setting in fields(settings):
        name, value = setting.name, getattr(settings, setting.name)
        if name == "rate":
            core.layers = len(value)
            core.rate = [_millionths(rate) for rate in value[: lib.SWATH_MAX_LAYERS]]
        elif name == "ebr":
            core.ebr = _millionths(value)
        elif name == "block":
            core.block_width, core.block_height = map(_word, value or (0, 0))
        elif name in _CHOICES:
            setattr(core, name, _CHOICES[name].index(value))
        elif name != "memory":
            setattr(core, _C_NAMES.get(name, name), lib.SWATH_ALL if value == ALL else _word(value))
    return core


def _spelled(name: str, value: Any) -> str:
    if isinstance(value, tuple):
        value = ("x" if name == "block" else ",").join(map(str, value))
    return f"{name} is {value}"


def _rate_too_low(settings: Settings, core: Any) -> str:
    lowest = [lib.swath_lowest_rate(core, layer) for layer in range(core.layers)]
    layer = next(layer for layer, rate in enumerate(lowest) if core.rate[layer] < rate)
    which = f" of layer {layer + 1}" if core.layers > 1 else ""
    works = f"{lowest[layer] / lib.SWATH_UNIT:.6f}".rstrip("0").rstrip(".")
    return (
        f"rate {settings.rate[layer]:g}{which} is too low for the headers; "
        f"the lowest that works is {works}"
    )


def _check(settings: Settings, core: Any) -> None:
    status = lib.swath_check_settings(core)
    if status == lib.SWATH_RATE_TOO_LOW:
        raise SwathError(_rate_too_low(settings, core))
    if status != lib.SWATH_OK:
        given = [_spelled(name, getattr(settings, name)) for name in _CULPRITS.get(status, [])]
        raise SwathError(status_text(status) + (f" ({', '.join(given)})" if given else ""))


def core_settings(settings: Settings) -> Any:
    """A checked `swath_settings *`, with `memory` turned into a window."""
    core = _convert(settings)
    if settings.memory is not None:
        core.window = max(1, lib.swath_longest_window(core, min(settings.memory, 2**63)))
    _check(settings, core)
    if settings.memory is not None and (needed := lib.swath_arena_size(core)) > settings.memory:
        raise SwathError(
            f"even a window of 1 needs {needed} bytes, and memory allows {settings.memory}; "
            "use a shorter stripe or a lower rate"
        )
    return core


def settings_words(settings: Settings) -> list[int]:
    core = core_settings(settings)
    return list(memoryview(ffi.buffer(core)).cast("I"))


def arena_size(settings: Settings) -> int:
    return int(lib.swath_arena_size(core_settings(settings)))


def arena_parts(settings: Settings) -> dict[str, int]:
    parts = ffi.new("swath_arena_parts *")
    lib.swath_arena_by_part(core_settings(settings), parts)
    return {name: getattr(parts, name) for name, _ in ffi.typeof(parts[0]).fields}
