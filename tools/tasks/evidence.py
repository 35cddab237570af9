"""The demo, the papers' report and the benchmarks."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from invoke import Context, Exit, task

from tools import BUILD, DATA, ROOT

_FOLDER = "a folder of images (default: ../shared/data)"


@contextmanager
def _plain_errors() -> Iterator[None]:
    from swath._errors import CheckFailed, SwathError

    try:
        yield
    except (SwathError, OSError, CheckFailed) as error:
        raise Exit(f"tools/dev: {error}", 1 if isinstance(error, CheckFailed) else 2) from None


@task(
    help={
        "source": "an image (default: ../shared/data/strip-12bit.tif, or a synthetic scene)",
        "output": "the folder to write (default: build/demo)",
    }
)
def demo(context: Context, source: str = "", output: str = "") -> None:
    """Encode a strip, run it on an emulated board, verify it, and write a report."""
    from tools.measure.images import load, synthetic
    from tools.report.demo import write_demo

    path, folder = Path(source or DATA / "strip-12bit.tif"), Path(output or BUILD / "demo")
    with _plain_errors():
        passed = write_demo(load(path) if source or path.exists() else synthetic(), folder, path)
    print(f"\nOpen {folder / 'report.html'}")
    if not passed:
        raise Exit("a check failed")


@task(help={"source": _FOLDER, "output": "the page to write (default: build/papers.html)"})
def papers(context: Context, source: str = "", output: str = "") -> None:
    """Try the five papers' results on a folder of images, and write one HTML report."""
    from tools.report.papers import write_papers

    BUILD.mkdir(exist_ok=True)
    page = Path(output or BUILD / "papers.html")
    with _plain_errors():
        write_papers(Path(source or DATA), page)
    print(f"\nOpen {page}")


@task(
    help={
        "source": _FOLDER,
        "only": "benchmarks, with commas (default: all)",
        "write": "also put the results in docs/figures.md, and redraw docs/window.png",
    }
)
def bench(context: Context, source: str = "", only: str = "", write: bool = False) -> None:
    """Measure speed, memory and quality, and print them as Markdown."""
    from tools.bench import figures

    with _plain_errors():
        figures.measure(Path(source or DATA), only, ROOT / "docs" if write else None)
