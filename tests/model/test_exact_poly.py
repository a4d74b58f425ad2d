from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from lifelike import Rule, delta, rho

LIFE = Rule("B3/S23")


def exactly(polynomial, *point):
    """By Fractions, from the coefficients alone."""
    point = [Fraction(str(each)) for each in point]
    terms = polynomial.terms()
    return sum(int(c) * np.prod([x**k for x, k in zip(point, ks, strict=True)]) for ks, c in terms)


@pytest.fixture(scope="module")
def covariance():
    return LIFE.correlation((0, 1), 2)


@pytest.mark.parametrize(
    "route",
    [
        lambda f, x: f(x),
        lambda f, x: f.eval(x),
        lambda f, x: f.eval(rho, x),
        lambda f, x: f.eval({rho: x}),
        lambda f, x: f.subs(rho, x),
        lambda f, x: f.subs("rho", x),
        lambda f, x: f.subs({rho: x}),
        lambda f, x: f.subs(zip([rho], [x], strict=True)),
        lambda f, x: f.as_expr(x),
        lambda f, x: (-f).subs(rho, x) * -1,
    ],
)
@pytest.mark.parametrize("kind", [float, np.float32, np.float64, sympy.Float, Decimal])
def test_every_route_from_every_float(covariance, route, kind):
    value = route(covariance, kind("0.95"))
    assert isinstance(value, sympy.Float)
    assert float(value) == float(exactly(covariance, 0.95)) == pytest.approx(5.10608237e-08)


def test_a_long_float_keeps_its_digits(covariance):
    density = "0.95" + "0" * 20 + "1"
    value = covariance(sympy.Float(density, 40))
    assert abs(Fraction(str(value)) / exactly(covariance, density) - 1) < 1e-38


def test_arrays(covariance):
    densities = np.linspace(0, 1, 6).reshape(2, 3) ** 0.1
    expected = [[float(exactly(covariance, each)) for each in row] for row in densities]
    for values in (
        covariance(densities),
        covariance.eval(densities),
        covariance.subs(rho, densities),
    ):
        assert (values.dtype, values.tolist()) == (float, expected)
    assert covariance(np.zeros((0, 2))).shape == (0, 2)


def test_two_symbols():
    curve, damages = LIFE.derrida(), np.array([0.001, 0.999])
    expected = [float(exactly(curve, 0.99, each)) for each in damages]
    assert curve(0.99, damages).tolist() == expected
    assert curve.subs({delta: damages, rho: 0.99}).tolist() == expected
    assert float(curve.subs(rho, 0.99).subs(delta, 0.001)) == expected[0]
    assert float(curve.subs({rho: 0.99, delta: Fraction(1, 1000)})) == expected[0]


def test_exact_values_stay_exact(covariance):
    assert covariance.subs(rho, sympy.Rational(19, 20)) == exactly(covariance, 0.95)
    assert covariance.subs(rho, 0.5 * delta).subs(delta, 1) == exactly(covariance, 0.5)
