import math

import numpy as np
import pytest
import swath
import tifffile
from support import outside_decode, psnr, scene

from tools.measure import images
from tools.measure.coding import quality, trial
from tools.measure.images import Image, load, load_folder, mirrored
from tools.measure.table import Table, number


def test_a_trial_scores_what_an_outside_decoder_gives():
    pixels = scene(100, 80, 2)
    result = trial(Image("a", pixels, 12), rate=(0.5, 2), window=2)
    data = swath.encode(pixels, bits=12, rate=(0.5, 2), window=2)
    assert result.bits_per_sample == 8 * len(data) / pixels.size
    for layer, found in enumerate(result.layers, 1):
        decoded = outside_decode(data, layer)
        assert found.overall == pytest.approx(psnr(pixels, decoded, 12))
        assert found.by_stripe[-1] == pytest.approx(psnr(pixels[96:], decoded[96:], 12))
        assert found.by_band[1] == pytest.approx(psnr(pixels[..., 1], decoded[..., 1], 12))


def test_exact_stripes_count_in_no_statistic():
    errors = np.repeat([0, 1, 10], 32).reshape(-1, 1, 1)
    found = quality(Image("a", np.zeros_like(errors, np.uint8), 8), errors)
    assert (found.spread, found.deviation) == pytest.approx((20, 10))


def test_a_rate_too_low_for_the_headers_is_not_measured():
    assert math.isnan(trial(Image("a", scene(8, 8)[..., None], 12), rate=0.05).psnr)


def test_a_large_image_loses_width_before_length_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(images, "MOST_SAMPLES", 300 * 400)
    pixels = scene(400, 500)
    np.save(tmp_path / "large.npy", pixels)
    image = load(tmp_path / "large.npy")
    assert (image.bits, image.note) == (12, "Cut from 400 x 500.")
    assert np.array_equal(image.pixels[..., 0], pixels[:, 100:400])


def test_a_folder_names_the_files_that_it_leaves_out(tmp_path):
    (tmp_path / "broken.tif").write_text("not an image")
    (tmp_path / "notes.md").write_text("not meant as one")
    with pytest.raises(swath.SwathError, match=r"holds no TIFF.*broken\.tif"):
        load_folder(tmp_path)
    tifffile.imwrite(tmp_path / "GOOD.TIF", scene(8, 8))
    found, refusals = load_folder(tmp_path)
    assert [image.name for image in found] == ["GOOD"]
    assert len(refusals) == 1 and "broken.tif" in refusals[0]


def test_tiling_mirrors():
    assert mirrored(3, 8).tolist() == [0, 1, 2, 2, 1, 0, 0, 1]


def test_tables_keep_their_shape_and_spell_special_values():
    assert Table(["a|b"], [["c\nd"]]).markdown() == "| a\\|b |\n| --- |\n| c d |"
    values = [math.nan, math.inf, -0.001, -0.01]
    assert [number(value) for value in values] == ["n/a", "exact", "0.00", "-0.01"]
