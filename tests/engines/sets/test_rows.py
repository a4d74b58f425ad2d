"""The dense kernel on targets too large for brute force."""

import math
from collections import Counter
from functools import cache

import known_values
import numpy as np
import pytest
from brute_force import random_table, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, Rule, TooLargeError, semirings
from lifelike.engines.sets.rows import counting, passes, readings
from lifelike.engines.sets.rows.grid import Grid
from lifelike.resources import Budget

LIFE = Rule("B3/S23")


def image(rule, shape, seed):
    """A random target that has a parent."""
    return rule.step(np.random.default_rng(seed).integers(0, 2, np.add(shape, 2)))


@pytest.mark.parametrize(
    ("state", "counts"), [(0, known_values.ALL_DEAD), (1, known_values.ALL_ALIVE)]
)
def test_uniform_squares(instruction_set, state, counts):
    for side, count in counts.items():
        assert LIFE.preimages(np.full((side, side), state), engine="rows").count() == count


@settings(max_examples=12)
@given(seed=seeds, height=st.integers(1, 14), width=st.integers(1, 4))
def test_agrees_with_the_frontier(instruction_set, seed, height, width):
    rule = Rule.from_table(random_table(seed))
    members = rule.preimages(image(rule, (height, width), seed))
    for semiring in (semirings.COUNTING, semirings.WEIGHTS, semirings.MIN_PLUS, semirings.MAX_PLUS):
        assert members.aggregate(semiring, engine="rows") == members.aggregate(
            semiring, engine="frontier"
        )


@pytest.mark.parametrize("side", [7, 9, pytest.param(11, marks=pytest.mark.slow)])
def test_wide_targets_agree_with_the_solver(instruction_set, side):
    generator = np.random.default_rng(side)
    parent = generator.integers(0, 2, (side + 2, side + 2))
    known = np.where(generator.random(parent.shape) < 0.6, parent, -1)
    known[[0, -1], 1:-1], known[1:-1, [0, -1]] = parent[[0, -1], 1:-1], parent[1:-1, [0, -1]]
    known[[0, -1], [0, -1]] = -1
    members = LIFE.preimages(LIFE.step(parent)).where(known)
    assert members.count(engine="rows") == members.count(engine="sat") > 1
    assert members.forced(engine="rows") == members.forced(engine="sat")
    assert members.smallest(engine="rows").population == members.smallest(engine="sat").population


@pytest.mark.thorough
def test_threads_and_instruction_sets_change_nothing(instruction_set, monkeypatch):
    def answers(threads):
        members = LIFE.preimages(image(LIFE, (7, 7), 1), threads=threads, engine="rows")
        return (
            (members.count(), members.weights(), members.probability(0.3), members.first()),
            (members.smallest(), members.sample(5, seed=2), members.marginals().tolist()),
        )

    here = [answers(threads) for threads in (1, 2, 5)]
    monkeypatch.setenv("LIFELIKE_INSTRUCTION_SET", "baseline")
    assert here == [answers(1)] * 3


@pytest.mark.parametrize("shape", [(6, 6), (7, 6), (3, 40)])
def test_counts_that_reach_their_bound(instruction_set, shape):
    cells = math.prod(np.add(shape, 2).tolist())
    members = Rule("B/S").preimages(np.zeros(shape, int), engine="rows")
    assert members.count() == 2**cells
    assert members.weights() == tuple(
        math.comb(cells, population) for population in range(cells + 1)
    )


@pytest.mark.parametrize("by_population", [False, True])
def test_every_split_gives_one_answer(by_population):
    members = LIFE.preimages(np.pad(np.ones((1, 2), int), [(5, 14), (0, 1)]))
    strip = Grid(members._constraints).strip(5)
    expected = (
        list(members.weights(engine="frontier"))
        if by_population
        else [members.count(engine="frontier")]
    )
    for split in [
        passes.Split(20, None),
        passes.Split(0, 19),
        passes.Split(3, 17),
        passes.Split(12, 7),
    ]:
        assert counting.count(strip, by_population, split, Budget()) == expected


@pytest.mark.parametrize("one_limb", [False, True])
@pytest.mark.parametrize("split", [(40, None), (20, 20), (9, 30), (33, 7)])
def test_limbs_or_the_residues_that_replace_them(instruction_set, split, one_limb):
    members = LIFE.preimages(np.pad(np.ones((1, 2), int), [(5, 34), (0, 1)]))
    strip = Grid(members._constraints).strip(5)
    found = counting.count_in_limbs(strip, passes.Split(*split), one_limb, Budget())
    assert found == [members.count(engine="frontier")]


def test_a_long_count_takes_one_pass(monkeypatch):
    monkeypatch.delattr(counting, "by_residues")
    assert Rule("B/S").preimages(np.zeros((4, 98), int)).count() == 2**600


def test_a_count_that_should_be_short_plans_no_second_limb():
    layer = 8 * 4**13
    busy = LIFE.preimages(np.random.default_rng(0).integers(0, 2, (11, 11)))
    assert busy.plan(engine="rows").peak_bytes == pytest.approx(2 * layer, rel=0.05)


@pytest.mark.parametrize("split", [(7, None), (0, 6), (3, 4), (4, 2)])
def test_interpolation_gives_the_weights(instruction_set, split):
    rule = Rule.from_table(random_table(2))
    members = rule.preimages(image(rule, (7, 2), 2))
    strip = Grid(members._constraints).strip(4)
    found = counting.interpolate(strip, passes.Split(*split), Budget())
    assert found == np.trim_zeros(list(members.weights(engine="frontier")), "b")


def test_weights_under_a_tight_limit_need_several_primes():
    members = Rule("B/S").preimages(np.zeros((3, 20), int), engine="rows", threads=1)
    limit = members.plan("count").peak_bytes
    assert members.plan("weights", memory_limit=limit).peak_bytes <= limit
    assert members.plan("weights").peak_bytes > 5 * limit
    assert members.weights(memory_limit=limit) == tuple(math.comb(110, k) for k in range(111))


def test_residues_stay_below_the_bound_that_the_sums_rely_on(instruction_set):
    # Every row is allowed everywhere, so each sum has as many terms as there can be.
    strip = Grid(Rule("B/S").preimages(np.zeros((8, 8), int))._constraints).strip(10)
    prime = next(readings.primes(10))
    reading = readings.AtPoint(prime, prime - 2)
    found = passes.Passes(strip, passes.Split.halves(strip), reading, Budget()).run(reading)
    assert [value % prime for value in found.values] == [math.comb(20, k) for k in range(21)]


def reflected(table, order):
    return table.reshape((2,) * 9).transpose(order).ravel()


LEFT_RIGHT, UP_DOWN = (2, 1, 0, 5, 4, 3, 8, 7, 6), (6, 7, 8, 3, 4, 5, 0, 1, 2)
HALF_TURN = tuple(reversed(range(9)))


@pytest.mark.parametrize("symmetry", [LEFT_RIGHT, UP_DOWN, HALF_TURN])
@pytest.mark.parametrize("side", [8, 9])
def test_symmetric_targets_agree_with_the_frontier(instruction_set, side, symmetry):
    # Few neighbourhoods give a live cell, so the frontier of a live target stays small.
    table = (np.random.default_rng(5).random(512) < 0.1).astype(int)
    table[[0, 511]] = 1
    table = table | reflected(table, symmetry)
    members = Rule.from_table(table).preimages(np.ones((side, side), int))
    strip = Grid(members._constraints).strip(side + 2)
    assert strip.is_mirrored == (symmetry is LEFT_RIGHT)
    assert strip.has_equal_halves == (symmetry is UP_DOWN)
    assert members.count(engine="rows") == frontier_count(table.tobytes(), side) > 10


@cache
def frontier_count(table, side):
    rule = Rule.from_table(np.frombuffer(table, int))
    return rule.preimages(np.ones((side, side), int)).count(engine="frontier")


@pytest.mark.parametrize("name", ["Seeds", "B3/S"])
def test_existence_from_equal_halves(name):
    generator, answers = np.random.default_rng(0), set()
    for height in [*range(1, 9)] * 4:
        target = generator.random((height, 4)) < 0.3
        members = Rule(name).preimages(target | target[::-1], engine="rows")
        answers.add(members.exists())
        assert members.exists() == (members.count() > 0)
    assert answers == {False, True}


def test_an_orphan_far_along_a_target():
    members = Rule("Seeds").preimages(
        np.pad(np.ones((4, 4), int), [(0, 0), (20, 36)]), engine="rows"
    )
    assert members.count() == sum(members.weights()) == 0


def test_a_tight_memory_limit_trades_time_for_memory():
    members = LIFE.preimages(image(LIFE, (9, 9), 3), threads=1)
    roomy = members.plan().peak_bytes
    limit = roomy * 9 // 10
    assert members.plan(memory_limit=limit).peak_bytes <= limit
    assert members.count(memory_limit=limit) == members.count()


def test_the_sweep_runs_along_the_longer_side():
    wide, tall = (LIFE.preimages(np.zeros(shape, int)) for shape in [(2, 300), (300, 2)])
    assert wide.plan() == tall.plan()
    assert wide.plan().width == 4
    assert wide.count() == tall.count(engine="frontier")


def test_known_cells_do_not_widen_the_frontier():
    empty = np.zeros((9, 9), int)
    for boundary, margin in [("dead", None), ("isolated", 0)]:
        plan = LIFE.preimages(empty, boundary=boundary, margin=margin).plan()
        assert (plan.engine, plan.width) == ("rows", 9)
    assert LIFE.preimages(np.pad(empty, 3, constant_values=-1)).plan().width == 11


def test_rounded_counts_still_sample_uniformly(monkeypatch):
    # With so few bits, every count is rounded up to 1 or 2 units, whatever its size.
    monkeypatch.setattr(readings, "_WIDEST_BITS", 7)
    monkeypatch.setattr(readings, "entry_for", lambda bits: readings.COUNT64)
    members = LIFE.preimages([[1, 1], [1, 1]], engine="rows")
    kinds, size = 1005, 40 * 1005
    seen = Counter(members.sample(size, seed=4))
    assert set(seen) == set(members)
    statistic = sum((times - size / kinds) ** 2 for times in seen.values()) / (size / kinds)
    assert abs(statistic - (kinds - 1)) < 3.5 * math.sqrt(2 * (kinds - 1))


@pytest.mark.slow
def test_samples_that_rounding_would_reject_come_from_another_engine():
    # The family that fills the middle is far rarer than another at either end.
    target = np.ones((768, 3), int)
    target[128:-128, 1:] = 0
    members = Rule("B04/S2345").preimages(target, boundary="dead")
    with pytest.raises(TooLargeError, match="reject nearly every sample"):
        members.sample(seed=1, engine="rows")
    assert members.sample(seed=1)[0] in members


def test_long_targets_sample():
    members = LIFE.preimages(np.zeros((2, 400), int), engine="rows")
    assert all(pattern in members for pattern in members.sample(20, seed=1))


def test_scores_past_15_bits_go_to_another_engine():
    members = LIFE.preimages(np.zeros((2, 8200), int))
    with pytest.raises(ArgumentError, match="up to 32,766"):
        members.aggregate(semirings.MIN_PLUS, engine="rows")
