"""A table of results, before it is Markdown or HTML."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

ABSENT = "n/a"


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        cells = ([" ".join(cell.replace("|", r"\|").split()) for cell in line] for line in lines)
        return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def number(value: float, form: str = ".2f") -> str:
    """Not-a-number stands for a case that could not be measured, all through these modules."""
    if math.isnan(value):
        return ABSENT
    text = "exact" if math.isinf(value) else format(value, form)
    return text[1:] if text[0] in "+-" and not text.strip("+-0.%") else text


def row(label: str, values: Iterable[float], form: str = ".2f") -> list[str]:
    return [label, *(number(value, form) for value in values)]


def size(count: float) -> str:
    return f"{count / 2**20:,.1f} MiB" if count >= 2**20 else f"{count / 2**10:,.1f} KiB"


def bits(rates: Iterable[float]) -> list[str]:
    return [f"{rate:g} bit{'s' * (rate != 1)}" for rate in rates]


def finite(values: Iterable[float]) -> list[float]:
    return [value for value in values if math.isfinite(value)]


def mean(values: Iterable[float]) -> float:
    known = finite(values)
    return sum(known) / len(known) if known else math.nan


def largest(values: Iterable[float]) -> float:
    return max(finite(values), default=math.nan)
