"""Progress on a terminal, and silence anywhere else."""

from typing import Any


def progress(total: int | None, label: str, unit: str = "line") -> Any:
    """A context manager with `update(count)`."""
    from tqdm import tqdm

    return tqdm(total=total, desc=label, unit=unit, disable=None, leave=False, delay=0.5)
