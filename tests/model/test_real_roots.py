import math
from fractions import Fraction

import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from lifelike.algebra.real_roots import X, falling_roots, from_weights, roots

fractions = st.fractions(-1, 2, max_denominator=16)


def with_roots(powers):
    factors = ((root.denominator * X - root.numerator) ** n for root, n in powers.items())
    return math.prod(factors, start=X**2 + 1)


@given(st.dictionaries(fractions, st.integers(1, 3), max_size=6), st.sampled_from([1, -1]))
def test_planted_roots_are_found_once_and_correctly_rounded(powers, sign):
    polynomial = sign * with_roots(powers)
    inside = sorted(root for root in powers if 0 < root < 1)
    assert list(map(float, roots(polynomial))) == list(map(float, inside))

    def at(point):
        return polynomial(fmpq(point.numerator, point.denominator))

    gap = Fraction(1, 1000)
    falling = [root for root in inside if at(root - gap) > 0 > at(root + gap)]
    assert list(map(float, falling_roots(polynomial))) == list(map(float, falling))


@pytest.mark.parametrize("gap", [Fraction(1, 10**40), Fraction(1, 2**54), Fraction(1, 2**70)])
@pytest.mark.parametrize("first", [Fraction(1, 3), Fraction(1, 2), Fraction(1, 10**30)])
def test_roots_closer_than_floats_stay_apart(first, gap):
    found = roots(with_roots({first: 1, first + gap: 1}))
    assert list(map(float, found)) == [float(first), float(first + gap)]
    through_first = first.denominator * X - first.numerator
    values = [root.value(through_first, first.denominator) for root in found]
    assert values[0] == 0 < values[1]


def test_the_sign_at_an_irrational_root_is_exact():
    (root,) = roots(2 * X**2 - 1)
    assert float(root) == math.sqrt(0.5)
    assert root.value(4 * X**4 - 1, 16) == 0
    scale = 10**60
    assert root.value(scale * (4 * X**4 - 1) + 1, 16 * scale) > 0
    assert root.value(scale * (4 * X**4 - 1) - 1, 16 * scale) < 0


@given(st.lists(st.integers(-99, 99), min_size=1, max_size=8))
def test_weights_expand(weights):
    degree = len(weights) - 1
    expected = sum(w * X**k * (1 - X) ** (degree - k) for k, w in enumerate(weights))
    assert from_weights(weights) == expected
