import pickle
from collections import Counter
from itertools import product

import numpy as np
import pytest
from brute_force import random_table, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, Pattern, PatternError, Rule, TooLargeError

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


def test_bad_basins():
    with pytest.raises(ArgumentError, match="finite grid"):
        LIFE.basin([[1]], 1, "free")
    with pytest.raises(PatternError, match="ANY"):
        LIFE.basin([[1, -1]], 1)
    with pytest.raises(TooLargeError, match=r"basin of 21,942,036,750 states"):
        LIFE.basin(np.zeros((8, 8), int), 1, "dead")
