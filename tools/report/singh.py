"""Singh et al.: shares by entropy."""

from tools.measure import entropy
from tools.measure.entropy import PAPER_GAINS, RATES
from tools.measure.images import Image
from tools.measure.table import mean, number

from .claim import Claim, Parts, holds
from .page import picture
from .plots import Panel, plot

TITLE = "Singh et al.: shares by entropy"


def reproduce(images: list[Image]) -> Parts:
    yield (
        "The paper codes six photographs in tiles, with Kakadu, and gives each tile a rate in"
        " proportion to its grey-level entropy. Here the tiles are stripes of 32 lines, and the"
        " images differ. The pooled window, which the paper does not try, is shown beside it."
    )
    relative = {image.name: entropy.relative_gains(image) for image in images}
    by_rate = [mean(gains) for gains in zip(*relative.values(), strict=True)]
    least = mean(low for low, _ in PAPER_GAINS)
    yield Claim(
        "Entropy shares beat equal rates",
        f"PSNR rises on every image at every rate: by {PAPER_GAINS[0][0]} to {PAPER_GAINS[0][1]}%"
        f" at {RATES[0]} bits, and by {PAPER_GAINS[-1][0]} to {PAPER_GAINS[-1][1]}% at {RATES[-1]}"
        " bit.",
        f"The mean over the images is {number(by_rate[0], '+.2f')}% at {RATES[0]} bits, and"
        f" {number(by_rate[-1], '+.2f')}% at {RATES[-1]} bit.",
        f"An image's mean gain over the rates reaches the mean of the paper's least, {least:.2f}%.",
        {name: holds(lambda gain: gain >= least, mean(gains)) for name, gains in relative.items()},
    )
    lines = {
        label: [mean(at) for at in zip(*(entropy.gains(i, budget) for i in images), strict=True)]
        for label, budget in (("entropy shares", "entropy"), ("pooled window", "pooled"))
    }
    panel = Panel("bits a sample", "gain over equal rates (dB)", lines, RATES, doubling=True)
    yield picture(
        plot(panel), "The mean over the images. The table gives each, in dB and per cent."
    )
    yield entropy.gain_table(images)
