"""Corners of the C interface that neither the Python API nor the fuzzers reach."""

import pytest
from support import scene
from swath._binding import core_settings, lib
from swath._encoder import Session, settings_for
from swath._settings import Settings


@pytest.mark.parametrize(
    "layout",
    [
        {"sample_bytes": 3},
        {"sample_bytes": 1},
        {"shift": 5},
        {"shift": 2**32 - 12},
        {"pixel_stride": 0, "band_stride": 8},
        {"pixel_stride": 3, "band_stride": 0},
        {"pixel_stride": 2**31, "band_stride": 1},
    ],
    ids=str,
)
def test_a_line_layout_that_cannot_hold_the_samples_is_refused(layout):
    core = core_settings(Settings(width=8, height=8, bands=3, bits=12))
    for name, value in layout.items():
        setattr(core, name, value)
    assert lib.swath_check_settings(core) == lib.SWATH_BAD_LAYOUT
    assert lib.swath_arena_size(core) == lib.swath_longest_window(core, 1 << 20) == 0


def test_there_is_no_lowest_rate_beyond_the_last_layer():
    core = core_settings(Settings(width=64, height=64, bits=12, rate=1))
    assert lib.swath_lowest_rate(core, 0) > 0
    assert lib.swath_lowest_rate(core, lib.SWATH_MAX_LAYERS) == 0


@pytest.mark.parametrize("rows", [64, 160], ids=["all stripes open", "some frozen"])
def test_the_invariants_notice_damaged_records_and_survive_them(rows):
    image = scene(256, 32)
    settings = settings_for(image, bits=12, rate=(0.5, 1, 2), window=3)
    session = Session(settings)
    sent = session.push_rows(image[:rows])
    whole = Session(settings)
    unsent = (whole.push_rows(image) + whole.finish())[len(sent) :]
    # The records lie among the code bytes that have yet to leave.
    arena = session.arena.tobytes()
    places = [at for i in range(200) if (at := arena.find(unsent[i : i + 8])) >= 0]
    middle = sorted(places)[len(places) // 2]
    noticed = 0
    for at in range(middle - 600, middle + 600):
        for bit in range(8):
            session.arena[at] ^= 1 << bit
            noticed += not lib.swath_invariants_hold(session.handle)
            session.arena[at] ^= 1 << bit
    assert noticed > 100 and lib.swath_invariants_hold(session.handle)
