"""Every question, of sets with no pattern, no cell, no open cell or no check."""

import math
from dataclasses import replace

import numpy as np
import pytest
from brute_force import MOORE, Case, assert_answers, random_table, table_lookup

from lifelike import PatternError, Rule, rho, semirings

NEIGHBOURHOODS = [
    [(0,)],
    [(1,)],
    [(-2,), (2,)],
    [(0, 0)],
    [(-1, 0)],
    [(1, 1)],
    [(0, -1), (0, 1)],
    [(0, 0, 1)],
    MOORE,
]
ENGINES = [None, None, "frontier", "sat", "paper", "visitation", "forward"]
DENSITIES = [0, 0.3, 1]
SEEDS = [*range(30), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(30, 120))]


def pick(generator, options):
    return options[generator.integers(len(options))]


def filled(generator, shape, states):
    """Often all in one state, or all ANY."""
    cells = generator.integers(-1, states, shape)
    return pick(generator, [cells, *(np.full(shape, state) for state in (-1, 0, states - 1))])


def degenerate_case(generator):
    while True:
        offsets, states = pick(generator, NEIGHBOURHOODS), pick(generator, [2, 2, 3])
        table = random_table(generator, len(offsets), states)
        first_cell = np.arange(len(table)) * states // len(table)
        table = pick(generator, [table, first_cell, 0 * table, 0 * table + 1])
        edges = tuple(pick(generator, ["free", "dead", "torus", "isolated"]) for _ in offsets[0])
        margin = None
        if "isolated" in edges:
            table[0], margin = 0, pick(generator, [0, None])
        target = filled(generator, [pick(generator, [1, 1, 2]) for _ in edges], states)
        rule, steps = Rule.from_table(table, offsets, states), pick(generator, [1, 1, 2])
        case = Case(rule, table_lookup(table, states), target, edges, steps, margin)
        if states ** len(replace(case, target=0 * target).cells()) <= 512:
            return case


def soup_chances(parents, density):
    factors = np.select([parents == 0, parents == 1, parents < 0], [1 - density, density, 1], 0)
    return factors.prod(axis=tuple(range(1, parents.ndim)))


def assert_every_answer(members, parents):
    assert_answers(members, parents)
    populations = (parents > 0).sum(axis=tuple(range(1, parents.ndim)))
    assert members.aggregate(semirings.MIN_PLUS) == min(populations, default=np.inf)
    assert members.aggregate(semirings.MAX_PLUS) == max(populations, default=-np.inf)
    assert members.plan("sparse").peak_bytes >= 0
    if len(parents):
        assert members.sparse().array.tolist() in parents.tolist()
    else:
        assert members.sparse() is None
        assert np.zeros(members.shape, int) not in members
        for question in (members.sample, members.marginals, members.forced):
            with pytest.raises(PatternError, match="is empty"):
                question()
    polynomial = members.polynomial()
    for density in DENSITIES:
        chances = soup_chances(parents, density)
        assert float(polynomial.subs(rho, density)) == pytest.approx(chances.sum())
        assert members.probability(density) == pytest.approx(chances.sum())
        assert members.probability(density) <= 1
        assert math.exp(members.log_probability(density)) == pytest.approx(chances.sum())
        if chances.any():
            [soup] = members.sample(seed=1, density=density)
            assert soup.array.tolist() in parents[chances > 0].tolist()
            assert not (members.marginals(density=density) > 1).any()
        else:
            with pytest.raises(PatternError, match="no soup"):
                members.sample(density=density)


@pytest.mark.parametrize("seed", SEEDS)
def test_single_sets(seed):
    generator = np.random.default_rng(seed)
    case = degenerate_case(generator)
    members, parents = case.preimages(engine=pick(generator, ENGINES)), case.parents()
    assert_every_answer(members, parents)
    known = filled(generator, members.shape, case.rule.states)
    matches = [((known < 0) | (each < 0) | (each == known)).all() for each in parents]
    assert_every_answer(members.where(known), parents[np.array(matches, bool)])


@pytest.mark.parametrize("seed", SEEDS)
def test_batches(seed):
    generator = np.random.default_rng(seed)
    case = degenerate_case(generator)
    kinds = [filled(generator, case.target.shape, case.rule.states) for _ in range(4)]
    # From 8 targets they share a solver, and from 100 a product.
    copies = pick(generator, [0, 1, 2, 25])
    batch = case.rule.preimages_of_each(kinds * copies, case.steps, case.edges, margin=case.margin)
    parents = [replace(case, target=target).parents() for target in kinds] * copies
    assert batch.count() == list(map(len, parents))
    assert batch.exists() == [len(each) > 0 for each in parents]
    for weights, each in zip(batch.weights(), parents, strict=True):
        populations = (each > 0).sum(axis=tuple(range(1, each.ndim)))
        assert weights == tuple(np.bincount(populations, minlength=len(weights)))
    for density in DENSITIES:
        chances = [soup_chances(each, density).sum() for each in parents]
        assert batch.probability(density) == pytest.approx(chances)
        assert np.exp(batch.log_probability(density)).tolist() == pytest.approx(chances)


def test_sparse_of_a_set_that_known_cells_empty():
    assert Rule("Life").preimages("o!").where(np.zeros((3, 3), int)).sparse() is None


@pytest.mark.parametrize("size", [7, 8, 100])
def test_a_batch_whose_parents_have_no_cells(size):
    shift = Rule.from_function(lambda cells: cells[0], [(-1, 0)])
    batch = shift.preimages_of_each([[[0]]] * size + [[[1]]], boundary=("dead", "free"))
    assert batch.exists() == [True] * size + [False]
