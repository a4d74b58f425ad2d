"""The strip's two questions, each held to the cone kernels for a few middle rows."""

import numpy as np
import pytest

from lifelike import Rule
from lifelike.algebra.soup import soup_polynomial
from lifelike.engines.families import strip
from lifelike.resources import Budget
from lifelike.rule import automaton_of

RANDOM = Rule.from_table(np.random.default_rng(5).random(512) < 0.3)


def strip_of(rule):
    return strip.Strip(strip.moore_table(automaton_of(rule).transition), Budget())


def soups_with_rows(rule, target, steps, rows):
    members = rule.preimages(target, steps)
    known = np.full(members.shape, -1)
    known[3 : 3 + len(rows)] = np.array(rows)[:, None] >> np.arange(7)[::-1] & 1
    return members.where(known).weights()


@pytest.mark.slow
@pytest.mark.parametrize("rule", [Rule("Life"), pytest.param(RANDOM, marks=pytest.mark.slow)])
def test_blocks_with_one_middle_row(rule):
    """Life's dead block has sums beyond what float32 holds."""
    row = 0b1011111
    counts = strip_of(rule)._blocks_with(row)
    for block in (0, 0b010_001_111, 0b110_000_100):
        target = (block >> np.arange(9)[::-1] & 1).reshape(3, 3)
        assert (0,) * 6 + (*counts[block], 0) == soups_with_rows(rule, target, 2, [row])


@pytest.mark.slow
@pytest.mark.parametrize("rule", [RANDOM, Rule("Life")])
def test_live_pairs_with_two_middle_rows(rule):
    copies = np.zeros((128, 128), int)
    copies[0b0100110, 0b0011001] = 1
    expected = soups_with_rows(rule, [[1], [1]], 3, [0b0100110, 0b0011001])
    assert tuple(strip_of(rule)._live_pairs_with(copies)) == expected
    assert any(expected)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "most"), [(RANDOM, 1), (Rule("Life"), 4), (Rule("B2/S34H"), 1)], ids=str
)
def test_each_pair_of_middle_rows_is_stood_for_once(rule, most):
    copies = strip_of(rule)._pair_copies()
    populations = np.bitwise_count(np.arange(128 * 128)).reshape(128, 128)
    by_population = np.bincount(populations.ravel(), copies.ravel())
    assert (by_population == np.bincount(populations.ravel())).all()
    assert copies.max() == most


def test_transposing():
    turned = Rule.from_table(RANDOM.table, [cell[::-1] for cell in RANDOM.offsets])
    table = strip.moore_table(automaton_of(RANDOM).transition)
    assert strip.transposed(table).ravel().tolist() == turned.table.tolist()


@pytest.mark.slow
def test_all_live_pairs_of_a_rule_that_the_frontier_engine_affords():
    rule = Rule("B2/S013V")
    expected = rule.preimages([[1], [1]], 3, engine="frontier").polynomial()
    assert soup_polynomial(strip_of(rule).live_pairs().tolist()) == expected
