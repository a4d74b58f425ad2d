"""Floats against exact integers and Fractions, on every engine and over any range."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from brute_force import cases, random_table, seeds, table_lookup
from flint import fmpq, fmpz
from hypothesis import given, settings

from lifelike import LifelikeWarning, Rule, TooLargeError, semirings
from lifelike.semirings import Semiring, real

LIFE = Rule("B3/S23")
SWEEPS, LISTINGS = ["rows", "frontier", "paper"], ["sat", "visitation", "forward"]


def close_to(exact):
    return pytest.approx(float(exact), rel=1e-12, abs=0)


def as_integers(weights):
    """Weights [..., state] as exact integers, and the power of two that all patterns share."""
    mantissas, exponents = np.frexp(weights)
    least = exponents.min(axis=-1, keepdims=True)
    integers = np.ldexp(mantissas, 53).astype(int).astype(object) << (exponents - least)
    return integers, int((least - 53).sum())


def rescaled(weights, total, exponent):
    """Scale cells by powers of two until total × 2^exponent is near 1. Returns that exact sum."""
    excess = int(total).bit_length() + exponent
    for cell in weights.reshape(-1, 2):
        powers = np.frexp(cell)[1]
        shift = int(np.clip(excess, powers.max() - 997, powers.min() + 996))
        cell[:] = np.ldexp(cell, -shift)
        excess, exponent = excess - shift, exponent - shift
    return Fraction(int(total)) * Fraction(2) ** exponent


def column_sum(table, target, weights):
    """The exact sum over the precursors of a target one cell wide, by its transfer matrix."""
    rows = [(row >> 2 & 1, row >> 1 & 1, row & 1) for row in range(8)]

    def weight(index, row):
        return math.prod(
            fmpz(weights[index, column, state]) for column, state in enumerate(rows[row])
        )

    sums = {(a, b): weight(0, a) * weight(1, b) for a in range(8) for b in range(8)}
    for index, wanted in enumerate(target.ravel().tolist(), start=2):
        extended = {}
        for (a, b), value in sums.items():
            for c in range(8):
                if table[64 * a + 8 * b + c] == wanted:
                    extended[b, c] = extended.get((b, c), 0) + value
        factors = [weight(index, c) for c in range(8)]
        sums = {(b, c): value * factors[c] for (b, c), value in extended.items()}
    return int(sum(sums.values()))


def long_column(seed, rows):
    table = random_table(seed)
    rule = Rule.from_table(table)
    target = rule.step(np.random.default_rng(seed).integers(2, size=(rows + 2, 3))).array
    return table, target, rule.preimages(target)


@pytest.mark.parametrize("engine", SWEEPS + LISTINGS)
@settings(max_examples=12)
@given(case=cases(edges=("free", "dead"), max_steps=1, max_bits=9), seed=seeds)
def test_weights_over_the_whole_range_of_floats(engine, case, seed):
    parents = case.parents()
    weights = 10 ** np.random.default_rng(seed).uniform(-300, 300, (*parents.shape[1:], 2))
    in_cone = parents.max(axis=0, initial=-1) >= 0
    used = weights[in_cone]
    integers, exponent = as_integers(used)
    total = sum(math.prod(integers[range(len(used)), parent[in_cone]]) for parent in parents)
    exact = rescaled(used, total, exponent)
    weights[in_cone] = used
    question = real(lambda cell, state: weights[cell][state])
    members = case.preimages(engine=engine)
    if exact > 2**1024:
        with pytest.raises(TooLargeError, match="limit of a float"):
            members.aggregate(question)
    elif exact == 0 or exact > 2.0**-1022:
        assert members.aggregate(question) == close_to(exact)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "decades"), [pytest.param(1, 1, marks=pytest.mark.slow), (2, 300)]
)
def test_real_sums_on_long_targets(seed, decades):
    table, target, members = long_column(seed, 2000)
    generator = np.random.default_rng(seed)
    weights = generator.uniform(0.5, 1, (*members.shape, 2))
    is_extreme = generator.random(weights.shape) < 0.01
    weights[is_extreme] = 10 ** generator.uniform(-decades, decades, is_extreme.sum())
    integers, exponent = as_integers(weights)
    exact = rescaled(weights, column_sum(table, target, integers), exponent)
    for engine in SWEEPS:
        found = members.aggregate(real(lambda cell, state: weights[cell][state]), engine=engine)
        assert found == close_to(exact)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3, pytest.param(4, marks=pytest.mark.slow)])
def test_marginals_and_chances_on_long_targets(seed):
    table, target, members = long_column(seed, 2000)
    ones = np.ones((*members.shape, 2), dtype=object)
    count = column_sum(table, target, ones)
    cell = tuple(np.random.default_rng(seed).integers(members.shape))
    ones[cell][0] = 0
    share = Fraction(column_sum(table, target, ones), count)
    for engine in ("rows", "frontier"):
        assert members.marginals(engine=engine)[cell] == close_to(share)
        logarithm = math.log(count) - 3 * 2002 * math.log(2)
        assert members.log_probability(0.5, engine=engine) == close_to(logarithm)


@pytest.mark.slow
@pytest.mark.parametrize("engine", SWEEPS + LISTINGS)
def test_long_targets_with_few_patterns(engine):
    generator = np.random.default_rng(3)
    parent = (generator.random((3000, 3)) < 0.002).astype(int)
    known = parent.copy()
    known[1500:1503] = -1
    members = LIFE.preimages(LIFE.step(parent), engine=engine).where(known)
    fillings = np.tile(parent[1498:1505], (512, 1, 1))
    fillings[:, 2:5] = (np.arange(512)[:, None] >> np.arange(9) & 1).reshape(-1, 3, 3)
    after = table_lookup(LIFE.table, 2)(
        fillings[:, y : y + 5, x].astype(int) for y in range(3) for x in range(3)
    )
    fillings = fillings[(after == LIFE.step(parent).array[1498:1503, 0]).all(axis=1), 2:5]
    density = fmpq(*(0.003).as_integer_ratio())
    populations = (fillings.sum(axis=(1, 2)) + (known == 1).sum()).tolist()
    chance = (
        sum((density / (1 - density)) ** alive for alive in populations) * (1 - density) ** 9000
    )
    assert members.probability(0.003) == close_to(int(chance.p) / int(chance.q))
    np.testing.assert_allclose(members.marginals()[1500:1503], fillings.mean(axis=0), rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("engine", SWEEPS)
def test_roundings_do_not_add_up_along_a_uniform_target(engine):
    # Every soup is in the set. 0.3 + 0.7 rounds up to 1 by 5.6e-17, and there are 9,000 cells.
    members = Rule("B/S").preimages(np.zeros((2998, 1), int), engine=engine)
    exact = math.exp(9000 * math.log1p(Fraction(0.3) + Fraction(0.7) - 1))
    assert members.aggregate(real(lambda cell, state: 0.3 if state else 0.7)) == pytest.approx(
        exact, rel=1e-13, abs=0
    )
    assert members.probability(0.3) == pytest.approx(1, rel=1e-13, abs=0)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ["rows", pytest.param("frontier", marks=pytest.mark.slow)])
def test_a_family_that_wins_only_in_the_middle(engine):
    target = np.ones((12288, 3), int)
    target[2048:-2048, 1:] = 0
    members = Rule("B04/S2345").preimages(target, boundary="dead", engine=engine)
    assert members.marginals()[0, 0] == 0


@pytest.mark.parametrize("engine", SWEEPS + LISTINGS)
def test_extreme_weights_on_one_cell(instruction_set, engine):
    parents = Rule("B/S012345678").preimages([[1]], engine=engine)
    tiny = real(lambda cell, state: (1e-170 if state else 1e170) if cell == (1, 1) else 1.0)
    assert parents.aggregate(tiny) == close_to(2.56e-168)
    huge = real(lambda cell, state: 1e308 if cell == (1, 1) else 1e-3)
    assert parents.aggregate(huge) == close_to(2.56e286)


@pytest.mark.parametrize("shape", [(4, 570), (8, 60)])
def test_long_sums_stay_on_the_fast_kernel(instruction_set, shape):
    members = LIFE.preimages(
        LIFE.step(np.random.default_rng(0).integers(2, size=shape)), engine="rows"
    )
    count, cells = members.count(), math.prod(shape)
    assert members.aggregate(real(lambda *_: 0.75)) == close_to(count * Fraction(3, 4) ** cells)
    assert members.probability(0.5) == close_to(Fraction(count, 2**cells))


def test_wide_entries_agree_with_fractions_on_several_tiles(instruction_set):
    members = LIFE.preimages(LIFE.step(np.random.default_rng(1).integers(2, size=(5, 5))))
    weights = np.ldexp(1.0, np.random.default_rng(1).integers(-400, 400, (5, 5, 2)))
    integers, exponent = as_integers(weights)
    by_integers = Semiring(
        0, 1, operator.add, operator.mul, lambda cell, state: integers[cell][state]
    )
    exact = rescaled(weights, members.aggregate(by_integers), exponent)
    found = members.aggregate(real(lambda cell, state: weights[cell][state]), engine="rows")
    assert found == close_to(exact)


def test_wide_entries_keep_to_the_memory_limit():
    members = LIFE.preimages(np.zeros((6, 6), int), engine="rows", threads=1)
    spread = real(lambda cell, state: 1e-100 if state else 1.0)
    with pytest.raises(TooLargeError, match="so wide a range"):
        members.aggregate(spread, memory_limit=members.plan(spread).peak_bytes)


def test_an_answer_too_small_for_a_float_warns():
    members = LIFE.preimages(np.ones((2, 500), int))
    with pytest.warns(LifelikeWarning, match="too small for a float.*log_probability"):
        assert members.probability(0.5) == 0
    assert members.log_probability(0.5) == close_to(math.log(members.count()) - 2008 * math.log(2))
    assert members.log_probability(0) == -math.inf


@pytest.mark.parametrize("engine", ["frontier", "paper", "forward"])
def test_weights_that_cancel_or_are_not_finite(engine):
    members = LIFE.preimages([[1]], engine=engine)
    assert members.aggregate(real(lambda cell, state: (-1.0) ** state)) == 56 - 84
    assert members.aggregate(semirings.real(lambda cell, state: math.inf)) == math.inf


@pytest.mark.parametrize("rows", [3, 4, 9])
def test_an_underflow_in_any_stage_of_the_kernel_is_noticed(instruction_set, rows):
    # The middle column is all alive or all dead. Alive falls behind by 1e-120 in each of the first
    # rows, and then makes it all up.
    def changes(cells):
        return int(cells[1] != cells[4] or cells[4] != cells[7])

    def weight(cell, state):
        return (1e-120 if cell[0] < rows else 1e120) if cell[1] == 1 and state else 1.0

    rule = Rule.from_function(changes, LIFE.offsets)
    members = rule.preimages(np.zeros((2 * rows - 2, 1), int), engine="rows")
    exact = (1 + (Fraction(1e-120) * Fraction(1e120)) ** rows) * 4 ** (2 * rows)
    assert members.aggregate(real(weight)) == close_to(exact)


def test_an_underflow_in_the_last_sum_is_noticed():
    rule = Rule.from_function(
        lambda cells: int(len({cells[1], cells[4], cells[7]}) > 1), LIFE.offsets
    )
    members = rule.preimages(np.zeros((2, 1), int), engine="rows")
    alive = [1e-110, 1e-110, 1e-110, 1e165]
    dead = [1.0, 1.0, 1.0, 1e-165]
    weights = real(lambda cell, state: (alive if state else dead)[cell[0]] if cell[1] == 1 else 1.0)
    assert members.aggregate(weights) == close_to(2e-165 * 4**4)
