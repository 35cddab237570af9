"""The arena: its size is known from the settings, and everything runs in it."""

import itertools
import subprocess

import numpy as np
import pytest
from core_cases import CONTENTS, extreme_image
from core_support import Flight
from support import outside_decode, psnr, scene
from swath._binding import arena_parts, arena_size, core_settings, ffi, lib
from swath._settings import Settings
from swath._sources import FIRMWARE

SHAPES = [(256, 1), (256, 200), (614, 1), (614, 224), (2048, 4), (32768, 1)]


def long_strip(width, bands, **settings):
    return Settings(width=width, bands=bands, **{"height": 100_000, "bits": 12, **settings})


@pytest.mark.parametrize(("width", "bands"), [*SHAPES, (100, 1), (100, 198)])
def test_the_arena_keeps_to_its_formula_at_two_bits(width, bands):
    cases = itertools.product([8, 12, 16], [1, 2, 8, 20], [1, 1.5], [(16, 2), (32, 2), (64, 3)])
    for bits, window, ebr, (stripe, levels) in cases:
        if bands > 4 and stripe < 32:
            continue  # The formula is for the default stripe and longer ones: see docs/design.md.
        settings = long_strip(
            width, bands, bits=bits, rate=2, window=window, ebr=ebr, stripe=stripe, levels=levels
        )
        period, word = width * bands * stripe * 2 / 8, 2 if bits <= 12 else 4
        formula = 1.25 * ebr * window * period + width * bands * (stripe + 8) * word + 24 * 1024
        assert arena_size(settings) <= formula, settings


@pytest.mark.parametrize("rate", [2, "lossless", "1,lossless"])
@pytest.mark.parametrize("height", [33, 640, 3584])
def test_a_longer_strip_runs_in_the_same_arena(rate, height):
    short, long = (long_strip(614, 3, height=rows, rate=rate) for rows in (height, 100 * height))
    assert arena_size(short) == arena_size(long) == sum(arena_parts(long).values())


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("bits", [1, 12, 16])
@pytest.mark.parametrize(
    "settings",
    [
        {"rate": 1, "window": 3, "early_stop": False},
        {"rate": 1, "window": 3, "rank": "level", "early_stop": False},
        {"rate": 1, "window": 3, "rank": "cpi", "restart": True},
        {"rate": [1, "lossless"], "window": 3, "block": (4, 4)},
    ],
    ids=str,
)
def test_any_content_runs_in_the_stated_arena(content, bits, settings):
    image = extreme_image(np.random.default_rng(3), (300, 200, 1), bits, False, content)
    flight = Flight(image, bits=bits, **settings)
    data = flight.run(image)
    assert outside_decode(data).shape == (300, 200)
    assert flight.diagnostics.starved_blocks == 0
    if content == "noise" and settings["rate"] == 1:
        assert len(data) > 0.9 * image.size / 8


def test_a_full_pool_costs_no_quality():
    image = scene(320, 300, bands=3)
    settings = {"bits": 12, "rate": 1, "window": "all", "early_stop": False}
    tight, roomy = Flight(image, **settings), Flight(image, **{**settings, "rate": [1, "lossless"]})
    qualities = [psnr(image, outside_decode(each.run(image), 1), 12) for each in (tight, roomy)]
    assert tight.diagnostics.bytes_coded > 3 * tight.diagnostics.window_peak
    assert qualities[0] == pytest.approx(qualities[1], abs=0.03)


def test_one_byte_too_few_is_refused():
    core, handle = core_settings(long_strip(64, 1)), ffi.new("swath_encoder **")
    size = lib.swath_arena_size(core)
    status = lib.swath_init(handle, core, ffi.new("uint8_t[]", size), size - 1)
    assert (status, handle[0]) == (lib.SWATH_ARENA_TOO_SMALL, ffi.NULL)


@pytest.mark.parametrize("memory", [90_000, 128 * 1024, 4 << 20])
def test_memory_picks_the_longest_window_that_fits(memory):
    window = core_settings(long_strip(614, 1, rate=2, memory=memory)).window
    fits, longer = (arena_size(long_strip(614, 1, rate=2, window=window + n)) for n in (0, 1))
    assert fits <= memory < longer


def test_the_constant_expression_covers_the_arena(tmp_path):
    lines = ['#include "swath.h"']
    structures = [(8, 2), (32, 0), (32, 2), (32, 5), (128, 3), (1024, 10)]
    windows = [(1, 0.5), (1, 2), (8, 0.5), (8, 2), (20, 6), (1, "lossless"), (3, "1,lossless")]
    for (width, bands), bits, (stripe, levels), (window, rate) in itertools.product(
        [*SHAPES, (100, 50), (1001, 3)], [8, 16], structures, windows
    ):
        if width == 100 and stripe == 8:
            continue  # Its headers outweigh the lowest rate.
        settings = long_strip(
            width, bands, bits=bits, stripe=stripe, levels=levels, window=window, rate=rate
        )
        top = 0 if isinstance(rate, str) else int(rate * 1e6)
        size = f"SWATH_ARENA_SIZE({width}, {bands}, {bits}, {stripe}, {levels}, {window}, {top})"
        lines.append(f'_Static_assert({size} >= {arena_size(settings)}, "{size}");')
    usual = arena_size(long_strip(614, 1, rate=2, window=8))
    size = "SWATH_ARENA_SIZE(614, 1, 12, 32, 2, 8, 2 * SWATH_UNIT)"
    lines.append(f'_Static_assert({size} <= {int(1.03 * usual)}, "wasteful");')
    (tmp_path / "sizes.c").write_text("\n".join(lines))
    flags = ["-std=c11", "-pedantic-errors", "-fsyntax-only", "-fmax-errors=5"]
    subprocess.run(["cc", *flags, f"-I{FIRMWARE / 'core'}", tmp_path / "sizes.c"], check=True)
