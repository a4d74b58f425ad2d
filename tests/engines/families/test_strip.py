"""The strip's two questions, held to the cone kernels and to brute force."""

from functools import reduce

import numpy as np
import pytest
from brute_force import MOORE

from lifelike import Rule
from lifelike.algebra.soup import soup_polynomial
from lifelike.engines.families import strip
from lifelike.model.windows import window_table
from lifelike.resources import Budget
from lifelike.rule import automaton_of

RANDOM = Rule.from_table(np.random.default_rng(5).random(512) < 0.3)


def with_one_reflection(signs):
    image = Rule.from_table(RANDOM.table, np.multiply(MOORE, signs).tolist())
    return Rule.from_table(RANDOM.table | image.table)


MIRRORED, UPSIDE_DOWN = with_one_reflection((1, -1)), with_one_reflection((-1, 1))


def strip_of(rule):
    return strip.Meeting(window_table(automaton_of(rule).transition), Budget())


def soups_with_rows(rule, target, steps, rows):
    members = rule.preimages(target, steps)
    known = np.full(members.shape, -1)
    known[3 : 3 + len(rows)] = np.array(rows)[:, None] >> np.arange(7)[::-1] & 1
    return members.where(known).weights()


@pytest.mark.slow
@pytest.mark.parametrize("rule", [Rule("Life"), RANDOM, UPSIDE_DOWN])
def test_blocks_with_one_middle_row(rule):
    """Life's dead block has sums beyond what float32 holds."""
    row = 0b1011111
    counts = strip_of(rule)._blocks_with(row)
    for block in (0, 0b010_001_111, 0b110_000_100):
        target = (block >> np.arange(9)[::-1] & 1).reshape(3, 3)
        assert (0,) * 6 + (*counts[block], 0) == soups_with_rows(rule, target, 2, [row])


@pytest.mark.slow
@pytest.mark.parametrize("rule", [RANDOM, Rule("Life"), UPSIDE_DOWN])
def test_live_pairs_with_two_middle_rows(rule):
    copies = np.zeros((128, 128), int)
    copies[0b0100110, 0b0011001] = 1
    expected = soups_with_rows(rule, [[1], [1]], 3, [0b0100110, 0b0011001])
    assert tuple(strip_of(rule)._live_pairs_with(copies)) == expected
    assert any(expected)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "most"),
    [(RANDOM, 1), (Rule("Life"), 4), (Rule("B2/S34H"), 1), (MIRRORED, 2), (UPSIDE_DOWN, 2)],
    ids=str,
)
def test_each_pair_of_middle_rows_is_stood_for_once(rule, most):
    copies = strip_of(rule)._pair_copies()
    populations = np.bitwise_count(np.arange(128 * 128)).reshape(128, 128)
    by_population = np.bincount(populations.ravel(), copies.ravel())
    assert (by_population == np.bincount(populations.ravel())).all()
    assert copies.max() == most


def by_stepping(rule, rows, columns, steps):
    """[outcome, population] for every soup of a rule with a small neighbourhood."""
    offsets = [offset for offset in MOORE if offset in rule.offsets]
    cells = {(row, column) for row in range(rows) for column in range(columns)}
    generations = [sorted(cells)]
    for _ in range(steps):
        cells = {(row + down, column + right) for row, column in cells for down, right in offsets}
        generations.append(sorted(cells))
    soups = np.arange(1 << len(cells))
    states = {cell: soups >> bit & 1 for bit, cell in enumerate(generations.pop())}
    for cells in reversed(generations):
        states = {
            (y, x): rule.table[reduce(append_bit, (states[y + dy, x + dx] for dy, dx in offsets))]
            for y, x in cells
        }
    counts = np.zeros((1 << rows * columns, len(soups).bit_length()), int)
    np.add.at(counts, (reduce(append_bit, states.values()), np.bitwise_count(soups)), 1)
    return counts


def append_bit(number, bit):
    return 2 * number.astype(int) + bit


# Each has one reflection, and a cone that is small enough to step.
ONE_REFLECTION = [
    Rule.from_table([0, 1, 1, 0, 1, 1, 1, 0], [(-1, 0), (0, -1), (0, 1)]),
    Rule.from_table([0, 1, 1, 1, 1, 0, 1, 0], [(-1, 0), (0, 1), (1, 0)]),
]


@pytest.mark.slow
@pytest.mark.parametrize("rule", ONE_REFLECTION, ids=["mirrored", "upside down"])
def test_whole_answers_against_brute_force(rule):
    blocks = strip_of(rule).blocks().reshape(*[2] * 9, -1).sum(axis=(2, 5, 6, 7, 8)).reshape(16, -1)
    for found, expected in zip(blocks, by_stepping(rule, 2, 2, 2), strict=True):
        assert soup_polynomial(found.tolist()) == soup_polynomial(expected.tolist())
    pairs, expected = strip_of(rule).live_pairs(), by_stepping(rule, 2, 1, 3)[3]
    assert soup_polynomial(pairs.tolist()) == soup_polynomial(expected.tolist())


@pytest.mark.slow
def test_all_live_pairs_of_a_rule_that_the_frontier_engine_affords():
    rule = Rule("B2/S013V")
    expected = rule.preimages([[1], [1]], 3, engine="frontier").polynomial()
    assert soup_polynomial(strip_of(rule).live_pairs().tolist()) == expected
