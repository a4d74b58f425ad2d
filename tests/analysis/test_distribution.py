import csv
import math
from collections import Counter
from itertools import product

import known_values as known
import numpy as np
import pytest
from brute_force import HEXAGONAL, MOORE, VON_NEUMANN, random_table, seeds
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, PatternError, Rule, TooLargeError
from lifelike.engines.families.product import layout, matrices

LIFE = Rule("B3/S23")


def counts_by_stepping(rule, shape):
    """Each target's count, from stepping every assignment to the light cone."""
    states, cells = rule.states, list(product(*map(range, shape)))
    cone = sorted({tuple(np.add(cell, move)) for cell in cells for move in rule.offsets})
    soups = np.arange(states ** len(cone), dtype=np.int32)
    digit = {place: (soups // states**k % states).astype(np.uint8) for k, place in enumerate(cone)}
    image = np.zeros_like(soups)
    for cell in cells:
        index = np.zeros_like(soups)
        for move in rule.offsets:
            index = index * states + digit[tuple(np.add(cell, move))]
        image = image * states + rule.table[index]
    counts = np.bincount(image, minlength=states ** len(cells)).tolist()
    return dict(zip(product(range(states), repeat=len(cells)), counts, strict=True))


def pairs(histogram):
    return list(zip(histogram.counts, histogram.multiplicities, strict=True))


def assert_describes(found, counts):
    assert pairs(found) == sorted(Counter(counts.values()).items())
    assert (found.smallest, found.largest) == (min(counts.values()), max(counts.values()))
    assert (found.orphans, found.total) == ([*counts.values()].count(0), sum(counts.values()))
    for count, targets in (
        (found.smallest, found.smallest_targets),
        (found.largest, found.largest_targets),
    ):
        expected = {target for target in counts if counts[target] == count}
        named = {tuple(target.array.flat) for target in targets}
        assert named <= expected
        assert len(named) == len(targets) == min(64, len(expected))
    for population, part in enumerate(found.by_population):
        chosen = (n for target, n in counts.items() if np.count_nonzero(target) == population)
        assert pairs(part) == sorted(Counter(chosen).items())


def symmetrised(table, offsets, states, signs):
    """The table made invariant under multiplying every offset by each of `signs`."""
    cube = table.reshape((states,) * len(offsets))
    for sign in signs:
        images = [tuple(np.multiply(offset, sign)) for offset in offsets]
        if set(images) == set(offsets):
            cube = np.maximum(cube, cube.transpose([offsets.index(image) for image in images]))
    return cube.ravel()


@st.composite
def small_questions(draw):
    offsets, states = draw(
        st.sampled_from(
            [
                *[(MOORE, 2), (VON_NEUMANN, 2), (HEXAGONAL, 2), (VON_NEUMANN, 3)],
                *[([(-1,), (0,), (1,)], 3), ([(k,) for k in range(-2, 3)], 2)],
                *[([(0, -1), (0, 1)], 2), ([(-2, 0), (0, 0), (0, 1)], 2)],
                ([(-1, 0, 0), (0, 0, 0), (0, 0, 1), (1, 0, 0)], 2),
            ]
        )
    )
    dimension = len(offsets[0])
    signs = draw(st.lists(st.tuples(*[st.sampled_from([1, -1])] * dimension), max_size=2))
    table = symmetrised(random_table(draw(seeds), len(offsets), states), offsets, states, signs)
    shape = np.array(draw(st.tuples(*[st.integers(1, 12 // dimension)] * dimension)))

    def cone_cells():
        return len({tuple(np.add(at, move)) for at in np.ndindex(*shape) for move in offsets})

    while cone_cells() * math.log2(states) > 18:
        shape[shape.argmax()] -= 1
    return Rule.from_table(table, offsets, states), tuple(shape.tolist())


@settings(max_examples=40)
@given(small_questions(), st.sampled_from([1, 4, 1024]), st.integers(0, 2))
def test_random_rules_agree_with_brute_force(question, block, axis):
    rule, shape = question
    estimate = matrices.estimate_seconds

    def favouring_an_axis(candidate):
        return estimate(candidate) * (1 if candidate.axis == axis else 3) ** 2

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(layout, "_HALVES_IN_A_BLOCK", block * (16 if len(shape) == 1 else 1))
        patch.setattr(matrices, "estimate_seconds", favouring_an_axis)
        found = rule.count_distribution(shape, by_population=True)
    assert_describes(found, counts_by_stepping(rule, shape))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "shape"),
    [
        ("B3/S23", (4, 2)),
        ("B2-a/S12", (2, 4)),
        ("B2/S34H", (3, 3)),
        ("B/S", (2, 3)),
        ("/2/3", (2, 2)),
        ("R2,C0,M1,S7..12,B7..9,NM", (1, 2)),
        ("3D4,5/5", (1, 1, 1)),
        ("W110", (7,)),
    ],
)
def test_each_family_agrees_with_its_single_counts(rule, shape):
    rule = Rule(rule)
    targets = product(range(rule.states), repeat=math.prod(shape))
    counts = {target: rule.preimages(np.reshape(target, shape)).count() for target in targets}
    assert_describes(rule.count_distribution(shape, by_population=True), counts)


def test_life_4x4():
    found = LIFE.count_distribution((4, 4))
    summary = {"smallest": found.counts[0], "largest": found.counts[-1]}
    assert summary | {"distinct": len(found.counts)} == known.DISTRIBUTION_4X4
    assert sum(count * many for count, many in pairs(found)) == 2**36


@pytest.mark.slow
def test_life_5x5():
    found = LIFE.count_distribution((5, 5), memory_limit=2 << 30)
    assert {"smallest": found.counts[0], "largest": found.counts[-1]} == known.DISTRIBUTION_5X5
    assert sum(map(int.__mul__, found.counts, found.multiplicities)) == 2**49
    assert sum(found.multiplicities) == 2**25
    assert LIFE.preimages(found.smallest_targets[0]).count() == found.smallest


def test_counts_beyond_floats_and_machine_words_are_exact():
    # Rows are independent when no cell looks up or down.
    rule = Rule.from_function(lambda cells: int(all(cells)), [(0, -1), (0, 0), (0, 1)])
    row = Counter(counts_by_stepping(rule, (1, 1)).values())
    assert row == {1: 1, 7: 1}
    found = rule.count_distribution((20, 1))
    assert pairs(found) == [(7**dead, math.comb(20, dead)) for dead in range(21)]
    assert Rule("B/S").count_distribution((20, 1), bins=1).largest == 2**66


@pytest.mark.parametrize("bins", [1, 7])
def test_bins_gather_the_exact_histogram(bins):
    def start_of_bin(count):
        level = len(str(count**bins)) - 1
        guess = round(10 ** (level / bins))
        return count and next(n for n in range(guess - 1, guess + 2) if n**bins >= 10**level)

    rule = Rule("B3/S")
    exact, binned = rule.count_distribution((3, 4)), rule.count_distribution((3, 4), bins=bins)
    assert exact.orphans
    expected = Counter()
    for count, many in pairs(exact):
        expected[start_of_bin(count)] += many
    assert pairs(binned) == sorted(expected.items())
    for name in ("smallest", "largest", "orphans", "total", "smallest_targets"):
        assert getattr(binned, name) == getattr(exact, name)


@pytest.mark.parametrize("options", [{}, {"samples": 40, "density": 0.3}])
def test_threads_change_nothing(options):
    one, three = (LIFE.count_distribution((4, 4), threads=n, **options) for n in (1, 3))
    assert one == three


def test_samples_are_seeded_and_follow_the_density():
    found = LIFE.count_distribution((1, 1), samples=400, density=0.25, seed=5)
    assert found.counts == (known.ALL_ALIVE[1], known.ALL_DEAD[1])
    assert abs(found.multiplicities[0] - 100) < 4 * math.sqrt(400 * 0.25 * 0.75)
    assert LIFE.count_distribution((7, 7), samples=2, density=0).counts == (known.ALL_DEAD[7],)
    fresh = LIFE.count_distribution((3, 3), samples=20, seed=None)
    assert LIFE.count_distribution((3, 3), samples=20, seed=fresh.seed) == fresh
    assert LIFE.count_distribution((3, 3), samples=20, seed=fresh.seed + 1).total != fresh.total


def test_csv(tmp_path):
    found = LIFE.count_distribution((2, 2), by_population=True)
    found.write(tmp_path / "counts.csv")
    rows = list(csv.DictReader((tmp_path / "counts.csv").read_text().splitlines()))
    assert rows[0] == {"population": "0", "count": str(known.ALL_DEAD[2]), "multiplicity": "1"}
    assert sum(int(row["count"]) * int(row["multiplicity"]) for row in rows) == 2**16


@pytest.mark.thorough
def test_counts_of_thousands_of_digits_are_binned_and_written(tmp_path):
    found = Rule("W0").count_distribution(15_000, samples=1, density=0, bins=1)
    assert found.counts[0] <= found.largest == 2**15_002 < 10 * found.counts[0]
    found.write(tmp_path / "counts.csv")
    assert (tmp_path / "counts.csv").read_text() == f"count,multiplicity\n1{'0' * 4516},1\n"


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("rule", "shape", "options", "error", "words"),
    [
        ("Life", (40, 40), {}, TooLargeError, r"2\^1600 targets"),
        ("Life", (7, 7), {"bins": 9}, TooLargeError, "years on one core"),
        ("Life", (6, 6), {"bins": 9}, TooLargeError, "without a checkpoint"),
        ("Life", (5, 6), {"memory_limit": 8 << 30}, TooLargeError, "logarithmic bins"),
        ("Life", (5, 5), {"memory_limit": 1 << 20}, TooLargeError, "the limit is 1 MiB"),
        ("Life", (8, 8), {"samples": 10**12}, TooLargeError, "fewer random samples"),
        ("Life", (40, 40), {"samples": 1}, TooLargeError, "needs"),
        ("3D4,5/5", (3, 3, 3), {}, TooLargeError, "needs"),
        ("Life", (0, 3), {}, PatternError, "at least 1"),
        ("Life", (3,), {}, PatternError, "2-dimensional"),
        ("Life", (2, 2), {"bins": 0}, ArgumentError, "bins"),
        ("Life", (2, 2), {"density": 0.5}, ArgumentError, "samples"),
        ("Life", (2, 2), {"samples": 3, "density": math.nan}, ArgumentError, "from 0 to 1"),
        ("B3/S23:T8,8", (2, 2), {}, ArgumentError, "it is 8×8 and not 2×2"),
    ],
)
def test_refusals(rule, shape, options, error, words):
    with pytest.raises(error, match=words):
        Rule(rule).count_distribution(shape, **options)
