"""Lines as cameras give them."""

import numpy as np
import pytest
import swath
from core_support import Flight
from support import outside_decode, scene
from swath._binding import ffi, lib

IMAGE = scene(40, 30, bands=3)
SIGNED = IMAGE.astype(np.int16) - 2048


def misaligned(line):
    return memoryview(b"?" + line.tobytes())[1:]


@pytest.mark.parametrize("image", [IMAGE, SIGNED], ids=["unsigned", "signed"])
@pytest.mark.parametrize(
    ("layout", "arrange"),
    [
        ({"pixel_stride": 1, "band_stride": 30}, lambda line: line.T.copy()),
        (
            {"pixel_stride": 4, "band_stride": 1},
            lambda line: np.pad(line, [(0, 0), (0, 1)], "edge"),
        ),
        ({"shift": 4}, lambda line: line << 4 | 9),
        ({}, misaligned),
    ],
    ids=["planar", "padded", "left-justified", "misaligned"],
)
def test_the_layout_does_not_change_the_stream(image, layout, arrange):
    data = Flight(image, layout, bits=12).run(map(arrange, image))
    assert data == swath.encode(image, bits=12)


def test_eight_bit_samples_may_come_in_sixteen_bit_words():
    image = (IMAGE >> 4).astype(np.uint8)
    assert Flight(image, {"sample_bytes": 2}).run(image.astype(np.uint16)) == swath.encode(image)


@pytest.mark.parametrize(
    ("image", "hot", "clamped"),
    [(IMAGE, 65535, 4095), (SIGNED, 2048, 2047), (SIGNED, -9000, -2048)],
)
def test_a_hot_pixel_is_clamped_and_counted(image, hot, clamped):
    damaged, expected = image.copy(), image.copy()
    for place in ((7, 11, 2), (30, 0, 0)):
        damaged[place], expected[place] = hot, clamped
    flight = Flight(image, bits=12)
    assert (outside_decode(flight.run(damaged)) == expected).all()
    seen = flight.diagnostics
    assert (seen.clamped, seen.clamped_row, seen.clamped_column, seen.clamped_band) == (2, 7, 11, 2)


@pytest.mark.parametrize(
    "layout",
    [
        {"sample_bytes": 1},
        {"sample_bytes": 4},
        {"shift": 5},
        {"pixel_stride": 1},
        {"band_stride": 1},
    ],
    ids=str,
)
def test_a_layout_that_cannot_hold_the_samples_is_refused(layout):
    core = Flight(IMAGE, bits=12).core
    for name, value in layout.items():
        setattr(core, name, value)
    assert lib.swath_check_settings(core) == lib.SWATH_BAD_LAYOUT


def test_calls_out_of_turn_are_refused_harmlessly():
    flight = Flight(IMAGE, bits=12)
    line = ffi.from_buffer(IMAGE[0])
    assert lib.swath_finish(flight.encoder) == lib.SWATH_NO_LINES
    assert lib.swath_push_mapped_line(flight.encoder, line, ffi.NULL) == lib.SWATH_BAD_PRIORITY
    data = flight.run(IMAGE)
    assert flight.push(IMAGE[0]) == lib.SWATH_STRIP_OVER
    assert flight.finish() == data == swath.encode(IMAGE, bits=12)
