"""swath for MicroPython."""

import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from invoke import Context, Exit, task

from tools import ROOT


def _deliver(build: Callable[[], Path], folder: str) -> None:
    from swath._errors import CheckFailed, SwathError

    try:
        product = build()
    except (SwathError, CheckFailed) as error:
        raise Exit(str(error)) from None
    target = ROOT / "build" / "micropython" / folder
    target.mkdir(parents=True, exist_ok=True)
    print(shutil.copy(product, target), f"({product.stat().st_size:,} bytes)")


@task(help={"arch": "x64, armv6m, armv7m or armv7emsp (default: all four)"})
def mpy(context: Context, arch: str = "") -> None:
    """Build swath.mpy, to copy onto a stock MicroPython board."""
    from swath._micropython.build import ARCHITECTURES, native_module

    for name in [arch] if arch else ARCHITECTURES:
        _deliver(partial(native_module, name), name)


@task(help={"port": "unix or qemu", "stock": "leave swath out, to try a .mpy on it"})
def micropython(context: Context, port: str = "unix", stock: bool = False) -> None:
    """Build MicroPython with swath as a user C module."""
    from swath._micropython.build import interpreter

    _deliver(lambda: interpreter(port, with_swath=not stock), f"{port}-stock" if stock else port)


@task(help={"image": "a strip to code (default: a synthetic scene)"})
def micropython_speed(context: Context, image: str = "") -> None:
    """Benchmark a MicroPython script against the C core; fails under 90% of its speed."""
    from tools.bench import micropython
    from tools.measure.images import load, synthetic

    table, lowest = micropython.shares(load(Path(image)) if image else synthetic())
    print(table.markdown())
    if lowest < micropython.TARGET:
        raise Exit(f"the script reaches only {lowest:.0%} of the core's speed")
