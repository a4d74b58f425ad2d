import pickle
from pathlib import Path

import numpy as np
import pytest
from brute_force import random_table

from lifelike import LifelikeError, Pattern, Rule
from lifelike.engines.families import batch_solver as batch
from lifelike.model.boundary import place
from lifelike.model.problems import Precursors
from lifelike.model.symmetries import box_symmetries
from lifelike.planning.costs import Search
from lifelike.planning.tasks import ManyTargets
from lifelike.resources import Budget
from lifelike.rule import automaton_of

LIFE = Rule("B3/S23")
ORPHAN = Pattern.read(Path(__file__).parents[3] / "examples" / "orphan.rle").array


def symmetric_targets(shape, states=2, each=10):
    """Some with each single symmetry of the box, and some with all of them."""
    generator = np.random.default_rng(1)
    moves = [
        move for move in box_symmetries(len(shape)) if move.apply(np.empty(shape)).shape == shape
    ]
    targets = []
    for group in [*([move] * 3 for move in moves), moves]:
        for _ in range(each):
            target = generator.integers(0, states + 1, shape) * (generator.random(shape) < 0.3)
            for move in group:
                target = np.maximum(target, move.apply(target))
            targets.append(np.where(target == states, -1, target))
    return targets


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "shape", "boundary", "uses_symmetry"),
    [
        (LIFE, (3, 3), "torus", True),
        (LIFE, (5, 5), "dead", True),
        (LIFE, (3, 3), ("dead", "torus"), True),
        (Rule("B3/S2"), (3, 4), "isolated", True),
        (LIFE, (3, 3), "klein", False),
        (Rule("B2/S34H"), (4, 4), "dead", True),
        (Rule("B2c/S1e3"), (4, 4), "free", True),
        (Rule("/2/3"), (3, 3), "free", True),
        (Rule.from_table(random_table(2)), (3, 3), "torus", False),
        (Rule("W126"), (9,), "free", True),
    ],
    ids=str,
)
def test_symmetric_targets_against_counts(rule, shape, boundary, uses_symmetry):
    targets = symmetric_targets(shape, rule.states, each=8)
    expected = [
        count > 0 for count in rule.preimages_of_each(targets, 1, boundary).count(threads=1)
    ]
    cells, edges = place(automaton_of(rule), targets[0], boundary)
    problem = Precursors(automaton_of(rule).transition, cells, edges)
    solver = batch.SolverEngine(ManyTargets(problem, len(targets), "exists", (), None), Budget())
    assert solver.answers(np.array(targets), Budget()) == expected
    assert (len(solver._formulas) > 1) == uses_symmetry


def test_a_worker_keeps_its_solvers_from_shard_to_shard():
    target = np.ones((1, 3, 3), np.int16)
    task = ManyTargets(LIFE.preimages(target[0])._problem, 2, "exists", (), None)
    engine = batch.SolverEngine(task, Budget())
    arrived = pickle.loads(pickle.dumps(engine))
    assert arrived.answers(target, Budget()) == engine.answers(target, Budget()) == [True]
    assert pickle.loads(pickle.dumps(engine)) is arrived
    batch._engine_of.cache_clear()


def test_having_no_symmetric_parent_proves_nothing():
    # A fully symmetric parent gives its centre 0, 4 or 8 neighbours.
    assert LIFE.preimages_of_each(["o!"] * 8).exists() == [True] * 8


def test_a_hard_target_is_left_to_a_single_call(monkeypatch):
    monkeypatch.setattr(Search, "FOR_A_TARGET_OF_A_BATCH", 0)
    targets = np.random.default_rng(0).integers(0, 2, (12, 4, 4))
    many = LIFE.preimages_of_each(targets, boundary="torus")
    assert many.exists() == [count > 0 for count in many.count()]


@pytest.mark.slow
def test_an_orphan_among_others():
    targets = [LIFE.step(np.pad(np.roll(ORPHAN, shift), 1)) for shift in range(8)]
    assert LIFE.preimages_of_each([*targets, ORPHAN]).exists() == [True] * 8 + [False]


def test_every_parent_is_stepped_forward(monkeypatch):
    monkeypatch.setattr(batch.Solver, "add", lambda solver, clauses: None)
    monkeypatch.setattr(batch.Solver, "solve", lambda solver, literals: list(range(-1, -99, -1)))
    with pytest.raises(LifelikeError, match="stepped forward"):
        LIFE.preimages_of_each(["o!"] * 8).exists()
