import math
import pickle
import subprocess
import sys
from dataclasses import asdict
from fractions import Fraction
from math import comb

import known_values as known
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import ArgumentError, MeanField, rho


def life(order):
    return MeanField(known.MFT[order], order=order, rule="B3/S23")


def totalistic(neighbours, births, survivals):
    """The first order of an outer-totalistic rule, from its definition."""
    return MeanField(
        comb(neighbours, k) * (k in births) + (comb(neighbours, k - 1) if k - 1 in survivals else 0)
        for k in range(neighbours + 2)
    )


def summary(field):
    return [(point.density, point.stability) for point in field.fixed_points()]


@pytest.mark.parametrize("order", [1, 2, 3])
def test_life_has_the_published_features(order):
    field = life(order)
    points = known.MFT1_FIXED_POINTS if order == 1 else known.MFT2_AND_MFT3_FIXED_POINTS
    assert [(round(density, 12), kind) for density, kind in summary(field)] == list(points)
    for found, expected in ((field.peak(), known.PEAK), (field.tangency(), known.TANGENCY)):
        assert (found.density, found.value) == pytest.approx(expected[order], abs=1e-12)


small_fields = st.integers(1, 7).flatmap(
    lambda cells: st.tuples(*(st.integers(0, comb(cells, k)) for k in range(cells + 1)))
)


@settings(max_examples=40)
@given(small_fields.map(MeanField))
def test_features_agree_with_sympy(field):
    def inside(poly):
        found = [] if poly.is_zero else poly.sqf_part().nroots(n=30, maxsteps=200)
        return sorted(root for root in found if root.is_real and -1e-25 <= root <= 1 + 1e-25)

    excess, slope = field.poly - rho, field.poly.diff()
    if not excess.is_zero:
        points = field.fixed_points()
        assert [point.density for point in points] == list(map(float, inside(excess)))
        for point, root in zip(points, inside(excess), strict=True):
            assert point.slope == pytest.approx(float(slope(root)), abs=1e-13)
            beyond = round(abs(slope(root)) - 1, 20)
            assert point.stability == ("stable", "marginal", "unstable")[1 + sympy.sign(beyond)]
    assert field.peak().value == float(max(map(field.poly, [0, 1, *inside(slope)])))
    summits = [
        abs(excess(root))
        for root in inside(excess.diff())
        if 0 < root < 1 and excess(root - 1e-4) < excess(root) > excess(root + 1e-4)
    ]
    tangency = field.tangency()
    assert (tangency and abs(tangency.value)) == (
        pytest.approx(float(min(summits))) if summits else None
    )


def test_constant_fields():
    dead, alive = totalistic(8, (), ()), totalistic(8, range(9), range(9))
    assert (summary(dead), summary(alive)) == ([(0, "stable")], [(1, "stable")])
    assert [(f.peak().density, f.peak().value) for f in (dead, alive)] == [(0, 0), (0, 1)]
    assert dead.tangency() is alive.tangency() is None
    assert (dead.expr, alive.poly) == (0, sympy.Poly(1, rho))


def test_the_identity_says_that_its_fixed_points_are_not_isolated():
    identity = totalistic(8, (), range(9))
    assert [(p.exact, p.stability, p.isolated) for p in identity.fixed_points()] == [
        (0, "marginal", False),
        (1, "marginal", False),
    ]
    assert identity.tangency() is None
    assert all(point.isolated for point in life(1).fixed_points())


def test_a_slope_of_minus_one_is_marginal():
    (point,) = MeanField([1, 0]).fixed_points()
    assert (point.exact, point.slope, point.stability) == (sympy.Rational(1, 2), -1, "marginal")


def test_a_curve_that_touches_the_diagonal_at_an_irrational_density():
    # With t = rho / (1-rho), the identity's coefficients less t^2 (t^2 - 2)^2.
    dent = [0, 0, 4, 0, -4, 0, 1, 0, 0, 0]
    field = MeanField([0] + [comb(8, k - 1) - dent[k] for k in range(1, 10)])
    touch = field.fixed_points()[1]
    assert (touch.exact, touch.slope, touch.stability) == (2 - sympy.sqrt(2), 1, "marginal")
    assert (field.tangency().density, field.tangency().value) == (touch.density, 0)


@pytest.mark.parametrize(
    ("neighbours", "births", "survivals"),
    [
        (120, range(34, 46), range(33, 58)),
        pytest.param(1088, range(300, 420), range(290, 520), marks=pytest.mark.slow),
    ],
)
def test_large_neighbourhoods(neighbours, births, survivals):
    field = totalistic(neighbours, births, survivals)
    densities = np.linspace(0.001, 1, 200)
    crossings = np.flatnonzero(np.diff(field(densities) > densities))
    zero, *points = field.fixed_points()
    assert zero.density == 0
    assert [np.searchsorted(densities, point.density) - 1 for point in points] == list(crossings)
    assert field.peak().value >= field(densities).max() > field.peak().value - 1e-3


def test_exact_densities_round_to_the_floats():
    for field in (life(1), totalistic(24, range(7, 10), range(6, 12))):
        assert all(float(point.exact.n(30)) == point.density for point in field.fixed_points())


def test_evaluation_keeps_the_kind_of_number():
    field = life(3)
    half = Fraction(sum(known.MFT3), 2**49)
    assert field(Fraction(1, 2)) == half
    assert field(sympy.Rational(1, 2)) == sympy.Rational(half)
    assert type(field(0.5)) is float
    assert field(rho) == field.expr == sympy.sympify(field)
    assert sympy.diff(life(1), rho).expand() == life(1).poly.diff().as_expr()
    assert field(np.zeros((2, 3))).shape == (2, 3)


def test_floats_do_not_cancel():
    densities = [1e-9, 0.3, 0.9, 0.999]
    exact = [float(life(3)(Fraction(density))) for density in densities]
    assert life(3)(densities) == pytest.approx(exact, rel=1e-14, abs=0)


@pytest.mark.parametrize("density", ["0.5", None, 1j, {}])
def test_a_density_must_be_real(density):
    with pytest.raises(ArgumentError, match="real number"):
        life(1)(density)


@pytest.mark.parametrize("coefficients", [[], [0, 3, 0], [0, -1], [0.5, 1]])
def test_impossible_coefficients_are_refused(coefficients):
    with pytest.raises(ArgumentError, match="coefficient"):
        MeanField(coefficients)


def test_it_is_a_value():
    field = life(1)
    points = field.fixed_points()
    assert pickle.loads(pickle.dumps((field, points))) == (life(1), points)
    assert len({field, life(1), life(2)}) == 2


def test_latex():
    assert r"84\,\rho^{3}\,(1-\rho)^{6} + 56\,\rho^{4}\,(1-\rho)^{5}" in life(1)._repr_latex_()
    assert "= 0 " in MeanField([0, 0])._repr_latex_()
    assert r"\cdots \\ &+ \rho^{121} " in totalistic(120, range(121), range(121))._repr_latex_()


def test_floats_need_no_sympy():
    script = (
        "import sys, lifelike; field = lifelike.MeanField([0, 0, 3, 0]);"
        "field.fixed_points(), field.peak(), field.tangency(), field(0.5);"
        "print('sympy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize("density", [0.02, 0.08, 0.35, 0.8, 0.9])
def test_floats_do_not_underflow_on_the_way_to_a_value_that_fits(density):
    counts = [math.comb(961, live) * (300 <= live <= 400) for live in range(962)]
    field = MeanField(counts)
    assert field(density) == pytest.approx(float(field(Fraction(density))), rel=1e-12, abs=0)
    assert field(density) > 0


def test_sympys_printers_show_the_formula():
    for show in (sympy.latex, sympy.pretty):
        assert show(life(1)) == show(life(1).expr)
    noisy = MeanField([sympy.Symbol("e"), 1 - sympy.Symbol("e")])
    assert r"e\,(1-\rho) + \left(1 - e\right)\,\rho" in noisy._repr_latex_()


def test_a_table_of_fixed_points_has_no_private_columns():
    point = life(1).fixed_points()[1]
    assert list(asdict(point)) == ["density", "slope", "stability", "isolated"]
    assert pickle.loads(pickle.dumps(point)).exact == point.exact
