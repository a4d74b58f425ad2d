"""Rounding never takes a chance past 1, nor the digits from its logarithm."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from brute_force import MOORE

from lifelike import LifelikeWarning, Rule

LIFE, EVERYTHING_DIES = Rule("B3/S23"), Rule("B/S")
DENSITIES = np.random.default_rng(0).random(30).tolist()


def chance_of_a_live_cell(densities):
    """In Life, exactly, from the densities of its nine cells."""
    chances = [(1 - Fraction(each), Fraction(each)) for each in densities]
    return sum(
        math.prod(pair[state] for pair, state in zip(chances, cells, strict=True))
        for cells in product((0, 1), repeat=len(MOORE))
        if sum(cells) == 3 or (sum(cells) == 4 and cells[4])
    )


@pytest.mark.parametrize("density", [0, 1])
def test_a_certain_soup_has_a_chance_of_exactly_1(density):
    members = LIFE.preimages(np.zeros((1000, 3), int))
    assert (members.probability(density), members.log_probability(density)) == (1, 0)


def test_no_chance_passes_1():
    empty = np.zeros((3, 3), int)
    members, batch = (
        EVERYTHING_DIES.preimages(empty),
        EVERYTHING_DIES.preimages_of_each([empty] * 100),
    )
    field, blocks = Rule("B012345678/S012345678").mft(2), EVERYTHING_DIES.blocks((2, 2))
    for chance_at in [
        members.probability,
        lambda density: batch.probability(density)[0],
        field,
        lambda density: blocks.probabilities(density)[0],
    ]:
        assert all(1 - 1e-12 < chance_at(density) <= 1 for density in DENSITIES)
    assert members.log_probability(DENSITIES[0]) == 0


@pytest.mark.parametrize("engine", ["rows", "frontier", "sat"])
def test_no_marginal_passes_1(engine):
    members = Rule("B/S012").preimages([[1, 1], [1, 0]], engine=engine)
    for density in [1 - 1e-9, *DENSITIES[:8]]:
        shares = members.marginals(density=density)
        assert 1 - 1e-12 < shares[1, 1] <= shares.max() <= 1


@pytest.mark.parametrize("engine", [None, "rows", "frontier"])
@pytest.mark.parametrize(
    "density", [1e-3, 1e-7, 1e-90, 1 - 1e-5, np.arange(1, 10).reshape(3, 3) * 1e-7]
)
def test_the_logarithm_keeps_its_digits(engine, density):
    expected = math.log1p(-chance_of_a_live_cell(np.broadcast_to(density, (3, 3)).ravel()))
    found = LIFE.preimages("b!", engine=engine).log_probability(density)
    assert found == pytest.approx(expected, rel=1e-14, abs=0)
    assert LIFE.preimages_of_each(["b!"]).log_probability(density) == [found]


def test_the_logarithm_for_a_long_target():
    identity = Rule.from_table([0, 1], [(0,)])
    found = identity.preimages(np.zeros(600, int)).log_probability(1e-20)
    assert found == pytest.approx(-600e-20, rel=1e-14, abs=0)


def test_lost_digits_are_reported():
    members = LIFE.preimages(np.zeros((7, 7), int), memory_limit=8_000_000)
    with pytest.warns(LifelikeWarning, match="so near 1"):
        assert -1e-14 < members.log_probability(np.linspace(1e-8, 1e-7, 81).reshape(9, 9)) <= 0


def test_the_entropy_of_a_nearly_certain_block():
    alive = float(chance_of_a_live_cell([1e-7] * 9))
    expected = (alive - alive * math.log(alive)) / math.log(2)
    assert LIFE.blocks((1, 1)).entropy(1e-7) == pytest.approx(expected, rel=1e-13, abs=0)
