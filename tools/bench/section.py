"""A benchmark is a function of the images that yields paragraphs and tables. Its docstring is its
heading in docs/figures.md."""

import textwrap
from collections.abc import Callable, Iterator

from tools.measure.images import Image
from tools.measure.table import Table

Blocks = Iterator[str | Table]
Benchmark = Callable[[list[Image]], Blocks]


def _markdown(block: str | Table) -> str:
    if isinstance(block, Table):
        return block.markdown()
    indent = "  " if block.startswith("- ") else ""
    return textwrap.fill(block, 100, subsequent_indent=indent, break_on_hyphens=False)


def render(benchmark: Benchmark, images: list[Image]) -> str:
    blocks = [f"## {benchmark.__doc__}", f"`tools/dev bench --only {benchmark.__name__}`"]
    return "\n\n".join([*blocks, *map(_markdown, benchmark(images))]) + "\n"


def replace(page: str, section: str) -> str:
    """The page with this section in place of the one with its heading, or else at the end."""
    heading = section.partition("\n")[0]
    before, _, rest = page.partition(f"\n{heading}\n")
    _, following, after = rest.partition("\n## ")
    return f"{before}\n{section}{following}{after}"
