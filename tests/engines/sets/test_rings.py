"""Tubes and tori on the rows engine, past the reach of brute force."""

import math
from collections import Counter

import numpy as np
import pytest
from brute_force import random_table

from lifelike import Rule, TooLargeError, semirings
from lifelike.engines.sets.rows import laps
from lifelike.engines.sets.rows.grid import Grid

LIFE, ANYTHING_GOES = Rule("B3/S23"), Rule("B/S")
TUBE = ("dead", "torus")
BUILT_IN = [
    semirings.COUNTING,
    semirings.BOOLEAN,
    semirings.WEIGHTS,
    semirings.MIN_PLUS,
    semirings.MAX_PLUS,
]


def parents_of_an_image(rule, shape, boundary, seed=0):
    soup = np.random.default_rng(seed).integers(0, 2, shape)
    return rule.preimages(rule.step(soup, boundary=boundary), boundary=boundary)


def assert_engines_agree(members, other="frontier"):
    for semiring in BUILT_IN:
        assert members.aggregate(semiring, engine="rows") == members.aggregate(
            semiring, engine=other
        )
    densities = np.random.default_rng(1).random(members.shape)
    assert members.probability(densities, engine="rows") == pytest.approx(
        members.probability(densities, engine=other), rel=1e-12, abs=0
    )
    assert members.marginals(engine="rows") == pytest.approx(members.marginals(engine=other))
    assert members.forced(engine="rows") == members.forced(engine=other)
    smallest = members.smallest(engine="rows")
    assert smallest.population == members.aggregate(semirings.MIN_PLUS, engine=other)
    found = [smallest, members.first(engine="rows"), *members.sample(3, seed=1, engine="rows")]
    assert all(pattern in members for pattern in found)


def test_empty_tori(instruction_set):
    # Source: recomputed outside the project.
    for side, count in enumerate([302, 9628, 1061707, 574384902], start=3):
        members = LIFE.preimages(np.zeros((side, side), int), boundary="torus", engine="rows")
        assert members.count() == count


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("shape", "boundary", "wraps", "is_ring"),
    [
        ((7, 5), TUBE, True, False),
        ((4, 6), TUBE, True, False),
        ((3, 12), TUBE, False, True),
        ((4, 5), "torus", True, True),
    ],
)
def test_other_engines_agree(shape, boundary, wraps, is_ring):
    members = parents_of_an_image(Rule.from_table(random_table(3)), shape, boundary)
    grid = Grid(members._constraints)
    assert (grid.wraps, grid.is_ring) == (wraps, is_ring)
    assert_engines_agree(members)


def test_instruction_sets_change_nothing(instruction_set, monkeypatch):
    def answers():
        return [
            (members.weights(), members.probability(0.3), members.smallest(), members.exists())
            for shape, boundary in [((5, 8), TUBE), ((5, 5), "torus")]
            for members in [LIFE.preimages(np.eye(*shape, dtype=int), boundary=boundary)]
        ]

    here = answers()
    monkeypatch.setenv("LIFELIKE_INSTRUCTION_SET", "baseline")
    assert here == answers()


def test_a_tube_as_wide_as_a_tile_of_bits():
    target = np.pad(np.ones((3, 3), int), [(0, 2), (0, 5)])
    members = LIFE.preimages(np.roll(target, -1, axis=1), boundary=TUBE, engine="rows")
    shares = members.marginals()
    forced = np.where(np.isin(shares, (0, 1)), shares, -1)
    assert np.array_equal(members.forced().array, forced)
    assert members.first() in members
    assert members.count() == LIFE.preimages(target, boundary=TUBE).count(engine="rows")
    assert not Rule("Seeds").preimages(np.ones((5, 8), int), boundary=TUBE).exists(engine="rows")


def test_known_cells_and_weights_break_a_symmetry():
    members = LIFE.preimages(np.zeros((5, 4), int), boundary="torus")
    assert_engines_agree(members)
    known = np.full((5, 4), -1)
    known[1, 2], known[3] = 1, 0
    assert_engines_agree(members.where(known))


def test_a_mirrored_tube_has_the_count_of_its_turned_self():
    target = np.zeros((6, 10), int)
    target[1:3, 4:6] = 1
    mirrored, turned = (
        LIFE.preimages(cells, boundary=TUBE) for cells in (target, np.roll(target, 1, axis=1))
    )
    assert Grid(mirrored._constraints).strip(10).is_mirrored
    assert not Grid(turned._constraints).strip(10).is_mirrored
    assert mirrored.count(engine="rows") == turned.count(engine="rows") > 0


@pytest.mark.parametrize(("shape", "boundary"), [((20, 4), "torus"), ((28, 5), TUBE)])
def test_counts_that_reach_their_bound(shape, boundary):
    cells = math.prod(shape)
    members = ANYTHING_GOES.preimages(np.zeros(shape, int), boundary=boundary, engine="rows")
    assert members.count() == 2**cells
    assert members.weights() == tuple(math.comb(cells, alive) for alive in range(cells + 1))


def test_reals_that_span_more_than_a_double():
    members = LIFE.preimages(np.ones((6, 4), int) * [1, 1, 0, 0], boundary="torus")
    assert members.log_probability(1e-200, engine="rows") == pytest.approx(
        members.log_probability(1e-200, engine="frontier"), rel=1e-12
    )


def test_threads_and_groups_of_starts_change_nothing(monkeypatch):
    def answers(threads):
        members = parents_of_an_image(LIFE, (5, 5), "torus", seed=2)
        options = {"engine": "rows", "threads": threads}
        return members.weights(**options), members.probability(0.3, **options)

    together = answers(1)
    monkeypatch.setattr(laps, "_LAYER_BYTES", 1)
    monkeypatch.setattr(laps, "_THREAD_TRAFFIC", 0)
    assert answers(3) == together


def test_samples_of_a_torus_are_uniform():
    members = LIFE.preimages(np.pad([[1, 1, 1]], [(0, 3), (0, 1)]), boundary="torus", engine="rows")
    kinds = members.count()
    seen = Counter(members.sample(200 * kinds, seed=4))
    assert set(seen) == set(members)
    statistic = sum((times - 200) ** 2 for times in seen.values()) / 200
    assert abs(statistic - (kinds - 1)) < 3.5 * math.sqrt(2 * (kinds - 1))


@pytest.mark.slow
def test_a_torus_past_its_reach_is_refused_with_its_cost():
    with pytest.raises(TooLargeError, match=r"rows engine needs .*, the limit is 1 GiB"):
        LIFE.preimages(np.zeros((14, 14), int), boundary="torus").count(memory_limit=2**30)
