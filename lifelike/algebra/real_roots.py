"""The real roots of an integer polynomial between 0 and 1, isolated exactly.

A polynomial's weights are the w[k] in the sum of w[k] x^k (1-x)^(n-k). By Descartes' rule, their
sign changes exceed its roots in (0, 1) by an even number. So an interval is halved until it shows
no change or one. Floats only ever suggest where to look; every decision is made in integers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpz, fmpz_poly

X = fmpz_poly([0, 1])
_PLUS_ONE, _MINUS_ONE, _UPPER_HALF = X + 1, X - 1, 2 * X + 1
_ZERO, _ONE, _HALF = fmpq(0), fmpq(1), fmpq(1, 2)
_ROUNDING = fmpq(1, 2**53)  # Bounds the distance from a number in [0, 1] to the nearest float.


def from_weights(weights: Sequence[int]) -> fmpz_poly:
    """The sum of weights[k] x^k (1-x)^(n-k)."""
    highest_first = fmpz_poly(list(weights[::-1]))(_MINUS_ONE).coeffs()
    return fmpz_poly(highest_first[::-1]).left_shift(len(weights) - len(highest_first))


def rational(number: float) -> fmpq:
    return fmpq(*number.as_integer_ratio())


def nearest_float(number: fmpq) -> float:
    return int(number.p) / int(number.q)


@dataclass
class Root:
    """The only root of `polynomial` strictly between `low` and `high`, or both if they are equal.

    `weights` are the polynomial's on that interval, so the first nonzero one has its sign
    between `low` and the root. The root is simple.
    """

    polynomial: fmpz_poly
    low: fmpq
    high: fmpq
    weights: Sequence[int] = ()

    @classmethod
    def at(cls, point: int) -> Root:
        return cls(X - point, fmpq(point), fmpq(point))

    def __float__(self) -> float:
        return self._rounded[0]

    def value(self, other: fmpz_poly, steepness: int) -> fmpq:
        """`other` at a point within rounding of the root, with the sign that it has at the root.

        `steepness` must bound the size of its derivative on [0, 1].
        """
        nearest, low, high = self._rounded
        if low == high:
            return fmpq(other(low))
        value = other(rational(nearest))
        if abs(value) > steepness * _ROUNDING:
            return fmpq(value)
        # Either a common factor has the root and comes to change sign across the interval, or the
        # value is not zero and comes to exceed its error.
        common = other.gcd(self.polynomial)
        while common(low) * common(high) >= 0:
            point = (low + high) / 2
            value, side = other(point), self.polynomial(point)
            if side == 0 or abs(value) > steepness * (high - low):
                return fmpq(value)
            low, high = (low, point) if (side > 0) == self._rises else (point, high)
        return _ZERO

    @cached_property
    def _rises(self) -> bool:
        return next(weight for weight in self.weights if weight) < 0

    @cached_property
    def _rounded(self) -> tuple[float, fmpq, fmpq]:
        """The nearest float, and an isolating interval of numbers that all round to it."""
        low, high = self.low, self.high
        if low == high:
            return nearest_float(low), low, high
        guess = nearest_float((low + high) * _HALF)
        while True:
            point = rational(guess)
            below = max(low, (point + rational(math.nextafter(guess, -1))) * _HALF)
            above = min(high, (point + rational(math.nextafter(guess, 2))) * _HALF)
            at_below, at_above = self.polynomial(below), self.polynomial(above)
            for end, value in ((below, at_below), (above, at_above)):
                if low < end < high:
                    if value == 0:
                        return nearest_float(end), end, end
                    low, high = (low, end) if (value > 0) == self._rises else (end, high)
            if (low, high) == (below, above):
                return guess, low, high
            rise = at_above - at_below
            secant = below - at_below * (above - below) / rise if rise != 0 else low
            guess = nearest_float(secant if low < secant < high else (low + high) * _HALF)


def roots(polynomial: fmpz_poly) -> list[Root]:
    """The distinct roots strictly between 0 and 1, ascending. The zero polynomial has none."""
    weights = _weights(polynomial)
    if _sign_changes(weights) > 1:
        repeated = polynomial.gcd(polynomial.derivative())
        if repeated.degree() > 0:
            polynomial //= repeated
            weights = _weights(polynomial)
    return list(_isolate(polynomial, weights))


def falling_roots(polynomial: fmpz_poly) -> list[Root]:
    """The roots strictly between 0 and 1 at which the sign turns from positive to negative."""
    weights = _weights(polynomial)
    starts_negative = next((weight < 0 for weight in weights if weight), False)
    if _sign_changes(weights) > 1:
        factors = polynomial.factor_squarefree()[1]
        if any(power > 1 and factor not in (X, _MINUS_ONE) for factor, power in factors):
            polynomial = math.prod((factor for factor, power in factors if power % 2), start=X**0)
            weights = _weights(polynomial)
    # Only roots at which the sign turns are left, so they fall and rise alternately.
    return list(_isolate(polynomial, weights))[starts_negative::2]


def _isolate(polynomial: fmpz_poly, weights: list[int]) -> Iterator[Root]:
    pending = [(Root(polynomial, _ZERO, _ONE, weights), _sign_changes(weights))]
    while pending:
        piece, changes = pending.pop()
        if changes == 1:
            yield piece
        elif changes:
            middle = (piece.low + piece.high) * _HALF
            upper = _substitute(piece.weights, _UPPER_HALF)
            upper_changes = _sign_changes(upper)
            pending.append((Root(polynomial, middle, piece.high, upper), upper_changes))
            if upper[0] == 0:
                pending.append((Root(polynomial, middle, middle), 1))
            if upper_changes < changes:  # The halves never have more changes than the whole.
                lower = _substitute(piece.weights[::-1], _UPPER_HALF)[::-1]
                pending.append((Root(polynomial, piece.low, middle, lower), _sign_changes(lower)))


def _weights(polynomial: fmpz_poly) -> list[int]:
    return _substitute(polynomial.coeffs()[::-1], _PLUS_ONE)[::-1]


def _substitute(coefficients: Sequence[int | fmpz], line: fmpz_poly) -> list[int]:
    """The coefficients after putting `line` for the variable, as many as before."""
    found = list(map(int, fmpz_poly(list(coefficients))(line).coeffs()))
    return found + [0] * (len(coefficients) - len(found))


def _sign_changes(weights: Sequence[int]) -> int:
    signs = bytes([weight > 0 for weight in weights if weight])
    return signs.count(b"\0\1") + signs.count(b"\1\0")
