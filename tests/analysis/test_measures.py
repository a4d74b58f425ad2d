"""Blocks, correlations, Derrida curves and noise, each held to a sum over all soups."""

import pickle
from fractions import Fraction
from itertools import product

import known_values as known
import numpy as np
import pytest
import sympy
from brute_force import HEXAGONAL, MOORE, VON_NEUMANN, random_table, table_lookup

from lifelike import (
    ArgumentError,
    GaveUpError,
    LifelikeWarning,
    MeanField,
    PatternError,
    Rule,
    RuleError,
    TooLargeError,
    delta,
    rho,
)
from lifelike.analysis.soups.correlation import distinct_offsets
from lifelike.rule import automaton_of

LIFE = Rule("B3/S23")
LINE, GAPS, CORNER = [(-1,), (0,), (1,)], [(-2,), (1,)], [(-1, 0), (0, 0), (0, 1)]
THREE_TENTHS, A_TENTH = sympy.Rational(3, 10), sympy.Rational(1, 10)


def random_rule(offsets, states=2, seed=1):
    for attempt in range(seed, seed + 100):
        table = random_table(attempt, len(offsets), states)
        if len(set(table)) == states:
            return Rule.from_table(table, offsets, states)
    raise AssertionError


def around(cells, offsets):
    return sorted({tuple(np.add(cell, move).tolist()) for cell in cells for move in offsets})


def all_soups(cells, density):
    bits = np.arange(1 << len(cells)) >> np.arange(len(cells))[:, None] & 1
    return dict(zip(cells, bits, strict=True)), np.where(bits, density, 1 - density).prod(axis=0)


def stepped(rule, states, cells):
    look_up = table_lookup(rule.table.astype(int), rule.states)
    return {
        cell: look_up([states[each] for each in around([cell], rule.offsets)]) for cell in cells
    }


def outcomes(rule, cells, steps, density=0.3):
    """[cell, soup]: its state after the steps; and each soup's chance."""
    layers = [cells]
    for _ in range(steps):
        layers.append(around(layers[-1], rule.offsets))
    states, chances = all_soups(layers.pop(), density)
    for layer in reversed(layers):
        states = stepped(rule, states, layer)
    return np.array([states[cell] for cell in cells]), chances


@pytest.mark.parametrize("engine", [None, "frontier"])
@pytest.mark.parametrize(
    ("rule", "shape", "steps"),
    [
        (random_rule(MOORE), (2, 2), 1),
        (random_rule(HEXAGONAL), (1, 3), 1),
        (random_rule(VON_NEUMANN, 3), (2, 1), 1),
        (random_rule(CORNER), (2, 2), 2),
        (random_rule(LINE, 3), (3,), 4),
        (random_rule(GAPS), (4,), 3),
        (Rule("B2-a/S12"), (2, 2), 1),
        (Rule("B2/S34H"), (2, 2), 1),
        (Rule("1/12/9V"), (1, 2), 2),
        (Rule("3D1,2/1,3F"), (1, 2, 1), 1),
    ],
    ids=str,
)
def test_blocks(rule, shape, steps, engine):
    states, chances = outcomes(rule, list(np.ndindex(shape)), steps)
    digits = (rule.states,) * len(states)
    expected = np.bincount(np.ravel_multi_index(states, digits), chances, np.prod(digits))
    blocks = rule.blocks(shape, steps, engine=engine)
    assert blocks.probabilities(0.3) == pytest.approx(expected, rel=1e-9)
    seen = expected[expected > 0]
    assert blocks.entropy(0.3) == pytest.approx(-(seen * np.log2(seen)).sum())
    likeliest, chance = blocks.likeliest(0.3, 1)[0]
    assert float(blocks.polynomial(likeliest)(THREE_TENTHS)) == pytest.approx(chance)
    assert chance == pytest.approx(expected.max())
    marginal = np.full(shape, -1)
    assert blocks.polynomial(marginal) == sympy.Poly(1, rho)
    marginal.flat[-1] = 1
    assert blocks.polynomial(marginal) == rule.mft(steps).poly


@pytest.mark.parametrize(
    ("rule", "steps", "offsets"),
    [
        (random_rule(MOORE), 1, product((0, 1, 2, 3), (-2, 0, 1))),
        (random_rule(CORNER, 3), 2, product((-1, 0, 2), (-2, 1, 2))),
        (random_rule(GAPS), 3, [(move,) for move in range(-2, 11)]),
        (Rule("1/12/9V"), 2, [(0, 0), (0, 1)]),
    ],
    ids=["Moore", "corner", "gaps", "Generations"],
)
def test_correlations(rule, steps, offsets):
    for offset in offsets:
        states, chances = outcomes(rule, [(0,) * rule.dimension, offset], steps)
        expected = chances @ (states == 1).all(axis=0) - (chances @ (states[0] == 1)) ** 2
        found = rule.correlation(offset, steps)
        assert (float(found(THREE_TENTHS)), found.gens) == (pytest.approx(expected), (rho,))


@pytest.mark.parametrize("rule", [LIFE, Rule("B2/S34H"), random_rule(MOORE)], ids=str)
def test_distinct_offsets_stand_for_all(rule):
    offsets = distinct_offsets(automaton_of(rule).transition, 1)
    found = [rule.correlation(offset) for offset in offsets]
    assert set(found) == {rule.correlation(offset) for offset in product(range(-2, 3), repeat=2)}
    assert len(offsets) == {"B3/S23": 6, "B2/S34H": 9}.get(str(rule), 13)


@pytest.mark.parametrize(
    ("rule", "steps"),
    [
        (random_rule(MOORE), 1),
        (random_rule(VON_NEUMANN, 3), 1),
        (random_rule(CORNER), 3),
        (random_rule(LINE, 4), 4),
        (random_rule([(1,)]), 2),
        (Rule("B0137/S258"), 1),
        (Rule("Star Wars"), 1),
        (Rule("W0"), 2),
        (Rule("W22"), 5),
    ],
    ids=str,
)
def test_derrida_curves(rule, steps):
    (states,), chances = outcomes(rule, [(0,) * rule.dimension], steps)
    soups = np.arange(len(states))
    flipped = np.bitwise_count(soups[:, None] ^ soups).astype(int)
    copies = 0.1**flipped * 0.9 ** (flipped.max() - flipped)
    expected = chances @ (copies * (states[:, None] != states)).sum(axis=1)
    found = rule.derrida(steps)
    assert found.gens == (rho, delta)
    assert float(found(THREE_TENTHS, A_TENTH)) == pytest.approx(expected)


def noisy_density(rule, order, flip, update):
    centre = (0,) * rule.dimension
    first = around([centre], [*rule.offsets, centre]) if order == 2 else [centre]
    soups, chances = all_soups(around(first, [*rule.offsets, centre]), 0.3)

    def lives(states, cell):
        before_flip = update * stepped(rule, states, [cell])[cell] + (1 - update) * states[cell]
        return before_flip * (1 - flip) + (1 - before_flip) * flip

    if order == 1:
        return chances @ lives(soups, centre)
    total = 0
    for states in product((0, 1), repeat=len(first)):
        each = [
            lives(soups, c) if s else 1 - lives(soups, c)
            for c, s in zip(first, states, strict=True)
        ]
        total += (
            chances @ np.prod(each, axis=0) * lives(dict(zip(first, states, strict=True)), centre)
        )
    return total


@pytest.mark.thorough
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("offsets", [VON_NEUMANN, CORNER, GAPS, LINE], ids=str)
def test_noise(offsets, order):
    rule, (flip, update) = random_rule(offsets), sympy.symbols("flip update")
    symbolic = rule.mft(order, flip=flip, update=update)
    for chances in [(0.02, 1), (0, 0.9), (0.7, 0.25), (1, 0)]:
        field = rule.mft(order, flip=chances[0], update=chances[1])
        assert field(0.3) == pytest.approx(noisy_density(rule, order, *chances))
        assert {type(count) for count in field.coefficients} == {Fraction}
        exact = {flip: sympy.Rational(str(chances[0])), update: sympy.Rational(str(chances[1]))}
        assert [count.xreplace(exact) for count in symbolic.coefficients] == [*field.coefficients]
    assert symbolic.poly.gens == field.poly.gens == (rho,)
    assert pickle.loads(pickle.dumps((field, symbolic))) == (field, symbolic)


@pytest.mark.thorough
def test_features_of_a_noisy_mean_field():
    field = LIFE.mft(flip=0.02, update=0.9)
    densities = np.linspace(0, 1, 2001)
    crossings = densities[np.flatnonzero(np.diff(field(densities) > densities))]
    points = field.fixed_points()
    assert [point.density for point in points] == pytest.approx(crossings, abs=1e-3)
    assert [point.stability for point in points] == ["stable", "unstable", "stable"]
    for point in points:
        rise = field(point.density + 1e-6) - field(point.density - 1e-6)
        assert point.slope == pytest.approx(rise / 2e-6, abs=1e-6)
    assert Rule("W0").mft(flip=0.3).fixed_points()[0].exact == THREE_TENTHS
    assert field.peak().value == pytest.approx(field(densities).max(), abs=1e-6)
    tangency = field.tangency()
    assert tangency.value == pytest.approx(field(tangency.density) - tangency.density)
    assert field.living_density() == points[0].density
    assert field(Fraction(0)) == field.flip == Fraction(1, 50)
    assert LIFE.mft(3, flip=0.0, update=1.0) == LIFE.mft(3)


def test_known_values_for_life():
    blocks = LIFE.blocks((3, 3))
    assert blocks.entropy(0.3) == pytest.approx(8.0939615224484, rel=1e-13)
    glider = blocks.probabilities(0.3)[0b010_001_111]
    assert glider == pytest.approx(0.0007360157912158498, rel=1e-12)
    assert float(blocks.polynomial("bo$2bo$3o!")(THREE_TENTHS)) == pytest.approx(glider, rel=1e-13)
    covariances = {
        (0, 1): 0.0353484614348141,
        (1, 1): 0.016210577429644102,
        (0, 2): 0.0088706746761881,
        (1, 2): 0.0039690766952734935,
    }
    for offset, expected in covariances.items():
        assert float(LIFE.correlation(offset)(THREE_TENTHS)) == pytest.approx(expected, abs=1e-14)
    assert float(LIFE.derrida()(THREE_TENTHS, A_TENTH)) == pytest.approx(0.2895169875964268)
    assert LIFE.mft(2, flip=0.02)(0.3) == pytest.approx(0.30207837165259, abs=1e-13)


def assert_near_sample(exact, samples):
    """Rows of a soup are correlated only nearby, so bands of them give a standard error."""
    bands = samples.reshape(20, -1).mean(axis=1)
    assert abs(bands.mean() - float(exact)) < 4.5 * bands.std(ddof=1) / np.sqrt(20) < 0.03


def assert_like_soups(rule, steps, offset, measures):
    random = np.random.default_rng(2)
    soup = random.random((400, 400)) < 0.3
    after = rule.step(soup, steps, "torus").array
    other = np.roll(after, np.negative(offset), (0, 1))
    if "correlation" in measures:
        both = rule.correlation(offset, steps) + rule.mft(steps).poly ** 2
        assert_near_sample(both(THREE_TENTHS), (after == 1) & (other == 1))
    if "blocks" in measures:
        chance = rule.blocks((1, 2), steps).probabilities(0.3)[1]
        assert_near_sample(chance, (after == 0) & (np.roll(after, -1, 1) == 1))
    if "derrida" in measures:
        copy = rule.step(soup ^ (random.random(soup.shape) < 0.1), steps, "torus").array
        assert_near_sample(rule.derrida(steps)(THREE_TENTHS, A_TENTH), after != copy)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "steps", "measures"),
    [
        ("Life", 2, "blocks correlation"),
        ("Star Wars", 1, "blocks correlation derrida"),
        ("R2,C2,S5-9,B6-8", 1, "blocks correlation derrida"),
        ("Bosco", 1, "derrida"),
        ("B2/S34H", 2, "derrida"),
        pytest.param("Life", 2, "derrida", marks=pytest.mark.slow),
    ],
)
def test_real_soups(rule, steps, measures):
    assert_like_soups(Rule(rule), steps, (1, -1), measures)


@pytest.mark.slow
def test_life_has_its_known_counts_among_the_blocks_after_two_steps():
    blocks = LIFE.blocks((3, 3), 2)
    assert blocks.polynomial("bo$2bo$3o!")(sympy.S.Half) * 2**49 == 234934119142
    assert blocks.polynomial(np.full((3, 3), -1)) == sympy.Poly(1, rho)
    parents = [np.reshape(cells, (3, 3)) for cells in product((0, 1), repeat=9)]
    third = sum(blocks.polynomial(parents[block]) for block in np.flatnonzero(LIFE.table))
    assert third == MeanField(known.MFT3).poly


@pytest.mark.slow
def test_adjacent_cells_after_three_steps():
    assert_like_soups(LIFE, 3, (0, 1), "correlation")


def test_blocks_are_a_value():
    blocks = LIFE.blocks((2, 2))
    again = pickle.loads(pickle.dumps(blocks))
    assert (again, hash(again)) == (blocks, hash(blocks))
    assert again.probabilities(0.3).tolist() == blocks.probabilities(0.3).tolist()
    assert again.polynomial("2o$2o!") == blocks.polynomial([[1, 1], [1, 1]])
    assert blocks != LIFE.blocks((2, 1))
    assert (blocks.entropy(0), blocks.probabilities(1)[0]) == (0, 1)


def test_states_that_cannot_arise_yet_cost_nothing():
    many, few = (Rule(f"R10,C{states},M1,S2..3,B3..3,NM") for states in (255, 2))
    assert many.mft(memory_limit=1 << 28).coefficients == few.mft().coefficients
    blocks = Rule("345/2/200").blocks((2, 2))
    assert blocks.entropy(0.3) == Rule("Star Wars").blocks((2, 2)).entropy(0.3)
    with pytest.raises(TooLargeError, match="likeliest"):
        blocks.probabilities(0.3)


def test_far_cells_and_grid_suffixes():
    assert LIFE.correlation((0, -(10**30)), 5).is_zero
    for measure in (lambda r: r.blocks((1, 1)), lambda r: r.correlation((0, 1)), Rule.derrida):
        with pytest.warns(LifelikeWarning, match="infinite plane"):
            assert measure(Rule("Life:T8,8")) == measure(LIFE)


@pytest.mark.parametrize(
    ("question", "error", "words"),
    [
        (lambda: LIFE.mft(flip=1.5), ArgumentError, "flip is a chance.*0 to 1"),
        (lambda: LIFE.mft(update=float("nan")), ArgumentError, "update is a chance"),
        (lambda: LIFE.mft(flip="0.1"), ArgumentError, "flip is a chance"),
        (lambda: LIFE.mft(flip=sympy.pi), ArgumentError, "flip is a chance"),
        (lambda: LIFE.mft(flip=rho), ArgumentError, "rho"),
        (lambda: LIFE.mft(flip=delta).fixed_points(), ArgumentError, "symbols"),
        (lambda: LIFE.mft(3, flip=0.1), TooLargeError, "order 2"),
        (lambda: Rule("Bosco").mft(2, flip=0.1), TooLargeError, "order 2 with noise .* needs"),
        (lambda: Rule("Star Wars").mft(update=0.5), RuleError, "two states; this one has 4"),
        (lambda: Rule("Star Wars").simulate(0.5, 1, flip=0.5), RuleError, "two states"),
        (lambda: LIFE.simulate(0.5, 1, flip=-0.1), ArgumentError, "0 to 1"),
        (lambda: LIFE.simulate(0.5, 1, flip=delta), ArgumentError, "not symbols"),
        (lambda: LIFE.correlation((1,)), ArgumentError, "2-dimensional"),
        (lambda: Rule("W30").correlation((0, 1)), ArgumentError, "1-dimensional"),
        (lambda: LIFE.correlation((0, 0.5)), ArgumentError, "whole number"),
        (lambda: LIFE.correlation((0, 1), 0), ArgumentError, "steps"),
        (lambda: LIFE.correlation((1, 1), 3), TooLargeError, "needs about"),
        (lambda: LIFE.correlation((0, 1), 10**6), TooLargeError, "limit"),
        (lambda: LIFE.derrida(3), TooLargeError, r"2\^49 soups needs"),
        (lambda: LIFE.derrida(2, memory_limit=10**6), TooLargeError, "memory_limit"),
        (lambda: LIFE.blocks(3), PatternError, "2-dimensional.*3x3"),
        (lambda: LIFE.blocks((0, 3)), PatternError, "at least 1"),
        (lambda: LIFE.blocks((3, 3), 3), TooLargeError, "needs about"),
        (lambda: LIFE.blocks((6, 6)), TooLargeError, "6×6 block .* needs .* TiB"),
        (lambda: LIFE.blocks((99, 99)), TooLargeError, r"needs 2\^\d+ bytes"),
        (lambda: LIFE.blocks((4, 4), timeout=0.05), GaveUpError, "timeout"),
        (lambda: LIFE.blocks((2, 2)).polynomial("o!"), PatternError, "1×1, but these blocks"),
        (lambda: LIFE.blocks((1, 1)).polynomial([[2]]), PatternError, "state 2"),
        (lambda: LIFE.blocks((1, 1)).entropy(1.1), ArgumentError, "0 to 1"),
    ],
)
def test_refusals(question, error, words):
    with pytest.raises(error, match=words):
        question()


def test_polynomials_are_exact_at_floats():
    covariance, damage = LIFE.correlation((0, 1), 2), LIFE.derrida()
    crowded = Fraction(99, 100)
    for polynomial in (covariance, pickle.loads(pickle.dumps(covariance)), LIFE.mft(2).poly):
        assert float(polynomial(0.99)) == pytest.approx(float(polynomial(crowded)), 1e-15, 0)
    expected = pytest.approx(float(damage(crowded, Fraction(1, 1000))), 1e-15, 0)
    rho, delta = damage.gens
    assert float(damage(0.99, 0.001)) == expected
    assert float(damage.eval({delta: np.float64(0.001), rho: 0.99})) == expected
    assert float(damage.eval(rho, 0.99)(0.001)) == expected
    assert covariance == sympy.Poly(covariance.as_expr(), rho)
