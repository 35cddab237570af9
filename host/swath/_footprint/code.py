"""The core's flash and stack, measured by compiling it for a board."""

from dataclasses import dataclass
from pathlib import Path

from .._board.build import CORE, cached, core_flags, run_tool
from .._board.catalog import Board
from .._sources import core_files
from .stack import deepest_path


@dataclass(frozen=True)
class Code:
    objects: list[Path]
    flash: dict[str, int]  # By stage.
    stack: list[tuple[str, int]]  # The deepest chain of calls.


def measure_code(board: Board, priority: bool = False) -> Code:
    """The plain build, with what a priority map adds to it if asked."""
    sources = [*core_files(plain=True), *([CORE / "priority.c"] if priority else [])]
    command = [board.tool(), *core_flags(board), "-fcallgraph-info=su", "-c"]
    command += ["-DSWATH_WITH_PRIORITY=1"] if priority else []
    folder = cached(
        "footprint",
        [*command, run_tool([board.tool(), "--version"])],
        [*sources, *sorted(CORE.glob("*.h"))],
        lambda draft: run_tool([*command, *sources], draft),
    )
    objects = sorted(folder.glob("*.o"))
    rows = run_tool([board.tool("size"), "--format=berkeley", *objects]).splitlines()[1:]
    flash = {
        path.stem: sum(map(int, row.split()[:2]))  # Code and constants, and initial data.
        for path, row in zip(objects, rows, strict=True)
    }
    graphs = (path.read_text(errors="replace") for path in folder.glob("*.ci"))
    return Code(
        objects, {stage: size for stage, size in flash.items() if size}, deepest_path(graphs)
    )
