"""The settings that the command line, the API and the link share.

This module only converts them. The core decides which are valid.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from ._errors import SwathError

LOSSLESS: Literal["lossless"] = "lossless"
ALL: Literal["all"] = "all"
RANKS = ("slope", "level", "cpi", "roc")
BUDGETS = ("pooled", "entropy")
SPECTRAL = ("none", "rct", "53")

Rate = float | Literal["lossless"]


def _whole(value: Any) -> int:
    try:
        return int(value) if isinstance(value, str) else operator.index(value)
    except (TypeError, ValueError):
        raise ValueError("a whole number") from None


def _count_or_all(value: Any) -> int | str:
    if isinstance(value, str) and value.strip().lower() == ALL:
        return ALL
    try:
        if (count := _whole(value)) > 0:
            return count
    except ValueError:
        pass
    raise ValueError("a whole number above 0, or 'all'")


def _positive(value: Any, wanted: str = "a number above 0") -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(wanted) from None
    if not (math.isfinite(number) and number > 0):
        raise ValueError(wanted)
    return number


def parse_rates(value: Any) -> tuple[Rate, ...]:
    if isinstance(value, str):
        value = value.split(",")
    return tuple(
        LOSSLESS
        if isinstance(rate, str) and rate.strip().lower() == LOSSLESS
        else _positive(rate, "bits a sample above 0, one for each layer, or 'lossless'")
        for rate in (value if isinstance(value, Iterable) else [value])
    )


def _block(value: Any) -> tuple[int, int]:
    try:
        width, height = map(_whole, re.split("[xX]", value) if isinstance(value, str) else value)
        if width > 0 and height > 0:
            return width, height
    except (TypeError, ValueError):
        pass
    raise ValueError("a width and a height, such as 256x16")


def _switch(value: Any) -> bool:
    if isinstance(value, str):
        value = {"on": True, "off": False}.get(value.lower())
    if value not in (True, False):
        raise ValueError("on or off")
    return bool(value)


def parse_bytes(value: Any) -> int:
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:([KMG])i?)?B?", str(value).strip(), re.IGNORECASE)
    if not match:
        raise ValueError("a number of bytes, such as 131072, 128K or 4M")
    return int(float(match[1]) * (1 << 10 * " KMG".index((match[2] or " ").upper())))


def _one_of(names: tuple[str, ...]) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        if (name := str(value).lower()) not in names:
            raise ValueError("one of " + ", ".join(names))
        return name

    return parse


def _setting(parse: Callable[[Any], Any], metavar: str | None = None, help: str = "") -> Any:
    """A field's metadata. With `help` it is also a flag, which takes a value if `metavar`."""
    return {"parse": parse, "metavar": metavar, "help": help}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """An image's shape and how to code it. Values may be given as the command line spells them."""

    width: int = field(metadata=_setting(_whole))
    height: int = field(metadata=_setting(_whole))
    bands: int = field(default=1, metadata=_setting(_whole))
    bits: int = field(
        metadata=_setting(_whole, "N", "significant bits, 1 to 16 (default: from the file)")
    )
    signed: bool = field(default=False, metadata=_setting(_switch))
    rate: tuple[Rate, ...] = field(
        default=(LOSSLESS,),
        metadata=_setting(
            parse_rates,
            "R,...",
            "bits a sample, one for each layer, cumulative; the last may be 'lossless'",
        ),
    )
    window: int | Literal["all"] = field(
        default=20, metadata=_setting(_count_or_all, "S|all", "stripes in the window")
    )
    ebr: float = field(
        default=1, metadata=_setting(_positive, "X", "extended buffer ratio; above 1 is M-EWRC")
    )
    stripe: int | Literal["all"] = field(
        default=32, metadata=_setting(_count_or_all, "N|all", "lines in a stripe, a power of two")
    )
    levels: int = field(default=2, metadata=_setting(_whole, "N", "wavelet levels"))
    block: tuple[int, int] | None = field(
        default=None,
        metadata=_setting(
            _block, "WxH", "code-block size (default: 256x16; smaller to level or with a map)"
        ),
    )
    rank: str = field(
        default="slope",
        metadata=_setting(_one_of(RANKS), "|".join(RANKS), "which coding pass goes first"),
    )
    budget: str = field(
        default="pooled",
        metadata=_setting(_one_of(BUDGETS), "|".join(BUDGETS), "how stripes share the window"),
    )
    early_stop: bool = field(
        default=True,
        metadata=_setting(_switch, "on|off", "skip the passes that the window would drop"),
    )
    spectral: str = field(
        default="none",
        metadata=_setting(_one_of(SPECTRAL), "|".join(SPECTRAL), "transform across bands"),
    )
    bayer: bool = field(
        default=False,
        metadata=_setting(_switch, None, "code a colour mosaic as four half-size bands"),
    )
    memory: int | None = field(
        default=None,
        metadata=_setting(parse_bytes, "BYTES", "the longest window that fits, as 128K or 4M"),
    )
    restart: bool = field(
        default=False,
        metadata=_setting(_switch, None, "terminate every pass, so that truncate cuts anywhere"),
    )
    resilient: bool = field(default=False, metadata=_setting(_switch, None, "add SOP and EPH"))
    priority: bool = field(default=False, metadata=_setting(_switch))
    measure: bool = field(default=False, metadata=_setting(_switch))
    container_bytes: int = field(default=0, metadata=_setting(_whole))

    def __post_init__(self) -> None:
        for setting in fields(self):
            value = getattr(self, setting.name)
            if value is None and setting.default is None:
                continue
            try:
                object.__setattr__(self, setting.name, setting.metadata["parse"](value))
            except ValueError as wanted:
                raise SwathError(f"{setting.name} must be {wanted}, not {value!r}") from None
