import pickle
import sqlite3
import tracemalloc
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from brute_force import cases, random_table, seeds
from hypothesis import given, settings

from lifelike import (
    ArgumentError,
    CheckpointError,
    GaveUpError,
    Pattern,
    PatternError,
    PatternSet,
    Rule,
    TooLargeError,
)
from lifelike.analysis.patterns.batch import targets as stored

LIFE = Rule("B3/S23")


def soups(*shape, states=2):
    return np.random.default_rng(0).integers(0, states, shape)


@pytest.mark.thorough
@settings(max_examples=12)
@given(case=cases(max_bits=12), seed=seeds)
def test_against_brute_force(case, seed):
    others = np.random.default_rng(seed).choice([0, 0, 1, 1, -1], (9, *case.target.shape))
    targets = [case.target, *others]
    many = case.rule.preimages_of_each(targets, case.steps, case.edges, margin=case.margin)
    parents = []
    for target in targets:
        case.target = target
        parents.append(case.parents())
    assert many.count() == list(map(len, parents))
    assert many.exists() == [len(each) > 0 for each in parents]
    for weights, each in zip(many.weights(), parents, strict=True):
        populations = (each > 0).sum(axis=tuple(range(1, each.ndim)))
        assert weights == tuple(np.bincount(populations, minlength=len(weights)))


def test_targets_of_many_shapes_and_types_keep_their_order():
    targets = ["o!", soups(2, 3), Pattern([[1, -1]]), "2o!", soups(2, 3).T, [[0]], "o!"] * 20
    many = LIFE.preimages_of_each(iter(targets))
    singles = [LIFE.preimages(target) for target in targets[:7]]
    assert many.count() == [each.count() for each in singles] * 20
    assert many.log_probability(0.3) == [each.log_probability(0.3) for each in singles] * 20
    assert (len(many), many[-4].count(), many[1].shape) == (140, 417, (4, 5))
    assert isinstance(many[0], PatternSet)
    with pytest.raises(IndexError, match="index 140"):
        many[140]


def test_a_density_for_each_cell():
    targets, densities = soups(3, 2, 2), np.linspace(0, 1, 16).reshape(4, 4)
    expected = [LIFE.preimages(target).probability(densities) for target in targets]
    assert LIFE.preimages_of_each(targets).probability(densities) == expected


def test_targets_are_placed_on_the_rules_grid():
    rule, targets = Rule("B3/S23:K4*,3"), [*soups(9, 2, 2), *soups(2, 3, 4)]
    counts = [rule.preimages(target).count() for target in targets]
    assert rule.preimages_of_each(targets).count() == counts
    assert rule.preimages_of_each(soups(9, 2, 2)).exists() == [count > 0 for count in counts[:9]]


def test_no_targets():
    for nothing in ([], np.zeros((0, 3, 3)), np.array([])):
        assert LIFE.preimages_of_each(nothing).count() == []


@pytest.mark.thorough
@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, lambda size: ProcessPoolExecutor(size, get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_on_an_executor(pool):
    rule, targets = Rule.from_table(random_table(3)), [*soups(120, 2, 3), *soups(2, 1, 2)]
    counts = [rule.preimages(target).count() for target in targets]
    on_torus = [rule.preimages(target, boundary="torus").exists() for target in targets]
    with pool(1) as executor:
        assert rule.preimages_of_each(targets, executor=executor).count() == counts
        assert rule.preimages_of_each(targets, 1, "torus").exists(executor=executor) == on_torus


@pytest.mark.thorough
def test_a_checkpoint_resumes_and_knows_its_batch(tmp_path):
    path, targets = tmp_path / "batch.sqlite", soups(1000, 6, 6)
    many = LIFE.preimages_of_each(targets, boundary="dead", checkpoint=path)
    expected = many.exists()
    with closing(sqlite3.connect(path)) as database, database:
        assert database.execute("DELETE FROM shards WHERE number = 0").rowcount == 1
    totals = set()
    assert many.exists(progress=lambda done, total: totals.add(total)) == expected
    assert totals == {None, 1}

    changed = targets.copy()
    changed[-1, -1, -1] ^= 1
    for other in (
        many.count,
        LIFE.preimages_of_each(changed, boundary="dead").exists,
        LIFE.preimages_of_each(targets, boundary="torus").exists,
        LIFE.preimages_of_each(targets.reshape(-1, 4, 9), boundary="dead").exists,
        Rule("HighLife").preimages_of_each(targets, boundary="dead").exists,
    ):
        with pytest.raises(CheckpointError, match="another job"):
            other(checkpoint=path)


@pytest.mark.parametrize(
    ("bad", "error", "cause"),
    [
        ([[0, 2]], PatternError, "state 2"),
        ([0, 1], PatternError, "2-dimensional"),
        ("3o$%!", PatternError, "line 1"),
        (None, PatternError, "NoneType"),
        (np.zeros((1000, 1000), int), TooLargeError, "past the limit"),
    ],
)
def test_a_bad_target_is_named_at_once(bad, error, cause):
    with pytest.raises(error, match=f"^the target at index 3: .*{cause}"):
        LIFE.preimages_of_each(each for each in ["o!"] * 3 + [bad])


@pytest.mark.parametrize("value", [2, -2, 0.5, 65536])
def test_a_bad_cell_in_an_array(value):
    targets = np.zeros((50, 2, 2), type(value))
    targets[41, 1, 0] = value
    with pytest.raises(PatternError, match=r"index 41: the cell at index \(1, 0\)"):
        LIFE.preimages_of_each(targets)


@pytest.mark.thorough
def test_a_target_out_of_reach_is_refused_before_the_others_are_counted():
    many = LIFE.preimages_of_each([*soups(2000, 9, 9), np.zeros((60, 60), int)])
    with pytest.raises(TooLargeError, match=r"index 2000: .* needs"):
        many.count(timeout=60)


def test_slices_and_pickles():
    batch = LIFE.preimages_of_each(soups(5, 2, 2))
    assert [each.count() for each in batch[1::2]] == batch.count()[1::2]
    with pytest.raises(TypeError, match="pickle the targets"):
        pickle.dumps(batch)


def test_bad_arguments():
    for one in ("o!", Pattern([[1]]), Path("a.rle"), 3):
        with pytest.raises(PatternError, match="iterable of targets"):
            LIFE.preimages_of_each(one)
    with pytest.raises(PatternError, match="has 3 axes"):
        LIFE.preimages_of_each(soups(3, 3))
    with pytest.raises(ArgumentError, match="unknown engine"):
        LIFE.preimages_of_each([], engine="quick")
    with pytest.raises(ArgumentError, match="from 0 to 1"):
        LIFE.preimages_of_each(soups(200, 2, 2)).probability(1.5)
    with pytest.raises(TooLargeError, match="without a checkpoint"):
        LIFE.preimages_of_each(soups(5000, 12, 12)).count(timeout=30)
    with pytest.raises(GaveUpError, match="timeout"):
        LIFE.preimages_of_each(soups(500, 9, 9)).count(timeout=0.1)


def test_targets_from_a_generator_are_not_held_in_memory(monkeypatch):
    monkeypatch.setattr(stored, "_BYTES_KEPT_IN_MEMORY", 1000)
    tracemalloc.start()
    try:
        many = LIFE.preimages_of_each(np.full((20, 20), each % 2) for each in range(3000))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 3000 * 400 / 2
    assert Pattern(np.ones((22, 22))) not in many[2999]
    assert Pattern(np.ones((22, 22))) in many[2998]
