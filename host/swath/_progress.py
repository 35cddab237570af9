"""Progress on a terminal, and silence anywhere else."""

import sys
from contextlib import nullcontext
from types import SimpleNamespace
from typing import Any


def progress(total: int | None, label: str, unit: str = "line") -> Any:
    """A context manager with `update(count)`, and `n` for the count shown."""
    if not (sys.stderr and sys.stderr.isatty()):
        return nullcontext(SimpleNamespace(n=0, update=lambda count=1: None))
    from tqdm import tqdm  # Slow to load, and short runs are timed as whole processes.

    return tqdm(total=total, desc=label, unit=unit, leave=False, delay=0.5)
