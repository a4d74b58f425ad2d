import pickle
import tracemalloc
from collections import Counter
from itertools import product

import numpy as np
import pytest
from brute_force import HEXAGONAL, MOORE, VON_NEUMANN, Case, random_table, table_lookup

from lifelike import ArgumentError, GaveUpError, PatternError, Rule, TooLargeError
from lifelike.engines.families import census, cycles

LIFE = Rule("B3/S23")
LINE = [(-1,), (0,), (1,)]


def followed(child):
    """Counts, basins, examples and the longest transient, by walking from each state."""
    ends, counts, examples = {}, Counter(), {}
    for state in child:
        path = {}
        while state not in ends and state not in path:
            path[state], state = len(path), child[state]
        if state in path:
            cycle = list(path)[path[state] :]
            ends |= dict.fromkeys(cycle, (len(cycle), 0))
            counts[len(cycle)] += 1
            examples[len(cycle)] = min(*cycle, examples.get(len(cycle), state))
        for each in reversed(path):
            period, steps = ends[child[each]]
            ends.setdefault(each, (period, steps + 1))
    basins = Counter(period for period, _ in ends.values())
    return counts, basins, examples, max(steps for _, steps in ends.values())


def summary(found):
    assert list(found.counts) == list(found.basins) == list(found.examples) == sorted(found.counts)
    examples = {period: tuple(state.array.flat) for period, state in found.examples.items()}
    return found.counts, found.basins, examples, found.longest_transient


def children(rule, table, shape, edges):
    """{state: its child}, from the table alone."""
    case = Case(rule, table_lookup(table, rule.states), np.zeros(shape), edges)
    cells = list(np.ndindex(shape))
    states = list(product(range(rule.states), repeat=len(cells)))
    columns = dict(zip(cells, np.transpose(states), strict=True)) | {
        None: np.zeros(len(states), int)
    }
    after = [case.next_state([columns[read] for read in case.reads(cell, 1)]) for cell in cells]
    return dict(zip(states, map(tuple, np.transpose(after).tolist()), strict=True))


@pytest.fixture(params=[1 << 16, 24])
def at_once(request, monkeypatch):
    for module in (census, cycles):
        monkeypatch.setattr(module, "AT_ONCE", request.param)


@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize(
    ("offsets", "states", "shape"),
    [
        (MOORE, 2, (3, 3)),
        (MOORE, 2, (2, 4)),
        (MOORE, 2, (1, 1)),
        (HEXAGONAL, 2, (3, 3)),
        (VON_NEUMANN, 3, (2, 3)),
        (LINE, 5, (4,)),
        ([(-2,), (0,), (1,), (3,)], 2, (10,)),
        ([(0, -1, 0), (0, 0, 0), (0, 0, 1), (1, 0, 0)], 2, (2, 2, 2)),
    ],
)
def test_random_tables_against_brute_force(offsets, states, shape):
    for seed, edges in enumerate(2 * list(product(["torus", "dead"], repeat=len(shape)))):
        table = random_table(seed, len(offsets), states)
        rule = Rule.from_table(table, offsets, states)
        assert summary(rule.cycles(shape, edges)) == followed(children(rule, table, shape, edges))


@pytest.mark.usefixtures("at_once")
@pytest.mark.parametrize(
    ("number", "cells"), [(30, 11), (45, 11), (150, 10), (204, 8), (170, 8), (0, 8), (255, 8)]
)
def test_long_cycles_permutations_and_constant_rules(number, cells):
    rule, table = Rule(f"W{number}"), np.array([number >> bit & 1 for bit in range(8)])
    assert summary(rule.cycles(cells)) == followed(children(rule, table, (cells,), ("torus",)))


@pytest.mark.parametrize(
    ("name", "shape", "boundary"),
    [
        ("B3/S23:K3*,2", None, None),
        ("B2/S1:T3+1,2", None, None),
        ("B2-a/S12", (2, 3), "cross-surface"),
        ("B02/S3", (2, 2), "sphere"),
        ("/2/3", (2, 2), "torus"),
        ("R2,C2,S2-4,B2-3", (2, 3), "dead"),
    ],
)
def test_other_families_and_surfaces_against_stepping(name, shape, boundary):
    rule = Rule(name)
    found = rule.cycles(shape, boundary)
    child = {
        state: tuple(rule.step(np.reshape(state, found.shape), 1, boundary).array.flat)
        for state in product(range(rule.states), repeat=np.prod(found.shape))
    }
    assert summary(found) == followed(child)


def test_life_on_the_4x4_torus():
    found = Rule("B3/S23:T4,4").cycles()
    expected = [(1, 53, 56328), (2, 180, 3896), (4, 16, 64), (8, 96, 5248)]
    assert [(row["period"], row["count"], row["basin"]) for row in found.rows()] == expected
    assert (found.shape, found.boundary, found.longest_transient) == ((4, 4), "torus", 9)
    assert len({found, pickle.loads(stored := pickle.dumps(found))}) == 1
    assert b"lifelike." not in stored


@pytest.mark.slow
def test_life_on_the_5x5_torus():
    found = LIFE.cycles((5, 5), memory_limit=2 << 30)
    assert found.counts[1] == LIFE.still_lifes((5, 5), "torus").count()
    assert sum(found.basins.values()) == 2**25
    assert found.longest_transient + 1 == 52  # OEIS A294241(5)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["W30", "W45", "W204"])
def test_the_least_memory_that_is_accepted_is_enough(name):
    with pytest.raises(TooLargeError, match=r"needs 48 MiB, .* raise memory_limit"):
        Rule(name).cycles(21, memory_limit=47 << 20)
    tracemalloc.start()
    found = Rule(name).cycles(21, memory_limit=48 << 20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 48 << 20
    assert sum(found.basins.values()) == 2**21


def test_progress_runs_to_its_total_and_a_timeout_stops_it():
    reports = []
    Rule("W30").cycles(12, progress=lambda *report: reports.append(report))
    assert reports[-1] == (2 * 2**12, 2 * 2**12)
    with pytest.raises(GaveUpError, match="timeout"):
        LIFE.cycles((5, 5), timeout=0.01)


def test_bad_grids():
    for shape in [(6, 6), (5000, 5000)]:
        with pytest.raises(TooLargeError, match=r"more than 2\^32 states; use a smaller grid"):
            LIFE.cycles(shape)
    with pytest.raises(ArgumentError, match="finite grid"):
        LIFE.cycles((3, 3), "free")
    with pytest.raises(ArgumentError, match="give the states' shape"):
        LIFE.cycles()
    with pytest.raises(ArgumentError, match="fills its grid"):
        Rule("B3/S23:T4,4").cycles((3, 3))
    with pytest.raises(PatternError, match="2 sides"):
        LIFE.cycles(4)
