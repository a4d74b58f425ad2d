import pickle
from collections import Counter
from itertools import product

import numpy as np
import pytest
from brute_force import HEXAGONAL, MOORE, VON_NEUMANN, Case, random_table, seeds, table_lookup
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, CheckpointError, Rule, TooLargeError
from lifelike.engines.families import census
from lifelike.engines.stepping import exhaustive

LIFE = Rule("B3/S23")
LINE = [(-2,), (-1,), (0,), (1,)]


def assert_describes(found, counts):
    """`counts` has each target's cells and count."""
    rows = Counter((np.count_nonzero(target), count) for target, count in counts.items())
    assert [tuple(row.values()) for row in found.rows()] == [
        (*row, rows[row]) for row in sorted(rows)
    ]
    assert (found.orphans, found.total) == ([*counts.values()].count(0), sum(counts.values()))
    assert {counts[tuple(each.array.flat)] for each in found.smallest_targets} == {
        min(counts.values())
    }
    assert {counts[tuple(each.array.flat)] for each in found.largest_targets} == {
        max(counts.values())
    }


@settings(max_examples=40)
@given(
    seed=seeds,
    grid=st.sampled_from(
        [
            *((MOORE, 2, shape) for shape in [(1, 1), (1, 5), (2, 2), (2, 3), (4, 2)]),
            (HEXAGONAL, 2, (2, 3)),
            (VON_NEUMANN, 3, (2, 2)),
            (LINE, 2, (7,)),
            (LINE, 3, (3,)),
        ]
    ),
    edges=st.tuples(*[st.sampled_from(["torus", "dead"])] * 2),
    shard_size=st.sampled_from([4, 32, 2**22]),
    minor_bits=st.sampled_from([0, 2, 8]),
)
def test_against_brute_force(seed, grid, edges, shard_size, minor_bits):
    offsets, states, shape = grid
    table, edges = random_table(seed, len(offsets), states), edges[: len(shape)]
    rule = Rule.from_table(table, offsets, states)
    case = Case(rule, table_lookup(table, states), np.zeros(shape, int), edges)
    cells, counts = case.cells(), dict.fromkeys(product(range(states), repeat=np.prod(shape)), 0)
    soups = dict(zip(cells, np.array([*counts]).T, strict=True)) | {
        None: 0 * np.arange(len(counts))
    }
    images = [case.next_state([soups[read] for read in case.reads(cell, 1)]) for cell in cells]
    counts |= Counter(map(tuple, np.transpose(images).tolist()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(census, "_MOST_TARGETS_IN_A_SHARD", shard_size)
        patch.setattr(exhaustive, "_MINOR_BITS", minor_bits)
        patch.setattr(exhaustive, "_MAJOR_FILLINGS_IN_A_BLOCK", 5)
        assert_describes(rule.count_distribution(shape, boundary=edges, by_population=True), counts)


@pytest.mark.parametrize(
    ("rule", "shape", "boundary"),
    [
        *((f"B3/S23:{grid}", None, None) for grid in ["K3*,2", "T3+1,2", "C2,3", "S2", "P3,2"]),
        ("B3/S23:T0,2", (2, 2), None),
        ("B3/S23", (2, 3), "klein"),
        ("B3/S23", (2, 2), ("free", "dead")),
        ("B3/S23", (1, 3), "isolated"),
    ],
)
def test_other_grids_against_single_counts(rule, shape, boundary):
    rule = Rule(rule)
    found = rule.count_distribution(shape, boundary=boundary, by_population=True)
    targets = product((0, 1), repeat=np.prod(found.shape))
    sets = {each: rule.preimages(np.reshape(each, found.shape), 1, boundary) for each in targets}
    assert_describes(found, {target: each.count() for target, each in sets.items()})
    assert {found.boundary} == {each.boundary for each in sets.values()}


def test_known_censuses():
    """Life's are from a brute force outside this project, and W193's is in the DDLab manual."""
    for boundary, expected in {"torus": (47657, 9628, 30), "dead": (53877, 860, 55)}.items():
        found = LIFE.count_distribution((4, 4), boundary=boundary)
        assert (found.orphans, found.largest, len(found.counts)) == expected
    assert Rule("W193").count_distribution(12, boundary="torus").orphans == 1971


@pytest.mark.slow
def test_25_cells():
    assert LIFE.count_distribution((5, 5), boundary="torus").largest == 1061707
    assert LIFE.count_distribution((5, 5), boundary="dead").largest == 28156  # OEIS A134963
    # W90 is linear, and on an odd ring its kernel is the two uniform states.
    found = Rule("W90").count_distribution(25, boundary="torus")
    assert (found.counts, found.multiplicities) == ((0, 2), (2**24, 2**24))


def test_samples_on_a_torus():
    found = LIFE.count_distribution((3, 3), boundary="torus", samples=3, density=0)
    assert (found.counts, found.boundary) == ((302,), "torus")


@pytest.mark.thorough
def test_in_a_notebook():
    import pandas as pd

    found = LIFE.count_distribution((3, 3), boundary="torus")
    assert pickle.loads(pickle.dumps(found)) == found
    frame = pd.DataFrame(found.rows())
    assert (list(frame), frame.prod(axis=1).sum()) == (["count", "multiplicity"], 512)


def test_a_checkpoint_knows_its_boundary(tmp_path):
    boundaries = ["torus", "dead", "klein", "cross-surface", ("dead", "torus"), "free"]
    for number, boundary in enumerate(boundaries[:-1]):
        path = tmp_path / str(number)
        found = LIFE.count_distribution((2, 2), boundary=boundary, checkpoint=path)
        assert LIFE.count_distribution((2, 2), boundary=boundary, checkpoint=path) == found
        for other in boundaries[number + 1 :]:
            with pytest.raises(CheckpointError, match="another job"):
                LIFE.count_distribution((2, 2), boundary=other, checkpoint=path)


def test_refusals():
    for rule in (LIFE, Rule("B3/S23:T0,4")):
        with pytest.raises(ArgumentError, match="give the targets' shape"):
            rule.count_distribution()
    with pytest.raises(TooLargeError, match=r"torus boundary .* years .* without a checkpoint"):
        LIFE.count_distribution((7, 7), boundary="torus")
    with pytest.raises(TooLargeError, match=r"2\^64 targets"):
        Rule("B3/S23:T8,8").count_distribution()
