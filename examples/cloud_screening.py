"""Cloud screening: train on the left half of a scene, and spend the right half's bits on ground.

    python examples/cloud_screening.py oregon-rgb-16bit.tif [FOLDER]

The labels are model-labelled: they come from the brightness rule below, and snow passes for cloud.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from numpy.lib.stride_tricks import sliding_window_view

ZONES = CLOUD, FRINGE, CLEAR = 0, 1, 3
FRINGE_PIXELS = 4
RATES = (0.5, 1, 2)


def zones_of(image):
    """Cloud is bright in every band. Ground next to it shares its code blocks."""
    darkest = image.min(axis=2)
    cloud = darkest > 1.5 * np.median(darkest)
    around = sliding_window_view(np.pad(cloud, FRINGE_PIXELS), (2 * FRINGE_PIXELS + 1,) * 2)
    return np.select([cloud, around.any(axis=(2, 3))], [CLOUD, FRINGE], CLEAR).astype(np.uint8)


def screen(path, folder, rates=RATES):
    """Each zone's share of the right half, and at each rate its PSNR without and with the map."""

    def swath(command):
        print("$ swath", command, flush=True)
        subprocess.run([sys.executable, "-m", "swath", *command.split()], cwd=folder, check=True)

    def psnr_by_zone(name, settings):
        # The clouds crowd the top of the scene, so the window must span it all to move their bytes.
        swath(f"encode right.npy {name}.j2k --window all {settings}")
        swath(f"verify right.npy {name}.j2k --priority zones.npy --report {name}.json")
        (layer,) = json.loads((folder / f"{name}.json").read_text())["layers"]
        return {int(zone): psnr for zone, psnr in layer["priority_psnr"].items()}

    with rasterio.open(path) as source:
        image = source.read().transpose(1, 2, 0)
    middle, zones = image.shape[1] // 2, zones_of(image)
    np.save(folder / "left.npy", image[:, :middle])
    np.save(folder / "labels.npy", np.where(zones[:, :middle] == CLEAR, CLEAR, CLOUD))
    np.save(folder / "right.npy", image[:, middle:])
    np.save(folder / "zones.npy", zones[:, middle:])

    swath("train left.npy clouds.swt --labels labels.npy --cell 16")
    swath("classify right.npy clouds.swt map.npy")
    shares = {zone: np.mean(zones[:, middle:] == zone) for zone in ZONES}
    return shares, {
        rate: (
            psnr_by_zone("plain", f"--rate {rate}"),
            psnr_by_zone("screened", f"--rate {rate} --priority map.npy"),
        )
        for rate in rates
    }


def main(path, keep=None):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch)
        folder.mkdir(exist_ok=True)
        shares, results = screen(path, folder)
    for zone, name in ((CLEAR, "clear ground"), (FRINGE, "fringe"), (CLOUD, "cloud")):
        print(f"\n{name}, {shares[zone]:.0%} of the pixels")
        for rate, (plain, screened) in results.items():
            if plain.get(zone) and screened.get(zone):
                gain = screened[zone] - plain[zone]
                print(f"  {rate} bits a sample: {plain[zone]:.2f} dB, {gain:+.2f} with the map")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
