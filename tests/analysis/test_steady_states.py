import pickle
from itertools import product
from math import comb

import numpy as np
import pytest
import sympy
from brute_force import MOORE, VON_NEUMANN, random_table

from lifelike import ArgumentError, GaveUpError, LifelikeWarning, MeanField, Rule, SteadyState

LINE = [(-1,), (0,), (1,)]


def next_densities(rule, densities):
    """The first-order map, from every entry of the rule's table."""
    chances = np.ones(1)
    for _ in rule.offsets:
        chances = np.outer(chances, densities).ravel()
    after = np.bincount(rule.table, chances, rule.states)
    return after / after.sum()


def assert_matches_the_map(rule):
    found = rule.mft().steady_states()
    for state in found:
        point = np.array(state.densities)
        assert point.min() >= 0
        assert next_densities(rule, point) == pytest.approx(point, abs=1e-12)
        nudges = 1e-6 * (np.eye(rule.states)[1:] - np.eye(rule.states)[0])
        slopes = [
            (next_densities(rule, point + nudge) - next_densities(rule, point - nudge))[1:] / 2e-6
            for nudge in nudges
        ]
        beyond_one = round(np.abs(np.linalg.eigvals(slopes)).max() - 1, 4)
        assert state.stability == ("stable", "marginal", "unstable")[1 + int(np.sign(beyond_one))]
    for point in np.random.default_rng(0).dirichlet([0.5] * rule.states, 4):
        for _ in range(150):
            point = next_densities(rule, point)
        if np.abs(next_densities(rule, point) - point).max() < 1e-9:
            assert any(np.allclose(state.densities, point, atol=1e-6) for state in found)
    return found


@pytest.mark.parametrize(
    ("name", "densities"),
    [
        ("Star Wars", [0.557155351816331, 0.16090133230736525, *[0.14097165793815175] * 2]),
        ("Brian's Brain", [0.6481878188833654, 0.17590609055831735, 0.17590609055831735]),
    ],
)
def test_known_values(name, densities):
    field = Rule(name).mft()
    empty, threshold, living = field.steady_states()
    assert (empty.densities[0], empty.stability, threshold.stability) == (1, "stable", "unstable")
    assert living.densities == pytest.approx(densities, abs=1e-14)
    assert field.living_density() == living.densities[1]
    assert pickle.loads(pickle.dumps(field)).steady_states() == (empty, threshold, living)
    shuffled = Rule(name).simulate(0.3, 60, size=128, shuffle=True)
    assert abs(shuffled.mean[-1] - living.densities[1]) < 4 * shuffled.stderr[-1]


@pytest.mark.parametrize(
    "rule", ["23/2-a3/3", "012345678/2/3", "/1/6V", "4/0/4V", "0/3/3H", "1234/0134/5V", "/0/3V"]
)
def test_decaying_rules(rule):
    assert assert_matches_the_map(Rule(rule))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("offsets", "states"), [(LINE, 3), (LINE, 4), (LINE, 5), (VON_NEUMANN, 3), (MOORE, 3)]
)
@pytest.mark.parametrize("seed", range(3))
def test_random_tables(offsets, states, seed):
    table = random_table(seed, len(offsets), states)
    table[0] *= seed % 2
    assert assert_matches_the_map(Rule.from_table(table, offsets, states))


def test_the_search_finds_unstable_states_too():
    majority = Rule.from_function(lambda cells: max(cells, key=cells.count), LINE, 3)
    found = assert_matches_the_map(majority)
    mixtures = [np.divide(mask, sum(mask)) for mask in product((0, 1), repeat=3) if any(mask)]
    assert sorted(tuple(np.round(state.densities, 9)) for state in found) == sorted(
        tuple(mixture.round(9)) for mixture in mixtures
    )


def test_a_conserved_density_is_not_passed_off_as_a_few_states():
    assert [state.isolated for state in Rule("012345678//3").mft().steady_states()] == [False] * 2
    for conserving in (lambda cells: cells[0], lambda cells: (0, 2, 1)[cells[1]]):
        field = Rule.from_function(conserving, LINE, 3).mft()
        with pytest.raises(GaveUpError, match="conserve"):
            field.steady_states()
    with pytest.warns(LifelikeWarning, match="unknown"):
        assert field.living_density() is None


def test_a_curve_of_unstable_states_is_not_listed_point_by_point():
    # States 0 and 1 are conserved among themselves, and state 2 spreads.
    spreading = Rule.from_function(lambda cells: 2 if 2 in cells else cells[1], LINE, 3)
    with pytest.raises(GaveUpError, match="conserve"):
        spreading.mft().steady_states()


def densities_of(rule):
    return [state.densities for state in rule.mft().steady_states()]


@pytest.mark.parametrize("offsets", [LINE, VON_NEUMANN, MOORE])
def test_a_multiple_root_is_one_state(offsets):
    # The density of state 1 goes from x to x - x^n, and state 2 dies at once.
    rule = Rule.from_function(lambda cells: int(cells[1] == 1 and set(cells) != {1}), offsets, 3)
    assert densities_of(rule) == [(1, 0, 0)]


def test_states_near_a_multiple_root_are_those_of_exact_algebra():
    rule = Rule("Table(3/-1;0;1;2/QACUVVqliACqVVVAqKBUAFYVKhiA)")
    x, y = sympy.symbols("x y")
    terms = map(sympy.prod, product([1 - x - y, x, y], repeat=4))
    after = [0, 0, 0]
    for term, state in zip(terms, rule.table, strict=True):
        after[state] += term
    changes = [sympy.expand(after[1] - x), sympy.expand(after[2] - y)]
    xs, ys = (
        {root.n(60) for root in sympy.real_roots(sympy.resultant(*changes, other))}
        for other in (y, x)
    )
    expected = [
        (float(1 - a - b), float(a), float(b))
        for a, b in sorted(product(xs, ys))
        if min(a, b, 1 - a - b) >= 0
        and all(abs(change.subs({x: a, y: b})) < 1e-40 for change in changes)
    ]
    assert densities_of(rule) == expected


def test_a_start_where_the_derivative_is_singular():
    assert densities_of(Rule("Table(3/0;1;2/AAClVUqoqA)")) == [(1, 0, 0), (0, 0, 1), (0, 1, 0)]


def rule_with_changes(weights):
    """State 2 dies at once. Without it, x grows by the sum of weights[k] x^k (1-x)^(n-k)."""
    cells = len(weights) - 1
    live_ones_left = [
        weight + (comb(cells - 1, live - 1) if live else 0) for live, weight in enumerate(weights)
    ]
    outcomes = {}
    for neighbours in product((0, 1), repeat=cells):
        outcomes[neighbours] = int(live_ones_left[sum(neighbours)] > 0)
        live_ones_left[sum(neighbours)] -= outcomes[neighbours]
    assert not any(live_ones_left)
    line = [(place,) for place in range(cells)]
    return Rule.from_function(lambda neighbours: outcomes.get(neighbours, 0), line, 3)


def test_double_roots_between_the_pure_states():
    # In t = x / (1-x), these are -t (t - 1)^2 and -t^2 (t^2 - t - 1)^2.
    assert densities_of(rule_with_changes([0, -1, 2, -1, 0])) == [
        (1, 0, 0),
        (0.5, 0.5, 0),
        (0, 1, 0),
    ]
    _, golden, _ = densities_of(rule_with_changes([0, 0, -1, -2, 1, 2, -1, 0]))
    assert golden == pytest.approx(((3 - 5**0.5) / 2, (5**0.5 - 1) / 2, 0), abs=2e-16)


@pytest.mark.filterwarnings("error")
def test_two_states():
    # Rule 110 takes x to 2x - x^2 - x^3, with slope 2 at 0 and -0.382 at the golden section.
    empty, golden = Rule("W110").mft().steady_states()
    assert (empty.densities, empty.stability, golden.stability) == ((1, 0), "unstable", "stable")
    assert golden.densities == pytest.approx(((3 - 5**0.5) / 2, (5**0.5 - 1) / 2), abs=2e-16)
    assert MeanField([1, 0]).steady_states() == (SteadyState((0.5, 0.5), "marginal"),)
    traffic = Rule("W184").mft(2).steady_states()
    assert traffic == tuple(SteadyState(pure, "marginal", False) for pure in [(1, 0), (0, 1)])


def test_more_states_warn_of_fixed_points_and_settle_only_at_order_1():
    with pytest.warns(LifelikeWarning, match="steady_states"):
        assert round(Rule("Star Wars").mft().fixed_points()[-1].density, 3) == 0.366
    second = Rule("Star Wars").mft(2)
    assert second.living_density() is None
    with pytest.raises(ArgumentError, match="only order 1"):
        second.steady_states()
