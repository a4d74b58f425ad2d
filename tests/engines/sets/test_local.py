"""The search in stages, against brute force on small grids and by stepping on large ones."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from brute_force import VON_NEUMANN, cases
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lifelike import GaveUpError, LifelikeError, Pattern, Rule
from lifelike.engines.sets.local import repair, search, thinning
from lifelike.engines.sets.local.stage import Prices, Stage
from lifelike.engines.sets.sat import race
from lifelike.planning.costs import Patience, Search
from lifelike.resources import Budget

LIFE = Rule("B3/S23")
GLIDER = Pattern.parse("bo$2bo$3o!")
ANY_FAMILY = st.one_of(
    cases(max_bits=13),
    cases([VON_NEUMANN], states=3, max_bits=11),
    cases([[(-2,), (0,), (3,)]], max_side=9, max_steps=3, max_bits=11),
)


def board(side, steps=8, rule=LIFE, boundary="torus", seed=0):
    soup = np.random.default_rng(seed).random((side, side)) < 0.35
    return rule.step(soup, steps, boundary)


def outcome_of(work, most_pieces):
    """What the work returns, in a list, which is empty if it is not done by then."""
    try:
        for _ in range(most_pieces):
            next(work)
    except StopIteration as done:
        return [done.value]
    return []


@pytest.fixture
def brief_thinning(monkeypatch):
    monkeypatch.setattr(thinning, "_PATIENCE_WITH_GUESSES", 1)
    monkeypatch.setattr(thinning, "_PATIENCE_WITHOUT", 1)


@settings(max_examples=30)
@given(ANY_FAMILY)
def test_stages_alone_never_give_a_wrong_answer(monkeypatch, case):
    monkeypatch.setattr(repair, "_REGION_SIZES", (1, 2, 1000))
    parents, constraints = case.parents(), case.preimages()._constraints
    assume(not constraints.is_contradictory)
    searches = [search.go_back, search.go_back_in_a_crowd] if case.steps == 1 else [search.go_back]
    for go_back in searches:
        outcome = outcome_of(go_back(constraints, Budget(threads=1)), 50)
        if not outcome:
            # The last step is always settled, so only a target that has a parent can get here.
            assert case.steps > 1
            # An isolated parent gets more room here than it would one step back.
            assert "isolated" in case.edges or len(replace(case, steps=1).parents())
        elif outcome[0] is None:
            assert not len(parents)
        else:
            assert constraints.draw(outcome[0]).tolist() in parents.tolist()


@pytest.mark.parametrize(
    ("rule", "side", "steps"),
    [("B3/S23", 8, 2), ("B3/S23", 7, 3), ("B2/S34H", 6, 2), ("W30", 9, 2)],
)
def test_stages_alone_go_several_steps_back(rule, side, steps):
    rule = Rule(rule)
    soup = np.random.default_rng(0).integers(0, 2, (side,) * rule.dimension)
    target = rule.step(soup, steps)
    constraints = rule.preimages(target, steps)._constraints
    (solution,) = outcome_of(search.go_back(constraints, Budget(threads=1)), 500)
    assert rule.step(np.maximum(constraints.draw(solution), 0), steps) == target


@pytest.mark.thorough
@settings(max_examples=25)
@given(ANY_FAMILY, st.booleans())
def test_questions_agree_with_brute_force_when_the_stages_go_first(
    monkeypatch, brief_thinning, case, is_narrowed
):
    monkeypatch.setattr(race, "_MOST_CHECKS_OF_A_SMALL_FORMULA", -1)
    monkeypatch.setattr(race, "_DENSITY_OF_A_CROWD", 1)
    monkeypatch.setattr(Search, "FOR_A_GOOD_ONE", Patience(-1, math.inf))
    parents, members = case.parents(), case.preimages(engine="sat", threads=1)
    if is_narrowed:
        known = np.full(members.shape, Pattern.ANY)
        known.flat[known.size // 2] = 1
        members = members.where(known)
        parents = parents[np.isin(parents.reshape(-1, known.size)[:, known.size // 2], [1, -1])]
    assert members.exists() == bool(len(parents))
    for found in (members.first(), members.sparse(), members.smallest()):
        assert found.array.tolist() in parents.tolist() if len(parents) else found is None
    if len(parents):
        assert found.population == min(np.count_nonzero(parent > 0) for parent in parents)


def test_a_repair_that_fails_at_its_rim_proves_nothing(monkeypatch):
    constraints = LIFE.preimages(Pattern.parse("o!").pad(6), boundary="torus")._constraints
    stage, values = Stage(constraints, 0, Prices(1)), constraints.allowed.argmax(axis=1)
    (check,) = stage.wrong_checks(values)
    with monkeypatch.context() as patch:
        patch.setattr(repair, "_REGION_SIZES", (1,))
        assert repair.repair(stage, values, check, 1, Budget())[0] is repair.Outcome.GAVE_UP
    assert repair.repair(stage, values, check, 1, Budget())[0] is repair.Outcome.MENDED
    assert not len(stage.wrong_checks(values))


def test_moves_can_be_made_alone_and_add_up():
    constraints = LIFE.preimages(board(14), boundary="torus")._constraints
    generator = np.random.default_rng(1)
    stage = Stage(constraints, 0, Prices(0.5, generator.random(512)))
    values = constraints.allowed.argmax(axis=1)
    other = np.where(stage.is_open & (generator.random(len(values)) < 0.05), 1, values)
    moves = stage.moves(values, other)
    assert len(moves) > 2
    for move in moves:
        before = values.copy()
        values[move.variables] = move.states
        assert stage.compare(before, values) == (move.extra_wrong, pytest.approx(move.extra_cost))
    assert np.array_equal(values, other)


def test_an_ancestor_is_the_same_on_any_number_of_threads():
    target = board(20)
    found = [LIFE.preimages(target, 3, "torus").first(threads=threads) for threads in (1, 2)]
    assert found[0] == found[1]
    assert LIFE.step(found[0], 3, "torus") == target


def test_a_glider_on_a_large_torus_gets_a_small_parent(brief_thinning):
    parents = LIFE.preimages(GLIDER.pad(11), boundary="torus")
    assert parents.first().population <= 6
    assert parents.sparse().population == 5


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "boundary"),
    [
        *(("B3/S23", each) for each in ("free", "klein", "sphere")),
        ("B3/S23", ("free", "torus")),
        ("B2/S34H", "torus"),
        pytest.param("B2/S/C3", "torus", marks=pytest.mark.slow),
    ],
)
def test_sparse_parents_step_to_the_target(rule, boundary, brief_thinning):
    rule = Rule(rule)
    before = board(22 if boundary == "free" else 18, 2, rule, boundary)
    target = rule.step(before, 1, boundary).array.copy()
    target[3:5, 6] = Pattern.ANY
    known = np.full(before.shape, Pattern.ANY)
    known[9] = before.array[9]
    found = rule.preimages(target, boundary=boundary).where(known).sparse()
    assert np.array_equal(found.array[9], known[9])
    assert np.all((rule.step(found, 1, boundary).array == target) | (target == Pattern.ANY))
    assert found.population <= 1.1 * before.population


def test_an_orphan_on_a_large_board_is_proved_without_the_whole_formula(monkeypatch):
    seeds, target = Rule("B2/S"), np.pad(np.ones((3, 5), int), 10)
    assert seeds.preimages(target[9:14, 9:16]).count() == 0
    monkeypatch.setattr(Search, "HEAD_START_PER_INPUT", 1)
    monkeypatch.setattr(race, "Encoding", None)
    assert seeds.preimages(target).sparse() is None


def test_the_whole_formula_finds_what_the_stages_cannot(monkeypatch):
    monkeypatch.setattr(race, "go_back", lambda *arguments: iter(lambda: 1.0, None))
    assert LIFE.preimages(GLIDER.pad(7), 2, "dead").first() in LIFE.preimages(
        GLIDER.pad(7), 2, "dead"
    )


def test_the_solver_goes_first_on_a_crowded_target(monkeypatch):
    monkeypatch.setattr(race, "go_back_in_a_crowd", lambda *arguments: iter(pytest.fail, None))
    parents = LIFE.preimages(board(18, steps=4), boundary="torus")
    assert parents.first() in parents


@pytest.mark.parametrize(("side", "steps"), [(18, 1), (32, 2)])
def test_guesses_alone_find_parents_of_young_soups(monkeypatch, side, steps):
    monkeypatch.delattr(search, "go_back")
    target = board(side, steps)
    constraints = LIFE.preimages(target, boundary="torus")._constraints
    (solution,) = outcome_of(search.go_back_in_a_crowd(constraints, Budget()), 9)
    assert LIFE.step(constraints.draw(solution), 1, "torus") == target


def test_guesses_in_a_crowd_give_way_to_repairs():
    constraints = Rule("B2/S").preimages(np.ones((5, 5), int))._constraints
    assert outcome_of(search.go_back_in_a_crowd(constraints, Budget()), 50) == [None]


@pytest.mark.slow
def test_the_stages_still_find_what_the_solver_misses_there(monkeypatch):
    parents = LIFE.preimages(board(18, steps=1), boundary="torus")
    slices, run_slice = [], race.Solver._run_slice
    monkeypatch.setattr(
        race.Solver, "_run_slice", lambda *each: slices.append(1) or run_slice(*each)
    )
    assert parents.first() in parents
    assert len(slices) < 100  # The solver alone takes several hundred.


def test_a_wrong_pattern_from_the_stages_is_caught(monkeypatch):
    def all_dead(constraints, budget):
        yield 0.0
        return np.zeros(constraints.cell_count, np.int16)

    monkeypatch.setattr(race, "go_back", all_dead)
    with pytest.raises(LifelikeError, match="fails when stepped forward"):
        LIFE.preimages(GLIDER.pad(9), boundary="torus").first()


def test_listing_goes_on_from_the_first_pattern_without_repeating_it():
    parents = LIFE.preimages(GLIDER.pad(7), boundary="torus")
    listed = list(islice(parents, 20))
    assert listed[0] == parents.first()
    assert len(set(listed)) == 20


def stop_once_improving(error, monkeypatch):
    def interrupted(*arguments):
        yield 0.0
        raise error

    monkeypatch.setattr(thinning, "_round", interrupted)


@pytest.mark.parametrize("error", [GaveUpError("time is up"), KeyboardInterrupt()])
@pytest.mark.parametrize("question", ["smallest", "largest"])
def test_a_stopped_optimum_carries_its_best_pattern_and_bounds(question, error, monkeypatch):
    stop_once_improving(error, monkeypatch)
    parents = LIFE.preimages(board(20), boundary="torus")
    with pytest.raises(type(error)) as stop:
        getattr(parents, question)()
    best, known = stop.value.best, stop.value.known
    assert best in parents
    assert known["optimum_at_least"] < known["optimum_at_most"]
    assert best.population == known[f"optimum_at_{'most' if question == 'smallest' else 'least'}"]


def test_sparse_returns_its_best_at_a_timeout_and_gives_up_only_without_one(monkeypatch):
    parents = LIFE.preimages(board(20), boundary="torus")
    with pytest.raises(GaveUpError) as stop:
        parents.sparse(timeout=1e-9)
    assert stop.value.best is None
    stop_once_improving(GaveUpError("time is up"), monkeypatch)
    assert parents.sparse() in parents


def test_a_sparse_still_life_keeps_its_known_cells(brief_thinning):
    known = np.full((20, 20), Pattern.ANY)
    known[9, 9] = 1
    assert LIFE.still_lifes((20, 20)).where(known).sparse().population == 4
