"""Ranking passes without distortion: CPI and ROC (Aulí-Llinàs and Serra-Sagristà)."""

from .coding import WHOLE_IMAGE, trial
from .early_stop import RATES
from .images import Image
from .table import Table, bits, mean, row

PAPER_ROC_LOSS = 0.096  # dB, from 0.001 to 1 bit


def losses(images: list[Image], rank: str) -> list[float]:
    """The mean of dB lost against `slope`, at each rate."""

    def psnr(image: Image, rate: float, rank: str) -> float:
        return trial(image, rate=rate, rank=rank, levels=5, **WHOLE_IMAGE).psnr

    return [mean(psnr(i, rate, "slope") - psnr(i, rate, rank) for i in images) for rate in RATES]


def loss_table(images: list[Image]) -> Table:
    cases = [(f"{rank}, all images", losses(images, rank)) for rank in ("cpi", "roc")]
    cases += [(f"roc, {image.name}", losses([image], "roc")) for image in images]
    rows = [row(label, [*values, mean(values)]) for label, values in cases]
    return Table(["", *bits(RATES), "mean"], rows)
