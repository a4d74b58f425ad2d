import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifelike import Pattern, PatternError, Rule, RuleError, TooLargeError

LIFE = Rule("B3/S23")
GLIDER = Pattern.parse("bo$2bo$3o!")
MOORE = list(product((-1, 0, 1), repeat=2))


def conway(cells):
    return sum(cells) == 3 or (sum(cells) == 4 and cells[4])


def test_life_is_life_however_it_is_built():
    table = [conway(cells) for cells in product((0, 1), repeat=9)]
    assert LIFE.table.tolist() == table
    for rule in (Rule.from_table(table), Rule.from_function(conway, MOORE[::-1]), Rule(LIFE)):
        assert (rule, hash(rule), repr(rule)) == (LIFE, hash(LIFE), "Rule('B3/S23')")
    assert LIFE not in (Rule("B3/S23:T8,8"), Rule("B3/S23H"), "B3/S23")


@pytest.mark.parametrize("text", ["B2-a/S12", "B2/S34H", "B2/S013V", "W110", "34/2/4V", "/2/3"])
def test_a_tables_length_picks_the_neighbourhood(text):
    rule = Rule(text)
    assert Rule.from_table(rule.table, states=rule.states) == rule


@pytest.mark.parametrize("text", ["B3/S23:K8*+1,6", "Bosco", "3D4,5/5", "Table(2/-1;1/YA)"])
def test_pickling(text):
    assert pickle.loads(pickle.dumps(Rule(text))) == Rule(text)


def test_the_table_is_read_only():
    with pytest.raises(ValueError, match="read-only"):
        LIFE.table[0] = 1


@given(
    data=st.data(), dimension=st.integers(1, 3), states=st.integers(2, 5), counting=st.booleans()
)
def test_any_function_steps_as_written_and_has_a_string(data, dimension, states, counting):
    cell = st.tuples(*[st.integers(-2, 2)] * dimension) | st.just((0,) * dimension)
    offsets = data.draw(st.lists(cell, min_size=1, max_size=4, unique=True))
    rng = np.random.default_rng(data.draw(st.integers(0, 1000)))
    table = rng.integers(states, size=(states,) * len(offsets))

    def fn(cells):
        return cells.count(1) % states if counting else table[cells]

    rule = Rule.from_function(fn, offsets, states)
    assert Rule(str(rule)) == rule
    cells = rng.integers(states, size=(3,) * dimension)
    after = rule.step(cells, boundary="torus").array
    for here in np.ndindex(cells.shape):
        around = [cells[tuple(np.add(here, offset) % 3)] for offset in offsets]
        assert after[here] == fn(tuple(around))


@pytest.mark.parametrize("text", ["B36/S23", "B2-a/S12", "B2/S34H", "R2,C2,S5,7-9,B6,NN"])
def test_reversal_swaps_live_and_dead(text):
    rule, soup = Rule(text), np.random.default_rng(0).integers(2, size=(20, 20))
    assert np.array_equal(Rule(str(rule.reversed())).step(1 - soup), 1 - rule.step(soup).array)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Rule(1.5), "not float"),
        (lambda: Rule("/2/3").reversed(), "two states"),
        (lambda: Rule.from_table([0] * 100), "512, 128, 32, 8 entries, not 100"),
        (lambda: Rule.from_table([0] * 8, [0, 1]), "4 entries, not 8"),
        (lambda: Rule.from_table([0] * 7 + [2]), "entry 7 is 2"),
        (lambda: Rule.from_table([[0], [0, 1]]), "array of states"),
        (lambda: Rule.from_table([0], [0], states=1), "states"),
        (lambda: Rule.from_function("sum", [0]), "function"),
        (lambda: Rule.from_function(sum, [0, 1]), r"fn\(\(1, 1\)\) returned 2"),
        (lambda: Rule.from_function(lambda cells: None, [0]), "returned None"),
        (lambda: Rule.from_function(np.array, [0, 1]), "returned array"),
        (lambda: Rule.from_function(max, []), "at least one"),
        (lambda: Rule.from_function(max, [0.5]), "whole numbers"),
        (lambda: Rule.from_function(max, [0, 0]), "twice"),
        (lambda: Rule.from_function(max, [0, (0, 1)]), "differ in dimension"),
        (lambda: Rule.from_function(max, [10**9]), "limit"),
    ],
)
def test_bad_rules(build, message):
    with pytest.raises(RuleError, match=message):
        build()


def test_a_function_too_large_to_tabulate_is_never_called():
    with pytest.raises(TooLargeError, match=r"2\^25"):
        Rule.from_function(pytest.fail, range(25))


def test_a_glider_under_each_boundary():
    moved = np.pad(GLIDER, [(5, 3), (5, 3)])
    assert LIFE.step(GLIDER, 4, "isolated") == LIFE.step(GLIDER.pad(8), 4) == Pattern(moved)
    assert LIFE.step(GLIDER.pad(1), 20, "torus") == GLIDER.pad(1)
    assert LIFE.step(GLIDER.pad(1), 20, "dead").trim() == Pattern.parse("2o$2o!")
    assert Rule("Life:T5,5").step(GLIDER, 20) == GLIDER.pad(1)


def test_step_applies_its_own_rule_whatever_the_text_names():
    after = Rule("B/S8").step("x = 3, y = 3, rule = B3/S23\n3o$3o$3o!")
    assert (after, after.rule) == (Pattern([[1]]), Rule("B/S8"))


def test_any_spreads_over_the_neighbourhood():
    assert str(Rule("W204").step("?.O.O", boundary="dead")) == "??O.O"


@pytest.mark.parametrize(
    ("rule", "cells", "message"),
    [
        ("Life", [[0, 2, 0]] * 3, r"\(0, 1\) has state 2"),
        ("Life", [0, 1, 0], "2-dimensional"),
        ("Life", [[1]], "leave nothing"),
        ("Life:T2,2", GLIDER, "larger than"),
    ],
)
def test_patterns_that_do_not_suit_the_rule(rule, cells, message):
    with pytest.raises(PatternError, match=message):
        Rule(rule).step(cells)


@pytest.mark.parametrize(
    ("spelling", "name", "birth", "survival"),
    [
        ("b3s23:T8,8", "Life", (3,), (2, 3)),
        ("/2/3", "Brian's Brain", (2,), ()),
        ("B1/S08", None, (1,), (0, 8)),
        ("R2,C0,M1,S3..4,B5..6,NM", None, (5, 6), (2, 3)),
        ("B2-a/S128", None, None, None),
    ],
)
def test_name_birth_and_survival(spelling, name, birth, survival):
    rule = Rule(spelling)
    assert (rule.name, rule.birth, rule.survival) == (name, birth, survival)


@pytest.mark.parametrize("number", [30, np.int64(30)])
def test_a_number_gets_the_suggestions_that_its_string_does(number):
    with pytest.raises(RuleError, match="write W30 for the elementary rule"):
        Rule(number)
