"""The orders of the paper's table I, for subbands whose planes are worth the same."""

from itertools import product

import pytest
from swath._binding import ffi, lib

CLEANUP, REFINEMENT, SIGNIFICANCE = range(3)
NEVER, ALWAYS = -1000, 1000


def keys(passes, reversed_from, weight=0):
    fields = [{"subband": band, "position": place, "weight": weight} for band, place in passes]
    ranked = ffi.new("swath_ground_pass[]", fields)
    lib.swath_ground_rank(ranked, len(ranked), reversed_from)
    return [item.key for item in ranked]


def test_cpi_goes_by_coding_level_then_from_the_lowest_resolution():
    order = [(subband, position) for position in range(11, -1, -1) for subband in range(7)]
    found = keys(order, NEVER)
    assert found == sorted(set(found), reverse=True)


def test_roc_starts_at_the_highest_resolution_and_joins_refinement_to_cleanup():
    order = []
    for plane in 9, 6:
        order += [(subband, plane + SIGNIFICANCE) for subband in (4, 5, 6, 1, 2, 3, 0)]
        order += [(subband, plane + REFINEMENT) for subband in (6, 5, 4, 3, 2, 1, 0)]
    found = keys(order, ALWAYS)
    assert found == sorted(set(found), reverse=True)
    assert keys([(3, 9 + REFINEMENT)], ALWAYS) == keys([(3, 9 + CLEANUP)], ALWAYS)


@pytest.mark.parametrize("weight", [-976, 0, 111, 9000])
def test_a_blocks_keys_never_rise_wherever_roc_starts(weight):
    for subband, start in product((0, 1, 15, 45), range(-5, 50)):
        found = keys([(subband, position) for position in range(40)], start, weight)
        assert found == sorted(found)


def test_the_changes_start_at_55_percent():
    assert lib.swath_ground_reverses(11, 20) and not lib.swath_ground_reverses(54, 100)
