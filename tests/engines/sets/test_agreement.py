"""Every engine, boundary, family and question against brute force."""

from itertools import product

import numpy as np
import pytest
from brute_force import (
    MOORE,
    VON_NEUMANN,
    Case,
    assert_answers,
    cases,
    random_table,
    seeds,
    shrunk,
    table_lookup,
    targets,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import Rule, semirings

GENERAL_ENGINES = [None, "frontier", "sat", "paper", "visitation", "forward"]


def check(case, engine):
    parents = case.parents()
    members = case.preimages(engine=engine)
    if engine in ("sat", "paper", "visitation", "forward") and len(parents) > 60:
        # These list for most questions, so fix cells until few are left.
        known = np.full(parents.shape[1:], -1)
        for cell in np.ndindex(known.shape):
            if len(parents) > 60:
                known[cell] = parents[len(parents) // 2][cell]
                parents = parents[parents[(slice(None), *cell)] == known[cell]]
        members = members.where(known)
    assert_answers(members, parents, can_list=len(parents) < 2000)
    populations = (parents > 0).sum(axis=tuple(range(1, parents.ndim)))
    assert members.aggregate(semirings.MIN_PLUS) == min(populations, default=np.inf)
    assert members.aggregate(semirings.MAX_PLUS) == max(populations, default=-np.inf)


@given(cases(max_steps=1))
def test_rows(instruction_set, case):
    check(case, "rows")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("shape", "edges"),
    [
        ((4, 4), ("torus", "torus")),
        ((4, 3), ("torus", "torus")),
        ((7, 2), ("torus", "torus")),
        ((1, 9), ("torus", "torus")),
        ((4, 4), ("dead", "torus")),
        ((1, 5), ("free", "torus")),
        ((4, 2), ("torus", "free")),
        ((9, 1), ("torus", "dead")),
        ((2, 7), ("dead", "torus")),
    ],
)
@settings(max_examples=3)
@given(seed=seeds, is_uniform=st.booleans())
def test_rows_that_wrap(shape, edges, seed, is_uniform):
    table = random_table(seed)
    target = np.random.default_rng(seed).integers(-1, 2, 1 if is_uniform else shape)
    target = np.full(shape, np.abs(target) if is_uniform else target)
    check(Case(Rule.from_table(table), table_lookup(table, 2), target, edges), "rows")


@pytest.mark.thorough
@pytest.mark.parametrize(
    "engine",
    [
        *GENERAL_ENGINES[:2],
        *(pytest.param(name, marks=pytest.mark.slow) for name in GENERAL_ENGINES[2:]),
    ],
)
@settings(max_examples=40)
@given(case=cases())
def test_two_states_under_every_boundary(engine, case):
    check(case, engine)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ["rows", *GENERAL_ENGINES])
@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (2, 1), (2, 2), (3, 2), (1, 3)])
def test_narrow_tori(engine, shape):
    table = random_table(sum(shape))
    for target in [np.zeros(shape, int), np.ones(shape, int), np.eye(*shape, dtype=int)]:
        check(Case(Rule.from_table(table), table_lookup(table, 2), target, ("torus",) * 2), engine)


@pytest.mark.slow
@pytest.mark.parametrize("engine", GENERAL_ENGINES)
@settings(max_examples=20)
@given(
    case=st.one_of(
        cases([VON_NEUMANN, [(-1, 0), (0, 2)]], states=3, max_bits=13),
        cases([[(-1,), (0,), (1,)], [(-2,), (0,), (3,)]], max_side=9, max_steps=3, max_bits=13),
        cases([[(-1, 0, 0), (0, 0, 0), (0, 0, 1), (0, 1, -1)]], max_side=2, max_bits=13),
    )
)
def test_other_states_and_dimensions(engine, case):
    check(case, engine)


def counting(offsets, birth, survival, states=2):
    def next_state(cells):
        centre = cells[len(offsets) // 2]
        live = sum(cell == 1 for cell in cells) - (centre == 1)
        aged = np.where((centre == 1) & np.isin(live, survival), 1, (centre + 1) % states)
        return np.where(centre == 0, np.isin(live, birth), aged)

    return next_state


FAMILIES = {
    "/2/3": ([2], [], 3),
    "B2/S345/C4": ([2], [3, 4, 5], 4),
    "R2,C2,S2-4,7,B3,5": ([3, 5], [2, 3, 4, 7], 2),
    "R2,C0,M1,S3..5,B2..3,NN": ([2, 3], [2, 3, 4], 2),
    "3D4,5/5": ([5], [4, 5], 2),
    "3D1..3/1,2F": ([1, 2], [1, 2, 3], 2),
}


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["frontier", "sat"])
@pytest.mark.parametrize("name", FAMILIES)
@settings(max_examples=6)
@given(data=st.data())
def test_counting_families(engine, name, data):
    rule = Rule(name)
    edge = data.draw(
        st.sampled_from(["torus", "dead", "isolated"] + ["free"] * (len(rule.offsets) < 14))
    )
    target = data.draw(targets(rule.states, (3,) * rule.dimension))
    next_state = counting(rule.offsets, *FAMILIES[name])
    margin = 0 if edge == "isolated" else None
    check(shrunk(Case(rule, next_state, target, (edge,) * rule.dimension, 1, margin), 13), engine)


def cross_edges(height, width, over_top, over_side):
    """Glue from what crossing the top or bottom does to x, and crossing a side to y."""

    def glue(y, x):
        while not (0 <= y < height and 0 <= x < width):
            if not 0 <= y < height:
                y, x = y % height, over_top(x, y // height)
            else:
                y, x = over_side(y, x // width), x % width
        return y, x

    return glue


def sphere(y, x):
    if y in (-1, 3) and x in (-1, 3):
        return min(max(y, 0), 2), min(max(x, 0), 2)
    return {-1: (x, 0), 3: (x, 2)}.get(y) or {-1: (0, y), 3: (2, y)}.get(x) or (y, x)


SURFACES = {
    "T4+1,3": ((3, 4), cross_edges(3, 4, lambda x, way: x + way, lambda y, way: y)),
    "T3,4-1": ((4, 3), cross_edges(4, 3, lambda x, way: x, lambda y, way: y - way)),
    "K4*,3": ((3, 4), cross_edges(3, 4, lambda x, way: 3 - x, lambda y, way: y)),
    "K4,3*": ((3, 4), cross_edges(3, 4, lambda x, way: x, lambda y, way: 2 - y)),
    "K4*+1,3": ((3, 4), cross_edges(3, 4, lambda x, way: 2 - x, lambda y, way: y)),
    "C4,3": ((3, 4), cross_edges(3, 4, lambda x, way: 3 - x, lambda y, way: 2 - y)),
    "S3": ((3, 3), sphere),
}


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["frontier", "sat"])
@pytest.mark.parametrize("suffix", SURFACES)
@settings(max_examples=3)
@given(seed=seeds, steps=st.integers(1, 2), data=st.data())
def test_twisted_grids(engine, suffix, seed, steps, data):
    shape, glue = SURFACES[suffix]
    table = random_table(seed)
    rule = Rule(f"{Rule.from_table(table)}:{suffix}")
    target = data.draw(targets(2, shape))
    check(Case(rule, table_lookup(table, 2), target, ("torus",) * 2, steps, glue=glue), engine)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", GENERAL_ENGINES)
@pytest.mark.parametrize("boundary", ["isolated", "dead", "torus"])
@settings(max_examples=5)
@given(seed=seeds, height=st.integers(1, 2), width=st.integers(1, 4))
def test_still_lifes(engine, boundary, seed, height, width):
    table = random_table(seed) & np.array(
        [index >> 4 & 1 or index.bit_count() > 2 for index in range(512)]
    )
    grids = np.array(list(product((0, 1), repeat=height * width))).reshape(-1, height, width)
    whole = np.pad(grids, [(0, 0), (1, 1), (1, 1)]) if boundary == "isolated" else grids
    around = np.pad(whole, [(0, 0), (1, 1), (1, 1)], "wrap" if boundary == "torus" else "constant")
    after = table_lookup(table, 2)(
        np.roll(around, (-y, -x), (1, 2))[:, 1:-1, 1:-1] for y, x in MOORE
    )
    members = Rule.from_table(table).still_lifes((height, width), boundary, engine=engine)
    assert_answers(members, grids[(after == whole).all(axis=(1, 2))])
