"""What ranking by order, and cutting on the ground, lose: python -m tools.bench.truncate FOLDER"""

import io
import sys
from pathlib import Path
from typing import Any

import swath
from swath._codestream import Codestream
from swath._truncate.cut import cut_to_rates

from tools.measure.coding import WHOLE_IMAGE, quality, trial
from tools.measure.images import Image, load_folder
from tools.measure.table import Table, mean, row

CASES = {
    "Whole images": (WHOLE_IMAGE | {"levels": 5}, (0.0625, 0.125, 0.25, 0.5, 1, 2)),
    "Default stripes": ({}, (0.25, 0.5, 1, 2)),
}
HEADER = [
    "",
    "`encode --rank roc`",
    "`encode --rank cpi`",
    "`truncate`, against `--restart`",
    "`truncate`, against no `--restart`",
]


def losses(image: Image, settings: dict[str, Any], rates: tuple[float, ...]) -> list[float]:
    stored = Codestream(swath.encode(image.pixels, bits=image.bits, restart=True, **settings))

    def truncated(rate: float) -> float:
        cut_to_rates(stored, out := io.BytesIO(), [rate], "roc")
        return quality(image, swath.decode(out.getvalue())).overall

    def encoded(**more: Any) -> float:
        return mean(trial(image, rate=rate, **settings, **more).psnr for rate in rates)

    slope, cut = encoded(), mean(map(truncated, rates))
    by_order = [slope - encoded(rank=rank) for rank in ("roc", "cpi")]
    return [*by_order, encoded(restart=True) - cut, slope - cut]


def main() -> None:
    images, _ = load_folder(Path(sys.argv[1]))
    for title, (settings, rates) in CASES.items():
        found = {image.name: losses(image, settings, rates) for image in images}
        found["mean"] = [mean(column) for column in zip(*found.values(), strict=True)]
        print(title, Table(HEADER, [row(*item) for item in found.items()]).markdown(), sep="\n\n")


if __name__ == "__main__":
    main()
