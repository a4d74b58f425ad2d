"""`symmetric` and `with_population`, alone, together and with `where`."""

import math
import pickle
from fractions import Fraction
from operator import add, mul

import numpy as np
import pytest
from brute_force import MOORE, assert_answers, cases, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, Pattern, Rule, TooLargeError
from lifelike.engines.sets.solver import encoding
from lifelike.semirings import Aggregator, Semiring

LIFE = Rule("B3/S23")
GLIDER = "bo$2bo$3o!"
# What each does to a stack of boxes, with every member of its group but the identity.
UPSIDE_DOWN, MIRROR = (lambda boxes: boxes[:, ::-1]), (lambda boxes: boxes[:, :, ::-1])
HALF_TURN, DIAGONAL = (lambda boxes: boxes[:, ::-1, ::-1]), (lambda boxes: boxes.swapaxes(1, 2))
LEFT, RIGHT = (lambda boxes: np.rot90(boxes, 1, (1, 2))), (lambda boxes: np.rot90(boxes, 3, (1, 2)))
ANTIDIAGONAL = lambda boxes: HALF_TURN(DIAGONAL(boxes))  # noqa: E731
OF_ANY_BOX = {
    "C1": [],
    "C2": [HALF_TURN],
    "D2-": [UPSIDE_DOWN],
    "D2|": [MIRROR],
    "D4+": [UPSIDE_DOWN, MIRROR, HALF_TURN],
}
SYMMETRIES = OF_ANY_BOX | {
    "C4": [LEFT, HALF_TURN, RIGHT],
    "D2\\": [DIAGONAL],
    "D2/": [ANTIDIAGONAL],
    "D4X": [DIAGONAL, ANTIDIAGONAL, HALF_TURN],
    "D8": [UPSIDE_DOWN, MIRROR, HALF_TURN, LEFT, RIGHT, DIAGONAL, ANTIDIAGONAL],
}


def with_symmetry(patterns, name):
    for move in SYMMETRIES[name]:
        images = move(patterns)
        patterns = patterns[((images == patterns) | (images < 0) | (patterns < 0)).all(axis=(1, 2))]
    return patterns


def narrowed_at_random(members, patterns, seed):
    """The set and its patterns, under the same one to three narrowings."""
    random = np.random.default_rng(seed)
    for kind in random.permutation(3)[: random.integers(1, 4)]:
        populations = (patterns > 0).sum(axis=(1, 2))
        if kind == 0:
            is_square = len(set(members.shape)) == 1
            name = str(random.choice(list(SYMMETRIES if is_square else OF_ANY_BOX)))
            members, patterns = members.symmetric(name), with_symmetry(patterns, name)
        elif kind == 1:
            low, high = np.sort(random.choice([*populations, 0], 2)).tolist()
            low, high = [(low, high), (None, high), (low, None)][random.integers(3)]
            members = members.with_population(low, high)
            is_enough = populations >= (low or 0)
            patterns = patterns[is_enough & (populations <= (math.inf if high is None else high))]
        elif len(patterns):
            known = np.where(random.random(members.shape) < 0.15, random.choice(patterns), -1)
            members = members.where(known)
            patterns = patterns[((patterns == known) | (known < 0)).all(axis=(1, 2))]
    return members, patterns


@pytest.mark.parametrize(
    "engine",
    [
        None,
        *(
            pytest.param(each, marks=pytest.mark.thorough)
            for each in ("frontier", "sat", "paper", "forward")
        ),
    ],
)
@settings(max_examples=40)
@given(case=st.one_of(cases(max_bits=12), cases(states=3, max_bits=12)), seed=seeds)
def test_every_question_agrees_with_brute_force(engine, case, seed):
    members, patterns = narrowed_at_random(case.preimages(engine=engine), case.parents(), seed)
    assert_answers(members, patterns)
    assert (members.sparse() in members) if len(patterns) else members.sparse() is None


@settings(max_examples=60)
@given(case=cases([MOORE], max_steps=1), seed=seeds)
def test_what_the_rows_engine_takes_agrees_too(case, seed):
    members, patterns = narrowed_at_random(case.preimages(engine="rows"), case.parents(), seed)
    populations = (patterns > 0).sum(axis=(1, 2)).tolist()
    expected = {
        "count": len(patterns),
        "exists": bool(len(patterns)),
        "smallest": min(populations, default=None),
        "largest": max(populations, default=None),
    }
    for question, answer in expected.items():
        try:
            found = getattr(members, question)()
        except (ArgumentError, TooLargeError):  # Not every narrowing suits it.
            continue
        assert getattr(found, "population", found) == answer


@pytest.mark.parametrize("symmetry", SYMMETRIES)
@pytest.mark.parametrize(
    ("rule", "steps", "boundary"),
    [("B3/S23", 1, "free"), ("B2/S12", 2, "torus"), ("B2/S34H", 2, "dead")],
)
def test_checks_that_a_symmetric_rule_makes_alike_are_merged_rightly(
    symmetry, rule, steps, boundary
):
    target = np.zeros((2, 2) if boundary == "free" else (4, 4), int)
    members = Rule(rule).preimages(target, steps, boundary)
    patterns = np.array([each.array for each in members])
    assert_answers(members.symmetric(symmetry), with_symmetry(patterns, symmetry), can_list=False)


@pytest.mark.parametrize(
    ("target", "symmetry", "count"),
    [
        ("3o!", "D2|", 49),
        *(
            ("bo$obo$bo!", symmetry, count)
            for symmetry, count in {"C2": 116, "C4": 16, "D2\\": 298, "D4X": 24, "D8": 8}.items()
        ),
    ],
)
def test_known_counts(target, symmetry, count):
    assert LIFE.preimages(target).symmetric(symmetry).count() == count


def test_two_symmetries_make_the_group_of_both():
    tubs = LIFE.preimages("bo$obo$bo!")
    assert tubs.symmetric("D2|").symmetric("d2\\").weights() == tubs.symmetric("D8").weights()


def test_a_symmetry_makes_a_wide_target_narrow():
    wide = LIFE.preimages(np.zeros((16, 16), int))
    assert wide.symmetric("D4+").plan().width == wide.plan().width // 2


def test_own_semirings_and_aggregators_see_every_cell():
    members = LIFE.preimages("2o!").symmetric("D4+").with_population(at_most=6)
    patterns = [each.array for each in members]

    def weight(place, state):
        return Fraction(1 + place[0], 2 + place[1]) if state else 1

    expected = sum(math.prod(weight(*cell) for cell in np.ndenumerate(each)) for each in patterns)
    assert members.aggregate(Semiring(0, 1, add, mul, weight)) == expected
    listing = Aggregator([], [()], add, lambda tops, row: [(*top, row) for top in tops])
    assert sorted(members.aggregate(listing)) == sorted(
        tuple(map(tuple, each)) for each in patterns
    )


def test_mirror_images_with_certain_and_opposite_states_have_no_chance():
    members = LIFE.preimages("b!").symmetric("D2|")
    density = np.array([[0, 0.5, 1]] * 3)
    assert members.probability(density) == 0


def test_a_chance_that_would_underflow_is_refused():
    with pytest.raises(ArgumentError, match="so small"):
        LIFE.preimages("2b$2b!").symmetric("D8").log_probability(1e-50)


@pytest.mark.parametrize("engine", ["rows", "cone"])
def test_bounds_are_read_off_the_weights(engine):
    members = LIFE.preimages(GLIDER, engine=engine)
    assert members.with_population(7, 9).count() == sum(members.weights()[7:10]) > 0


def test_a_search_under_a_bound_takes_the_optimum():
    members = LIFE.preimages(GLIDER, engine="rows")
    least = members.smallest().population
    assert members.with_population(at_most=least).first().population == least
    assert not members.with_population(at_most=least - 1)


@pytest.mark.parametrize("most_variables", [0, 10**9])
def test_both_counters_of_the_formula_hold_the_bounds(monkeypatch, most_variables):
    monkeypatch.setattr(encoding, "_MOST_COUNTER_VARIABLES", most_variables)
    members = LIFE.preimages("bo$obo$bo!").symmetric("C2")
    assert members.with_population(9, 12).count(engine="sat") == sum(members.weights()[9:13]) > 0


def test_a_pattern_without_the_symmetry_or_the_population_is_no_member():
    lopsided, even = Pattern([[1, 1, 0], [0, 1, 0], [0, 0, 0]]), Pattern([[0, 1, 0]] * 3)
    members = LIFE.preimages("o!")
    assert [each in members.symmetric("D2|") for each in (lopsided, even)] == [False, True]
    assert even not in members.with_population(at_least=4)


def test_narrowing_shows_in_the_repr_and_survives_pickling():
    members = LIFE.preimages("3o!").symmetric("D2|").with_population(5, 12)
    assert repr(members).endswith("free boundary, symmetry D2|, 5 to 12 live cells>")
    assert pickle.loads(pickle.dumps(members)).weights() == members.weights()


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("D8", "D8 needs a square box.*3×5.*write C2"),
        ("D8_1", "write D8, in a box whose sides are both odd"),
        ("D2_+2", r"write D2- or D2\|, with an even side"),
        ("D2_x", "write D2\\\\ or D2/"),
        ("C2_2", "write C2, in a box whose sides are odd and even"),
        ("mirror", "write one of C1 C2"),
        (None, "unknown symmetry None"),
    ],
)
def test_a_symmetry_that_cannot_be_had_says_what_to_write(name, message):
    with pytest.raises(ArgumentError, match=message):
        LIFE.preimages("3o!").symmetric(name)


@pytest.mark.parametrize("bound", [-1, 2.5, "3"])
def test_a_bound_is_a_whole_number(bound):
    with pytest.raises(ArgumentError, match="at_most must be a whole number"):
        LIFE.preimages("3o!").with_population(at_most=bound)


def test_a_line_has_a_mirror():
    members = Rule("W30").preimages([0, 0, 0], boundary="torus")
    assert members.symmetric("D2|").count() == sum(
        (each.array == each.array[::-1]).all() for each in members
    )
