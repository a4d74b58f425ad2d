import numpy as np
import pytest
from brute_force import HEXAGONAL, MOORE, VON_NEUMANN, Case, random_table, table_lookup

from lifelike import Rule
from lifelike.engines.carriers import Counts
from lifelike.engines.families.product.chosen import ChosenEngine
from lifelike.planning.tasks import ManyTargets
from lifelike.resources import Budget

LIFE = Rule("B3/S23")


def chosen(rule, shape):
    problem = rule.preimages(np.zeros(shape, int))._problem
    return ChosenEngine(ManyTargets(problem, 1, "count", (), Counts), Budget())


@pytest.mark.parametrize(
    ("offsets", "states", "shape"),
    [
        *[(MOORE, 2, shape) for shape in [(1, 1), (1, 2), (2, 2), (3, 1)]],
        (VON_NEUMANN, 2, (2, 3)),
        (HEXAGONAL, 2, (2, 2)),
        ([(0, -1), (0, 0), (0, 1)], 2, (3, 2)),
        (VON_NEUMANN, 3, (1, 2)),
        ([(-1,), (0,), (1,)], 3, (6,)),
        ([(-2,), (-1,), (0,), (1,), (2,)], 2, (7,)),
        ([(-2,), (0,), (1,)], 2, (8,)),
    ],
)
def test_against_brute_force(offsets, states, shape):
    table = random_table(len(shape) + sum(shape), len(offsets), states)
    rule = Rule.from_table(table, offsets, states)
    targets = np.random.default_rng(0).integers(0, states, (12, *shape))
    edges = ("free",) * len(shape)
    parents = [Case(rule, table_lookup(table, states), each, edges).parents() for each in targets]
    engine = chosen(rule, shape)
    assert engine.counts(targets, Budget()) == list(map(len, parents))
    chances = [
        np.select([each == 0, each == 1, each < 0], [0.7, 0.3, 1]).prod(tuple(range(1, each.ndim)))
        for each in parents
    ]
    expected = [pytest.approx(each.sum(), rel=1e-12) if each.any() else None for each in chances]
    assert engine.chances(targets, 0.3, Budget()) == expected


@pytest.mark.parametrize("shape", [(5, 5), (3, 8), (9, 2)])
@pytest.mark.parametrize("rule", [LIFE, Rule.from_table(random_table(5))], ids=["Life", "random"])
def test_counts_past_a_float32(instruction_set, rule, shape):
    densities = np.linspace(0, 1, 8)[:, None, None]
    targets = (np.random.default_rng(0).random((8, *shape)) < densities).astype(int)
    expected = [rule.preimages(target).count() for target in targets]
    assert max(expected) > 2**24
    assert chosen(rule, shape).counts(targets, Budget()) == expected


def test_what_a_float_cannot_hold_is_left_to_single_calls():
    targets = np.random.default_rng(0).integers(0, 2, (100, 16, 2))
    targets[1], targets[2, 0, 0] = 0, -1
    assert chosen(LIFE, (16, 2)).counts(targets[:2], Budget())[1] is None
    many, singles = LIFE.preimages_of_each(targets), list(map(LIFE.preimages, targets[:4]))
    assert many.count()[:4] == [each.count() for each in singles]
    for density in (0.3, 0):
        expected = [each.probability(density) for each in singles]
        assert many.probability(density)[:4] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("memory_limit", [1000, 100_000])
def test_under_a_memory_limit(memory_limit):
    targets, engine = np.random.default_rng(0).integers(0, 2, (30, 9, 2)), chosen(LIFE, (9, 2))
    assert engine.peak_bytes(30) > memory_limit
    fitting = (
        engine.counts(targets, Budget()) if engine.peak_bytes(1) < memory_limit else [None] * 30
    )
    assert engine.counts(targets, Budget(memory_limit=memory_limit)) == fitting
