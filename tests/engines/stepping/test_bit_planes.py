import numpy as np
import pytest
from brute_force import HEXAGONAL, MOORE, VON_NEUMANN, random_table

from lifelike import Rule
from lifelike.engines.stepping.bit_planes import Stepper
from lifelike.resources import Budget
from lifelike.rule import automaton_of

NAMED = "Life B0/S8 B/S B2-a/S12 B2/S34H B13/S02V /2/3 345/2/4 2-a/2ce/5 Bosco W110 W1 3D4,5/5"
TABLES = [(MOORE, 2), (HEXAGONAL, 2), (VON_NEUMANN, 3), (MOORE, 3), ([(0, 70), (1, -64)], 5)]
RULES = [
    *map(Rule, NAMED.split()),
    *(Rule.from_table(random_table(1, len(at), n), at, n) for at, n in TABLES),
    Rule.from_function(lambda cells: 1 - cells[0], [(0, 0)]),
]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: str(rule)[:16])
def test_steps_agree_with_table_lookups(rule):
    for size in (1, 2, 7, 64, 65, 130)[: 3 if rule.dimension == 3 else None]:
        random = np.random.default_rng(size)
        shape = (2, *[size] * rule.dimension)
        tori = (random.integers(1, rule.states, shape) * (random.random(shape) < 0.4)).astype("u1")
        stepper = Stepper(automaton_of(rule).transition, size, Budget())
        found = stepper.unpack(stepper.step(stepper.step(stepper.pack(tori))))
        assert np.array_equal(found, [rule.step(torus, 2, "torus").array for torus in tori])
