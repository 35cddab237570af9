"""The figures of docs/sizing.md."""

from pathlib import Path

from invoke import Context, task


@task(help={"image": "a strip to code (default: a synthetic scene)"})
def sizing(context: Context, image: str = "") -> None:
    """Measure RAM and quality by stripe height, for a 2048-pixel sensor with four bands."""
    from tools.bench.sizing import stripes
    from tools.measure.images import load, synthetic

    print(stripes(load(Path(image)) if image else synthetic()).markdown())
