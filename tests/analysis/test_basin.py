import pickle
import tracemalloc
from collections import Counter
from itertools import islice, product

import numpy as np
import pytest
from brute_force import random_table, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, Pattern, PatternError, Rule, TooLargeError
from lifelike.engines.families import census

LIFE = Rule("B3/S23")


@pytest.mark.thorough
@pytest.mark.parametrize("engine", [None, "frontier", "sat"])
@settings(max_examples=12)
@given(
    seed=seeds,
    shape=st.sampled_from([(1, 4), (2, 3), (3, 2)]),
    boundary=st.sampled_from(["torus", "dead", "klein", ("dead", "torus")]),
    depth=st.none() | st.integers(0, 6),
    settle=st.sampled_from([0, 1, 64]),
)
def test_against_the_whole_state_graph(engine, seed, shape, boundary, depth, settle):
    import networkx as nx

    rule = Rule.from_table(random_table(seed))
    states = [Pattern(np.reshape(cells, shape)) for cells in product((0, 1), repeat=np.prod(shape))]
    graph = nx.DiGraph((state, rule.step(state, boundary=boundary)) for state in states)
    target = rule.step(states[seed % len(states)], settle, boundary)
    distances = nx.single_source_shortest_path_length(graph.reverse(), target, depth)

    basin = rule.basin(target, depth, boundary, engine=engine)
    assert dict(enumerate(basin.layers)) == Counter(distances.values())
    assert {state: far for far, layer in enumerate(basin.states) for state in layer} == distances
    assert basin.states[-1] == tuple(basin.states_at(len(basin.layers) - 1))
    assert Counter(basin.leaves) == Counter(
        state for state in distances if not graph.in_degree(state)
    )
    assert Counter(basin.edges) == Counter(list(graph.subgraph(distances).edges))
    assert nx.DiGraph(basin.edges).number_of_edges() == len(basin.edges)


def test_three_states_on_a_line():
    rule = Rule.from_function(lambda cells: (cells[0] + cells[1]) % 3, [0, 1], states=3)
    # On an even ring, x[i] + x[i+1] = 0 has the three solutions a, -a, a, -a.
    assert rule.basin([0, 0, 0, 0], 1).layers == (1, 2)


def test_the_whole_basin_of_the_empty_torus():
    basin = LIFE.basin(np.zeros((4, 4), int))
    assert basin.layers[1] == LIFE.preimages(np.zeros((4, 4), int), boundary="torus").count() - 1
    assert sum(basin.layers) < 2**16


def test_a_long_cycle():
    # W150 permutes the states of a ring whose length is no multiple of 3.
    rule, start = Rule("W150"), Pattern([1] + [0] * 18)
    period, state = 1, rule.step(start, boundary="torus")
    while state != start:
        period, state = period + 1, rule.step(state, boundary="torus")
    basin = rule.basin(start)
    assert (basin.layers, basin.leaf_count, len(basin.edges)) == ((1,) * period, 0, period)


def test_equality():
    empty = np.zeros((2, 3), int)
    basin = LIFE.basin(empty)
    assert len({basin, pickle.loads(pickle.dumps(basin)), LIFE.basin(empty, engine="sat")}) == 1
    assert basin.leaf_count == len(basin.leaves)
    assert basin not in (LIFE.basin(empty, 0), LIFE.basin(empty.T), LIFE.basin(empty, None, "dead"))


def test_equality_sees_the_edges_but_not_the_rule():
    # Both shifts take a lone cell through the same states, in opposite orders.
    left, right = (Rule(name).basin([1, 0, 0]) for name in ("W170", "W240"))
    assert left.layers == right.layers
    assert left != right
    three_states = Rule.from_function(lambda cells: cells[0], [1], states=3)
    assert left == three_states.basin([1, 0, 0])
    # Neither has a parent but itself, which closes a cycle, or none at all.
    assert Rule("W204").basin([1, 0, 0]) != Rule("W0").basin([1, 0, 0])
    # Both have a parent, but only the one is its own child.
    assert Rule("W204").basin([1, 0, 0], 0) != Rule("W170").basin([1, 0, 0], 0)
    assert not {"states", "edges", "leaves"} & set(vars(left))


@pytest.mark.parametrize(("states", "cells"), [(2, 32), (2, 33), (3, 41), (4, 17), (256, 9)])
def test_states_of_several_words(states, cells):
    shift = Rule.from_function(lambda cells: cells[0], [1], states=states)
    target = np.random.default_rng(cells).integers(0, states, cells)
    for each in (target, np.full(cells, states - 1)):
        expected = dict.fromkeys(Pattern(np.roll(each, steps)) for steps in range(3))
        assert shift.basin(each, 2).states == tuple((state,) for state in expected)


@pytest.mark.parametrize("cells", [8, 16])
def test_a_state_whose_parents_are_all_the_states(cells):
    assert Rule("W255").basin([1] * cells).layers == (1, 2**cells - 1)


def test_small_blocks_change_nothing(monkeypatch):
    expected = LIFE.basin(np.zeros((3, 4), int))
    monkeypatch.setattr(census, "AT_ONCE", 7)
    monkeypatch.setattr(census, "_SORTED_AT_ONCE", 50)
    assert LIFE.basin(np.zeros((3, 4), int)).edges == expected.edges


def test_a_basin_too_large_for_patterns_can_be_read_by_distance():
    empty, limit = np.zeros((4, 5), int), 64 << 20
    tracemalloc.start()
    basin = LIFE.basin(empty, memory_limit=limit)
    assert basin == pickle.loads(pickle.dumps(basin))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < limit
    for name in ("states", "leaves", "edges"):
        with pytest.raises(TooLargeError, match=f"{name} needs .* the limit is 64 MiB"):
            getattr(basin, name)
    for state in islice(basin.states_at(5), 20):
        assert (
            LIFE.step(state, 4, "torus").population > LIFE.step(state, 5, "torus").population == 0
        )
    assert list(basin.states_at(0)) == [Pattern(empty)]
    for distance in (-1, len(basin.layers)):
        with pytest.raises(ArgumentError, match="distance"):
            basin.states_at(distance)


@pytest.mark.slow
def test_the_whole_basin_of_the_empty_5x5_torus():
    layers = LIFE.basin(np.zeros((5, 5), int), memory_limit=2 << 30).layers
    assert (sum(layers), len(layers)) == (23_487_902, 52)  # 52 is OEIS A294241(5).


def test_bad_basins():
    with pytest.raises(ArgumentError, match="finite grid"):
        LIFE.basin([[1]], 1, "free")
    with pytest.raises(PatternError, match="ANY"):
        LIFE.basin([[1, -1]], 1)
    with pytest.raises(TooLargeError, match=r"basin of 21,942,036,750 states"):
        LIFE.basin(np.zeros((8, 8), int), 1, "dead")
