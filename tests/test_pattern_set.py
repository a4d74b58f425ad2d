"""The set API as users meet it: published figures, meanings and bad input."""

import math
from collections import Counter
from itertools import islice

import known_values
import numpy as np
import pytest
import sympy

from lifelike import ArgumentError, Pattern, PatternError, Rule, RuleError, rho, semirings

LIFE = Rule("B3/S23")
GLIDER = [[0, 1, 0], [0, 0, 1], [1, 1, 1]]
ANY = Pattern.ANY


def test_a_target_is_an_array_a_pattern_text_or_a_path(tmp_path):
    path = tmp_path / "glider.cells"
    path.write_text(".O.\n..O\nOOO\n")
    for target in (GLIDER, np.array(GLIDER, bool), Pattern(GLIDER), "bo$2bo$3o!", path):
        assert LIFE.preimages(target).count() == known_values.GLIDER


def test_the_calling_rule_wins_over_the_files():
    text = "x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!"
    assert Rule("HighLife").preimages(text).count() == Rule("HighLife").preimages(GLIDER).count()
    assert Rule("HighLife").preimages(text).count() != known_values.GLIDER


def test_spiral():
    target = np.full((7, 7), ANY)
    place, heading = np.array([3, 3]), np.array([0, 1])
    for count in known_values.SPIRAL.values():
        target[tuple(place)] = 1
        assert LIFE.preimages(target).count() == count
        turned = np.array([heading[1], -heading[0]])
        heading = turned if target[tuple(place + turned)] == ANY else heading
        place += heading


@pytest.mark.parametrize("side", range(1, 9))
def test_vanishing_patterns_and_still_lifes(side):
    empty = np.zeros((side, side), int)
    assert (
        LIFE.preimages(empty, boundary="isolated", margin=0).count()
        == known_values.VANISH_ISOLATED[side]
    )
    assert LIFE.preimages(empty, boundary="dead").count() == known_values.VANISH_DEAD[side]
    still_lifes = LIFE.still_lifes((side, side))
    assert still_lifes.count() == known_values.STILL_LIFES[side]
    densest = still_lifes.largest()
    assert densest.population == known_values.DENSEST_STILL_LIFE[side]
    assert LIFE.step(densest, boundary="isolated") == densest.pad(1)


def test_the_free_boundary_is_the_light_cone():
    assert len(LIFE.preimages([[1, ANY], [1, 1]]).weights()) == 15 + 1
    assert Rule("B1/S1V").preimages([[1]]).first().array[0, 0] == ANY
    assert LIFE.preimages([[1]], steps=2).weights() == known_values.MFT2
    assert LIFE.preimages([[ANY]]).count() == 1


@pytest.mark.parametrize("spelling", ["R1,C0,M0,S2..3,B3..3,NM", "R1,C2,S2-3,B3", None])
def test_life_in_other_notations_runs_on_the_tuned_kernel(spelling):
    def life(cells):
        return int(sum(cells) == 3 or (sum(cells) == 4 and cells[4]))

    rule = Rule(spelling) if spelling else Rule.from_function(life, LIFE.offsets)
    assert rule.preimages(GLIDER).count() == known_values.GLIDER
    assert rule.preimages(GLIDER).plan().engine == "rows"


def test_a_grid_suffix_pads_the_target_and_sets_the_boundary():
    members = Rule("B3/S23:T5,4").preimages(GLIDER)
    assert (members.shape, members.boundary) == ((4, 5), "torus")
    padded = np.pad(GLIDER, [(1, 0), (1, 1)])
    assert set(members) == set(LIFE.preimages(padded, boundary="torus"))
    assert Rule("B3/S23:T5,4").preimages(GLIDER, boundary="free").count() == known_values.GLIDER
    assert Rule("B3/S23:T0,4").preimages(GLIDER).boundary == "torus,free"


def test_named_surfaces_take_the_targets_size():
    for name, suffix in [("klein", "K3*,3"), ("cross-surface", "C3,3"), ("sphere", "S3")]:
        target = Rule(f"B3/S23:{suffix}").step(GLIDER)
        assert set(LIFE.preimages(target, boundary=name)) == set(
            Rule(f"B3/S23:{suffix}").preimages(target)
        )


@pytest.mark.slow
def test_a_line_of_ten_thousand_cells():
    # Under rule 90 the first two cells of a parent are free, and decide the rest.
    target = np.random.default_rng(0).integers(0, 2, 10_000)
    assert Rule("W90").preimages(target).count() == 4
    assert Rule("W0").preimages(0 * target).count() == 2**10_002


def test_polynomial_and_probability_agree():
    members = LIFE.preimages(GLIDER)
    polynomial = members.polynomial()
    assert (polynomial.gens, polynomial.domain) == ((rho,), sympy.ZZ)
    assert polynomial.eval(sympy.Rational(1, 2)) * 2**25 == known_values.GLIDER
    assert members.probability(0.3) == pytest.approx(
        float(polynomial.eval(sympy.Rational(3, 10))), rel=1e-12
    )
    assert members.aggregate(semirings.POLYNOMIAL) == polynomial
    assert (members.probability(0), members.probability(1)) == (0, 0)


def test_where_and_membership():
    members = LIFE.preimages(GLIDER)
    known = np.full((5, 5), ANY)
    known[2, 2] = 1
    alive = members.where(known)
    known[2, 2] = 0
    assert alive.count() + members.where(known).count() == known_values.GLIDER
    assert not alive.where(known)
    assert alive.first() in members
    assert alive.first() not in members.where(known)
    for stranger in (np.zeros((5, 5), int), np.full((5, 5), ANY), np.full((5, 5), 2), GLIDER):
        assert stranger not in members


def test_iteration_is_lazy():
    for side in (8, 30):
        members = LIFE.preimages(np.zeros((side, side), int))
        found = list(islice(members, 5))
        assert len(set(found)) == 5
        assert all(LIFE.step(pattern).population == 0 for pattern in found)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ["rows", "frontier", "sat", "forward"])
def test_samples_pass_a_chi_squared_test(engine):
    members = LIFE.preimages([[1, 1]], engine=engine)
    size, kinds = 20 * 417, 417
    seen = Counter(members.sample(size, seed=7))
    assert set(seen) == set(members)
    statistic = sum((times - size / kinds) ** 2 for times in seen.values()) / (size / kinds)
    assert abs(statistic - (kinds - 1)) < 3.5 * math.sqrt(2 * (kinds - 1))
    assert members.sample(5, seed=1) == members.sample(5, seed=1) != members.sample(5, seed=2)


def test_progress_reaches_its_total():
    calls = []
    LIFE.preimages(np.zeros((8, 8), int)).count(progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[0][0] < calls[-1][0] == calls[-1][1]


def test_numpy_integers_are_integers():
    members = LIFE.preimages(np.zeros((1, 254), int), np.uint8(1), "isolated", margin=np.uint8(1))
    assert members.shape == (3, 256)
    assert LIFE.preimages(GLIDER, np.int8(1)).count() == known_values.GLIDER
    assert LIFE.still_lifes(np.array([4, 4])).count() == known_values.STILL_LIFES[4]


EMPTY = Rule("B/S").preimages([[1]])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: LIFE.preimages([[2]]), PatternError, r"\(0, 0\) has state 2"),
        (lambda: LIFE.preimages([1, 0]), PatternError, r"2-dimensional.*\(2,\)"),
        (lambda: Rule("3D4,5/5").preimages(GLIDER), PatternError, "3-dimensional"),
        (lambda: LIFE.preimages(GLIDER, steps=0), ArgumentError, "steps must be"),
        (lambda: LIFE.preimages(GLIDER, boundary="wrap"), ArgumentError, "unknown boundary 'wrap'"),
        (lambda: LIFE.preimages(GLIDER, boundary=("free",)), ArgumentError, "names 1 axes"),
        (lambda: LIFE.preimages(GLIDER, margin=1), ArgumentError, "margin applies to the isolated"),
        (lambda: LIFE.preimages([[1, 0]], boundary="sphere"), PatternError, "square"),
        (lambda: Rule("B0/S").preimages(GLIDER, boundary="isolated"), RuleError, "B0"),
        (lambda: Rule("B3/S23:T2,2").preimages(GLIDER), PatternError, "larger than the rule's"),
        (lambda: LIFE.preimages(GLIDER, engine="fast"), ArgumentError, "unknown engine 'fast'"),
        (lambda: LIFE.preimages(GLIDER, threads=0), ArgumentError, "threads must be"),
        (lambda: LIFE.preimages(GLIDER, 2).count(engine="rows"), ArgumentError, "one step only"),
        (lambda: LIFE.preimages(GLIDER).where(GLIDER), PatternError, "3×3.*5×5"),
        (lambda: LIFE.preimages(GLIDER).probability(1.5), ArgumentError, "from 0 to 1"),
        (lambda: LIFE.preimages(GLIDER).probability(GLIDER), ArgumentError, "5×5"),
        (lambda: LIFE.preimages(GLIDER).aggregate(sum), ArgumentError, "takes a Semiring"),
        (lambda: LIFE.preimages(GLIDER).plan("size"), ArgumentError, "unknown question"),
        (lambda: LIFE.preimages(GLIDER).sample(-1), ArgumentError, "number of samples"),
        (lambda: LIFE.still_lifes((0, 3)), PatternError, "each side"),
        (lambda: LIFE.preimages("x=0,y=0\n!", boundary="sphere"), PatternError, "no cells"),
        (lambda: LIFE.preimages(GLIDER, np.arange(3)), ArgumentError, "steps must be"),
        (EMPTY.sample, PatternError, "empty under the free boundary"),
        (EMPTY.marginals, PatternError, "empty"),
        (EMPTY.forced, PatternError, "empty"),
    ],
)
def test_bad_input_names_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("engine", "boundary"),
    [("rows", "dead"), ("rows", "torus"), ("frontier", "dead"), ("sat", "dead")],
)
def test_samples_follow_a_soup_of_the_given_density(engine, boundary):
    life, density = Rule("B3/S23"), np.linspace(0.1, 0.7, 12).reshape(3, 4)
    density[0, 1] = 0
    members = life.preimages(np.zeros((3, 4), int), boundary=boundary, engine=engine)
    listed = np.array([each.array for each in members])
    chances = np.where(listed, density, 1 - density).prod(axis=(1, 2))
    drawn = np.array([each.array for each in members.sample(1500, seed=1, density=density)])
    shares = np.tensordot(chances / chances.sum(), listed, 1)
    assert {each.tobytes() for each in drawn} <= {each.tobytes() for each in listed[chances > 0]}
    assert np.all(abs(drawn.mean(axis=0) - shares) <= 4 * np.sqrt(shares * (1 - shares) / 1500))
    assert abs(shares - listed.mean(axis=0)).max() > 0.15


@pytest.mark.parametrize("question", ["sample", "marginals"])
def test_a_density_that_no_member_can_have_is_named(question):
    ask = getattr(Rule("B3/S23").preimages("o!"), question)
    with pytest.raises(PatternError, match="no soup of that density"):
        ask(density=0)
    with pytest.raises(ArgumentError, match=r"0 (and|to) 1"):
        ask(density=30)
