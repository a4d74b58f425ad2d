"""Light cones of depth 4, by routes apart from the kernel. Known cells keep them cheap."""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from brute_force import MOORE, random_table, table_lookup

from lifelike import GaveUpError, Rule, TooLargeError, atlas
from lifelike.engines.available import planner_for
from lifelike.engines.carriers import Polynomials
from lifelike.engines.sets.cone import deep, middle_row
from lifelike.engines.sets.cone.engine import ConeEngine
from lifelike.engines.sets.cone.meetings import shared_additions
from lifelike.engines.sets.cone.pairing import symmetric_joins
from lifelike.jobs import Runner
from lifelike.planning.tasks import OneSet
from lifelike.resources import Budget

LIFE = Rule("B3/S23")


def step(table, soups):
    """[soup, row, column], a step later and two cells smaller each way."""
    height, width = soups.shape[1] - 2, soups.shape[2] - 2
    return table_lookup(table, 2)(soups[:, 1 + y :, 1 + x :][:, :height, :width] for y, x in MOORE)


def fillings(known):
    is_open = known < 0
    soups = np.tile(known, (1 << is_open.sum(), 1, 1))
    soups[:, is_open] = np.arange(len(soups))[:, None] >> np.arange(is_open.sum()) & 1
    return soups


def by_brute_force(table, target, known):
    after = soups = fillings(known)
    while after.shape[1:] != target.shape:
        after = step(table, after)
    fits = ((after == target) | (target < 0)).all(axis=(1, 2))
    return tuple(np.bincount(soups[fits].sum(axis=(1, 2)), minlength=82).tolist())


def by_halves(table, known):
    """The kernel's method in plain words: tabulate each half by the rows next to the middle."""

    def half(rows, oriented_table):
        tables = {}
        for soup in fillings(rows):  # x0 to x4
            y = step(oriented_table, soup[None])[0]
            z2 = step(oriented_table, y[None])[0, 0]
            key = tuple(map(tuple, (soup[3], y[1], y[2], z2)))  # x3, y2, y3 and z2
            tables.setdefault(key, np.zeros(37, int))[soup[:4].sum()] += 1
        return tables

    upside_down = table.reshape(8, 8, 8).transpose(2, 1, 0).ravel()
    uppers, lowers = half(known[:5], table), half(known[:3:-1], upside_down)
    counts = np.zeros(82, int)
    for (x3, y2, y3, z2), (x5, y6, y5, z6) in itertools.product(uppers, lowers):
        y4 = step(table, np.array([[x3, known[4], x5]]))[0, 0]
        z3, z4, z5 = step(table, np.array([[y2, y3, y4, y5, y6]]))[0]
        if step(table, step(table, np.array([[z2, z3, z4, z5, z6]]))).item():
            product = np.convolve(uppers[x3, y2, y3, z2], lowers[x5, y6, y5, z6])
            counts[known[4].sum() :][:73] += product
    return tuple(counts.tolist())


def partly_known(seed, open_cells, symmetry=()):
    """A soup with a known middle row, that is the same along the axes in `symmetry`."""
    generator = np.random.default_rng(seed)
    known = (generator.random((9, 9)) < 0.4).astype(int)
    places = [place for place in np.ndindex(9, 9) if place[0] != 4]
    places = [place for place in places if all(place[axis] <= 4 for axis in symmetry)]
    for place in generator.permutation(places)[:open_cells]:
        known[tuple(place)] = -1
    for axis in symmetry:
        first_half = np.indices((9, 9))[axis] <= 4
        known = np.where(first_half, known, np.flip(known, axis))
    return known


def symmetric(table, axes):
    for axis in axes:
        order = np.flip(np.arange(9).reshape(3, 3), axis).ravel()
        table = np.where(
            np.arange(512) < np.arange(512).reshape((2,) * 9).transpose(order).ravel(),
            table,
            table.reshape((2,) * 9).transpose(order).ravel(),
        )
    return table


def even_table(seed):
    return np.random.default_rng(seed).integers(2, size=512)


def shard(table, known, target=((1,),), **options):
    steps = 4 if np.size(target) == 1 else 3
    members = Rule.from_table(table).preimages(target, steps).where(known)
    return members.weights(engine="cone", **options)


def test_a_table_with_no_symmetry(instruction_set):
    table, known = even_table(1), partly_known(1, 15)
    assert shard(table, known) == by_brute_force(table, np.array([[1]]), known)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("table_axes", "known_axes"), [((0, 1), (0, 1)), ((0,), (0,)), ((1,), (0, 1)), ((0, 1), ())]
)
def test_each_symmetry_is_used_only_where_it_holds(table_axes, known_axes):
    table = symmetric(LIFE.table ^ (np.random.default_rng(2).random(512) < 0.1), table_axes)
    known = partly_known(5, 16 >> len(known_axes), known_axes)
    expected = by_brute_force(table.astype(int), np.array([[1]]), known)
    assert 0 < sum(expected) < 2 ** (known < 0).sum()
    assert shard(table, known) == expected


def test_the_plain_version_of_the_method():
    known = partly_known(2, 11)
    table = LIFE.table.astype(int)
    assert shard(table, known) == by_halves(table, known) != (0,) * 82


def test_a_3x3_target_three_steps_back_with_two_middle_rows():
    known = partly_known(3, 14)
    known[4, 2] = -1
    target = LIFE.step(known.clip(0), 3).array.copy()
    target[0, 1] = -1
    assert shard(LIFE.table, known, target) == by_brute_force(LIFE.table.astype(int), target, known)


def test_halves_that_outgrow_memory_are_joined_in_blocks():
    known = partly_known(5, 1, symmetry=(0, 1))
    known[3:6:2, 3:6:2] = -1
    members = LIFE.preimages("o!", steps=4).where(known)
    cone = ConeEngine(OneSet(Polynomials(members._constraints)), Budget())._cone
    limit = middle_row.least_bytes(cone)
    expected = by_brute_force(LIFE.table.astype(int), np.array([[1]]), known)
    assert members.weights(engine="cone", memory_limit=limit) == expected
    with pytest.raises(TooLargeError, match="cone engine needs"):
        members.weights(engine="cone", memory_limit=limit - 1)


@pytest.mark.thorough
def test_black_white_reversal():
    known = np.full((9, 9), -1)
    known[2:7] = partly_known(4, 12)[2:7]
    swapped = np.where(known < 0, -1, 1 - known)
    alive, open_cells = (known == 1).sum(), (known < 0).sum()
    ours, theirs = shard(LIFE.table, known), shard(LIFE.reversed().table, swapped)
    assert 0 < sum(ours) < 2**open_cells
    for population in range(alive, alive + open_cells + 1):
        assert ours[population] + theirs[81 - population] == math.comb(
            open_cells, population - alive
        )


def test_a_parity_rule_has_a_closed_form():
    # Four steps on, the cell is the parity of the eight cells that lie four cells away.
    known = np.full((9, 9), -1)
    known[2:7] = partly_known(4, 0)[2:7]
    known[[2, 3, 5, 6], [1, 4, 2, 8]] = -1
    alive, rest = (known == 1).sum(), (known < 0).sum() - 6
    wanted = [j for j in range(7) if (j + known[4, 0] + known[4, 8]) % 2]
    expected = tuple(
        sum(math.comb(6, j) * math.comb(rest, k - alive - j) for j in wanted if k >= alive + j)
        for k in range(82)
    )
    assert shard(Rule("B1357/S1357").table, known) == expected


def test_a_von_neumann_shard_agrees_with_the_frontier():
    known = np.full((9, 9), -1)
    known[4] = [0, 1, 1, 0, 0, 1, 0, 1, 1]
    known[3, 3:6] = known[5, 3:6] = 1, 0, 0
    members = Rule.from_table(random_table(8, 5)).preimages("o!", steps=4).where(known)
    assert members.weights(engine="cone") == members.weights(engine="frontier")


@pytest.mark.slow
def test_every_field_at_its_bound(instruction_set):
    # Every soup counts, and all fall on one key. 32 values of x3 overfill a group.
    known = np.full((9, 9), -1)
    known[3, 5:] = known[4] = known[5] = 0
    open_cells = (known < 0).sum()
    expected = tuple(math.comb(open_cells, population) for population in range(82))
    assert shard(np.ones(512, int), known) == expected


def long_job(**options):
    """Eight cheap middle rows as `mft` runs its 272."""
    known = partly_known(6, 9)
    known[4, 3:6] = -1
    carrier = Polynomials(LIFE.preimages("o!", steps=4).where(known)._constraints)
    with Runner(**options) as runner:
        found = planner_for(OneSet(carrier, engine="cone"), runner).run(ConeEngine.answer)
    return found, by_brute_force(LIFE.table.astype(int), np.array([[1]]), known)


@pytest.mark.parametrize("bits", [53, 63, 64, 65])
def test_shards_merge_exactly_whatever_the_size_of_their_counts(bits, monkeypatch):
    largest = 2**bits - 1
    monkeypatch.setattr(deep.MiddleRow, "count", lambda self: [0, largest] * 41)
    found, _ = long_job(threads=1)
    assert set(found) == {0, 8 * largest}


def test_a_stopped_job_resumes(tmp_path, monkeypatch):
    rows, count = [], middle_row.MiddleRow.count

    def stopping_once(self):
        rows.append(self._x4)
        if len(rows) == 4:
            raise GaveUpError("stopped")
        return count(self)

    monkeypatch.setattr(deep.MiddleRow, "count", stopping_once)
    with pytest.raises(GaveUpError):
        long_job(checkpoint=tmp_path / "cone.sqlite", threads=1)
    found, expected = long_job(checkpoint=tmp_path / "cone.sqlite", threads=1)
    assert found == expected
    assert [rows.count(row) for row in rows[:3]] == [1, 1, 1]


@pytest.mark.slow
def test_shards_run_in_other_processes():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        found, expected = long_job(executor=executor)
    assert found == expected


def test_all_of_order_4_needs_a_checkpoint_or_an_executor():
    with pytest.raises(TooLargeError, match=r"order 4 .* needs about .* h on one core.*checkpoint"):
        LIFE.mft(4)
    with pytest.raises(TooLargeError, match=r"order-4 atlas .* h on one core.*checkpoint"):
        atlas(["Life"], 4)


@pytest.mark.thorough
def test_what_is_planned_at_order_4_starts(tmp_path):
    soups = LIFE.preimages("o!", steps=4, memory_limit=2**31)
    assert soups.plan().engine == "cone"
    with pytest.raises(GaveUpError, match="timeout"):
        soups.count(timeout=1)
    with pytest.raises(GaveUpError, match="timeout"):
        atlas(["Life"], 4, checkpoint=tmp_path / "atlas.sqlite", timeout=3, memory_limit=2**31)


@pytest.mark.slow
def test_a_checkpoint_does_not_make_a_quick_job_take_the_sharded_way(tmp_path):
    path, rule = tmp_path / "cone.sqlite", Rule("B2/S013V")
    assert rule.mft(4, checkpoint=path) == rule.mft(4, engine="frontier")
    assert not path.exists()


@pytest.mark.thorough
def test_order_4_with_a_checkpoint_starts_and_can_be_stopped(tmp_path):
    with pytest.raises(GaveUpError, match="timeout") as stopped:
        LIFE.mft(4, checkpoint=tmp_path / "life.sqlite", timeout=1.5, memory_limit=2**31)
    assert "resume" in stopped.value.__notes__[0]


def test_the_cover_takes_each_pair_once_in_groups_that_stay_exact():
    suits = np.random.default_rng(0).random((512, 512)) < 0.1
    suits |= suits.T
    taken = np.zeros((512, 512), int)
    for lower, groups in symmetric_joins(suits):
        for uppers, copies in groups:
            taken[uppers, lower] += 1
            taken[lower, uppers] += copies - 1
            populations = [row.bit_count() for row in uppers]
            assert max(populations) - populations[0] <= 32 - 28
            assert len(uppers) * math.comb(27, 13) ** 2 < 2**53
    assert np.array_equal(taken, suits)


def test_shared_additions_multiply_by_the_matrix():
    matrix = np.random.default_rng(0).random((40, 70)) < np.linspace(0, 1, 40)[:, None]
    additions, sums = shared_additions(matrix)
    slots = [*np.eye(70, dtype=int), np.zeros(70, int)]
    for first, second in additions:
        slots.append(slots[first] + slots[second])
    assert np.array_equal([np.array(slots)[each].sum(axis=0) for each in sums], matrix)
    assert len(additions) + sum(map(len, sums)) < matrix.sum() / 2
