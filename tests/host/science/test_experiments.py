import runpy

import numpy as np
import pytest
from support import ROOT, data_file, outside_decode, psnr, real_image, scene
from swath import encode
from swath._encoder import settings_for
from swath._science.classifier import classify
from swath._science.experiments import model_against_search, system_a_against_b, texture_patches
from swath._science.model import Problem
from swath._science.training import train_on


@pytest.mark.parametrize("real", [False, True])
def test_the_model_comes_close_to_exhaustive_search(real):
    image = real_image("kanto-rgb-16bit.tif")[:, :, 1] if real else scene(512, 512)
    results = model_against_search(image, 16 if real else 12)
    assert max(result.excess_db for result in results) < 0.5
    assert results[-1].model.mse[1] < results[0].model.mse[1] / 10


def test_four_times_the_weight_a_pixel_is_one_step_of_priority():
    image, classes = scene(96, 96), np.repeat([0, 1, 2], 32)[None].repeat(96, axis=0)
    problem = Problem(image, classes, settings_for(image, rate=1))
    assert problem.by_model([1, 4, 64]).priorities == (0, 1, 3)
    assert problem.by_model([1, 4**6, 4**8]).priorities == (0, 3, 5)
    assert Problem(image * 0, classes, problem.settings).by_model([4, 1, 1]).priorities == (1, 0, 0)


def test_system_b_classifies_better_than_a_at_the_same_rate():
    result = system_a_against_b(texture_patches(real_image("kanto-rgb-16bit.tif")))
    assert result.b_minus_a > 0
    assert result.b.correct[-1] == pytest.approx(result.unquantised, abs=0.03)


def test_screening_a_sheet_of_cloud_gains_on_all_the_ground():
    def half_covered(seed):
        image, labels = scene(128, 256, seed=seed) // 2, np.full((128, 256), 3, np.uint8)
        image[:, 128:], labels[:, 128:] = 2048 + scene(128, 128, seed=seed + 9) // 2, 0
        return image, labels

    table = train_on(*half_covered(0), clusters=16, cell=8).table()
    image, labels = half_covered(1)
    plain, screened, ideal = (
        psnr(image[:, :128], outside_decode(encode(image, rate=1, priority=each))[:, :128], 12)
        for each in (None, classify(image, table)[0], labels)
    )
    assert screened > ideal - 0.1 > plain + 1


def test_cloud_screening_gains_on_clear_ground(tmp_path):
    example = runpy.run_path(str(ROOT / "examples" / "cloud_screening.py"))
    _, results = example["screen"](data_file("oregon-rgb-16bit.tif"), tmp_path, rates=[1])
    plain, screened = results[1]
    assert screened[example["CLEAR"]] > plain[example["CLEAR"]] + 1
    sizes = [(tmp_path / name).stat().st_size for name in ("plain.j2k", "screened.j2k")]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.001)
