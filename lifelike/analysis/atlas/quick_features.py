"""The fixed points, peaks and tangencies of hundreds of short mean fields at once.

These are the very floats that `MeanField` gives, several times sooner. There are two stages:

1. Arrays of floats, with an error bound, isolate the roots for all the fields together.
2. Field by field, exact values prove which float is nearest to each root.

A field that leaves any doubt, as a double root does, is left to `MeanField`.

As in algebra/real_roots.py, a polynomial's weights are the w[k] in the sum of w[k] x^k (1-x)^(n-k).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import fmpz_poly

from lifelike.algebra.real_roots import X, from_weights, nearest_float, rational
from lifelike.analysis.soups.coefficients import reversed_coefficients
from lifelike.analysis.soups.mean_field import Extremum, FixedPoint
from lifelike.analysis.soups.steady_states import Stability
from lifelike.model.cells import Array

Features: TypeAlias = tuple[tuple[FixedPoint, ...], Extremum, Extremum | None]

MOST_CELLS = 25
"""In a light cone. Then all weights are below 2^53."""

# The pieces of [0, 1] are shortest near the ends. No cut is a simple fraction, as a root may be,
# and each has few enough bits for 1 - cut to be exact.
_CUTS = np.round(2**20 * np.sin(np.linspace(0, 1, 33) ** 1.01 * np.pi / 2) ** 2) / 2**20
_RELATIVE_ERROR = 1e-13  # A piece's weights go through fewer than 200 roundings of 1.2e-16.
_CLEAR_OF_ZERO = 1e-12  # Rounding a root moves a value or a slope by less than 2 × 26² × 2^-53.
_CURVATURE = 4 * MOST_CELLS**3  # Above the second and third derivatives of any such field.
_BISECTIONS = 38


class _Root(NamedTuple):
    """A polynomial's only root between `low` and `high`. It is simple, and near `guess`."""

    low: float
    high: float
    guess: float
    falls: bool


class _InDoubtError(Exception):
    pass


def features_of_pairs(fields: Sequence[tuple[int, ...]]) -> dict[tuple[int, ...], Features]:
    """By coefficients, for these fields of one length and their reversals, unless in doubt."""
    roots_by_kind = [_isolate(weights) for weights in _weights_with_roots(fields)]
    found = {}
    for field, *roots in zip(fields, *roots_by_kind, strict=True):
        if None in roots:
            continue
        with suppress(_InDoubtError):
            found[field] = _features(field, *roots)
            # The reversal's curve is this one turned about the point (1/2, 1/2).
            reversal = reversed_coefficients(field)
            found[reversal] = _features(reversal, *map(_mirrored, roots))
    return found


def _weights_with_roots(fields: Sequence[tuple[int, ...]]) -> tuple[Array, Array, Array]:
    """[field, k]: the weights of f - x, f' and f' - 1."""
    curve = np.array(fields, np.int64)
    cells = curve.shape[1] - 1
    live = np.arange(cells)
    one = np.array([math.comb(cells - 1, k) for k in live])
    diagonal = np.append(0, one)
    slope = (live + 1) * curve[:, 1:] - (cells - live) * curve[:, :-1]
    return curve - diagonal, slope, slope - one


def _isolate(weights: Array) -> list[list[_Root] | None]:
    """[polynomial]: its roots strictly between 0 and 1, ascending, or None if they are in doubt.

    By Descartes' rule, a piece has as many roots as its weights change sign, if that is 0 or 1.
    """
    count, size = weights.shape
    pieces = (weights @ _to_pieces(size)).reshape(count, -1, size)
    errors = _RELATIVE_ERROR * (abs(weights) @ _to_pieces(size)).reshape(count, -1, size)
    # A weight with no error is a true zero. Those come only at the very ends, for roots at 0 or 1.
    signs = np.sign(pieces)
    changes = np.count_nonzero(signs[..., 1:] * signs[..., :-1] < 0, axis=2)
    is_clear = (abs(pieces) >= errors).all(axis=(1, 2)) & (changes <= 1).all(axis=1)

    owners, places = np.nonzero(changes == 1)
    with_root, low, high = pieces[owners, places], _CUTS[places], _CUTS[places + 1]
    first_nonzero = (with_root != 0).argmax(axis=1)
    falls = with_root[np.arange(len(owners)), first_nonzero] > 0
    guesses = low + _bisect(with_root, falls) * (high - low)
    roots: list[list[_Root]] = [[] for _ in range(count)]
    each_root = map(_Root, low.tolist(), high.tolist(), guesses.tolist(), falls.tolist())
    for owner, root in zip(owners.tolist(), each_root, strict=True):
        roots[owner].append(root)
    return [own if clear else None for own, clear in zip(roots, is_clear, strict=True)]


@cache
def _to_pieces(size: int) -> Array:
    """[k, piece and j]: what weight k on [0, 1] adds to weight j on each piece."""
    blocks = []
    for low, high in pairwise(_CUTS):
        # On the piece, x has the weights (low, high), and a product's are a convolution.
        powers_of_x, powers_of_rest = [np.ones(1)], [np.ones(1)]
        for _ in range(size - 1):
            powers_of_x.append(np.convolve(powers_of_x[-1], [low, high]))
            powers_of_rest.append(np.convolve(powers_of_rest[-1], [1 - low, 1 - high]))
        blocks.append([np.convolve(powers_of_x[k], powers_of_rest[-1 - k]) for k in range(size)])
    return np.hstack(blocks)


def _bisect(weights: Array, falls: Array) -> Array:
    """[piece]: roughly what share of it comes before its one root."""
    share = np.full(len(weights), 0.5)
    highest_first = np.ascontiguousarray(weights.T[::-1])
    for done in range(_BISECTIONS):
        with np.errstate(over="ignore", under="ignore"):
            is_positive = np.polyval(highest_first, share / (1 - share)) > 0
        share += np.where(is_positive == falls, 1, -1) * 0.5 ** (done + 2)
    return share


def _mirrored(roots: list[_Root]) -> list[_Root]:
    """Those of the polynomial at 1 - x, ascending again."""
    return [
        _Root(1 - root.high, 1 - root.low, 1 - root.guess, not root.falls) for root in roots[::-1]
    ]


def _features(
    field: tuple[int, ...], crossings: list[_Root], levels: list[_Root], parallels: list[_Root]
) -> Features:
    """From where the curve crosses the diagonal, is level, and is parallel to the diagonal."""
    curve = from_weights(field)
    excess, slope = curve - X, curve.derivative()
    if excess.is_zero():
        raise _InDoubtError

    fixed = [_place_and_value(root, excess, slope) for root in crossings]
    if field[0] == 0:
        fixed.insert(0, (0.0, float(slope(0))))
    if field[-1] == 1:
        fixed.append((1.0, float(slope(1))))
    points = tuple(
        FixedPoint(place, rise, _stability(rise), True, field, rank)
        for rank, (place, rise) in enumerate(fixed)
    )
    ends = [Extremum(0.0, float(field[0])), Extremum(1.0, float(field[-1]))]
    peak = max(ends + _maxima(curve, levels), key=lambda summit: summit.value)
    tangency = min(_maxima(excess, parallels), key=lambda summit: abs(summit.value), default=None)
    return points, peak, tangency


def _stability(slope: float) -> Stability:
    return "marginal" if abs(slope) == 1 else "stable" if abs(slope) < 1 else "unstable"


def _maxima(polynomial: fmpz_poly, levels: list[_Root]) -> list[Extremum]:
    slope = polynomial.derivative()
    return [Extremum(*_place_and_value(root, slope, polynomial)) for root in levels if root.falls]


def _place_and_value(root: _Root, polynomial: fmpz_poly, other: fmpz_poly) -> tuple[float, float]:
    """The float nearest to a root of `polynomial`, and `other` there."""
    place = _nearest_float_to(root, polynomial)
    value = nearest_float(other(rational(place)))
    # A sign, or a slope's side of 1, must be the same at the root as at the float.
    if abs(value) < _CLEAR_OF_ZERO or abs(abs(value) - 1) < _CLEAR_OF_ZERO:
        raise _InDoubtError
    return place, value


def _nearest_float_to(root: _Root, polynomial: fmpz_poly) -> float:
    """One step of Newton's method, with so small an error that its rounding is sure."""
    guess = rational(root.guess)
    value, slope = nearest_float(polynomial(guess)), nearest_float(polynomial.derivative()(guess))
    if slope == 0:
        raise _InDoubtError
    step = -value / slope
    # Within two steps of the guess, the polynomial strays from its tangent by at most this.
    stray = 2 * _CURVATURE * step**2
    error = stray / abs(slope) + _RELATIVE_ERROR * abs(step)
    first, last = root.guess + (step - error), root.guess + (step + error)
    if error > abs(step) or not root.low < first == last < root.high:
        raise _InDoubtError
    return first
