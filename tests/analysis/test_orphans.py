import numpy as np
import pytest
from brute_force import Case, table_lookup

from lifelike import Pattern, PatternError, Rule


@pytest.mark.thorough
@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("name", ["B2/S", "B/S23", "B45/S1", "/2/3", "W110"])
def test_no_cell_can_be_dropped(name, steps):
    rule = Rule(name)
    generator = np.random.default_rng(1)
    shape = (30,) if rule.dimension == 1 else (7, 7)
    soups = (generator.integers(0, rule.states, shape) for _ in range(200))
    target = next(soup for soup in soups if rule.is_garden_of_eden(soup, steps))
    orphan = rule.minimal_orphan(target, steps).array
    assert np.all((orphan == target) | (orphan == Pattern.ANY))
    assert rule.is_garden_of_eden(orphan, steps)
    for cell in np.argwhere(orphan != Pattern.ANY):
        smaller = orphan.copy()
        smaller[tuple(cell)] = Pattern.ANY
        assert not rule.is_garden_of_eden(smaller, steps)


def test_against_brute_force():
    table = np.isin(np.arange(512), [0o123, 0o456, 0o246]).astype(int)
    rule = Rule.from_table(table)
    orphan = rule.minimal_orphan(np.ones((2, 2), int)).array
    assert not len(Case(rule, table_lookup(table, 2), orphan, ("free", "free")).parents())


def test_a_target_with_a_parent_holds_no_orphan():
    with pytest.raises(PatternError, match="has a precursor"):
        Rule("B3/S23").minimal_orphan("bo$2bo$3o!")
