"""The orders of the paper's table I, for subbands whose planes are worth the same."""

import math
import random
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


def charged(*blocks):
    """Each block, a list of (key, bytes), is alone in a precinct."""
    fields = [{"key": key, "bytes": size} for block in blocks for key, size in block]
    passes = ffi.new("swath_ground_pass[]", fields)
    precincts = ffi.new("swath_ground_precinct[]", [{"passes": len(block)} for block in blocks])
    lib.swath_ground_charge(precincts, len(blocks), passes)
    return [item.key for item in passes]


def test_a_short_pass_pays_for_its_header_and_a_long_one_keeps_its_place():
    short, long = charged([(20000, 2)], [(20000, 4000)])
    assert short == pytest.approx(20000 + 1024 * math.log2(1 / 4.5), abs=2)
    assert long == pytest.approx(20000, abs=2)


def test_a_short_pass_goes_with_the_long_one_behind_it():
    first, second, third = charged([(20000, 1), (20000, 100), (18000, 100)])
    assert first == second == pytest.approx(20000 + 1024 * math.log2(99.5 / 105), abs=3)
    assert third == pytest.approx(18000 + 1024 * math.log2(99 / 101.5), abs=2)


def test_charged_keys_never_rise_within_a_block():
    chance = random.Random(1)
    for _ in range(200):
        ranks = sorted(chance.choices([0, 1, 30000, 30001, 30700, 65535], k=112), reverse=True)
        found = charged([(key, chance.choice([0, 1, 2, 9, 4095])) for key in ranks])
        assert found == sorted(found, reverse=True)
