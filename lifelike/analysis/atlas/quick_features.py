"""The fixed points, peaks and tangencies of hundreds of short mean fields at once.

These are the very floats that `MeanField` gives, several times sooner. Floats with an error bound
isolate each root, once for a rule and its black-white reversal, and integers prove its rounding.
A field that leaves any doubt, as a double root does, gets None and is left to `MeanField`.

As in model/real_roots.py, a polynomial's weights are the w[k] in the sum of w[k] x^k (1-x)^(n-k).
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from math import comb
from typing import NamedTuple, TypeAlias

import numpy as np

from lifelike.analysis.soups.coefficients import reversed_coefficients
from lifelike.analysis.soups.mean_field import Extremum, FixedPoint
from lifelike.analysis.soups.steady_states import Stability
from lifelike.model.cells import Array

Features: TypeAlias = tuple[tuple[FixedPoint, ...], Extremum, Extremum | None]

MOST_CELLS = 25
"""In a light cone. Then all weights, and all coefficients of powers of x, are below 2^53."""

# The pieces of [0, 1] are shortest near the ends. No cut is a simple fraction, as a root may be,
# and each has few enough bits for 1 - cut to be exact.
_CUTS = np.round(2**20 * np.sin(np.linspace(0, 1, 33) ** 1.01 * np.pi / 2) ** 2) / 2**20
_RELATIVE_ERROR = 1e-13  # A piece's weights go through fewer than 200 roundings of 1.2e-16.
_CLEAR_OF_ZERO = 1e-12  # Rounding a root moves a value or a slope by less than 2 × 26² × 2^-53.
_BISECTIONS, _EXACT_ROUNDS = 32, 3


class _Roots(NamedTuple):
    """Simple roots, each the only one of polynomial number `owner` between `low` and `high`."""

    owner: Array
    low: Array
    high: Array
    guess: Array
    falls: Array

    def mirrored(self) -> _Roots:
        """Those of the polynomials at 1 - x, ascending again."""
        parts = self.owner, 1 - self.high, 1 - self.low, 1 - self.guess, ~self.falls
        return _Roots(*(part[::-1] for part in parts))

    def falling(self) -> _Roots:
        return _Roots(*(part[self.falls] for part in self))


def features_of_pairs(fields: Sequence[tuple[int, ...]]) -> dict[tuple[int, ...], Features | None]:
    """By coefficients, for these fields of one length and for their reversals."""
    isolated = [_isolate(weights) for weights in _curves(fields)[1:]]
    in_doubt = np.any([doubts for _, doubts in isolated], axis=0)
    roots = [found for found, _ in isolated]
    # The reversal's curve is this one turned about the point (1/2, 1/2).
    reversals = list(map(reversed_coefficients, fields))
    return _features(fields, roots, in_doubt.copy()) | _features(
        reversals, [found.mirrored() for found in roots], in_doubt
    )


def _curves(fields: Sequence[tuple[int, ...]]) -> tuple[Array, Array, Array, Array]:
    """[field, k]: the weights of f, f - x, f' and f' - 1."""
    curve = np.array(fields, np.int64)
    cells = curve.shape[1] - 1
    one, live = np.array([comb(cells - 1, k) for k in range(cells)]), np.arange(cells)
    slope = (live + 1) * curve[:, 1:] - (cells - live) * curve[:, :-1]
    return curve, curve - np.append(0, one), slope, slope - one


def _features(
    fields: Sequence[tuple[int, ...]], roots: list[_Roots], in_doubt: Array
) -> dict[tuple[int, ...], Features | None]:
    curve, excess, slope, excess_slope = _curves(fields)

    def at_roots(found: _Roots, of: Array, other: Array) -> list[list[tuple[float, float]]]:
        """[field]: each root's nearest float, and the other polynomial's value there."""
        places, is_proved = _rounded(found, _powers(of)[found.owner])
        values = _evaluate(_powers(other)[found.owner], places, 0 * places)
        # A sign, or a slope's side of 1, must be the same at the root as at the float.
        is_clear = np.minimum(abs(values), abs(abs(values) - 1)) > _CLEAR_OF_ZERO
        in_doubt[found.owner[~(is_proved & is_clear)]] = True
        pairs: list[list[tuple[float, float]]] = [[] for _ in fields]
        for owner, place, value in zip(found.owner, places.tolist(), values.tolist(), strict=True):
            pairs[owner].append((place, value))
        return pairs

    crossings = at_roots(roots[0], excess, slope)
    summits = at_roots(roots[1].falling(), slope, curve)
    approaches = at_roots(roots[2].falling(), excess_slope, excess)
    in_doubt |= ~excess.any(axis=1)
    found: dict[tuple[int, ...], Features | None] = dict.fromkeys(fields)
    for index in np.flatnonzero(~in_doubt).tolist():
        field = fields[index]
        fixed = [(0.0, float(slope[index, 0]))] * (field[0] == 0) + crossings[index]
        fixed += [(1.0, float(slope[index, -1]))] * (field[-1] == 1)
        points = tuple(
            FixedPoint(place, rise, _stability(rise), True, field, rank)
            for rank, (place, rise) in enumerate(fixed)
        )
        ends = [(0.0, float(field[0])), (1.0, float(field[-1]))]
        peak = max(ends + summits[index], key=lambda pair: pair[1])
        closest = min(approaches[index], key=lambda pair: abs(pair[1]), default=None)
        found[field] = points, Extremum(*peak), Extremum(*closest) if closest else None
    return found


def _stability(slope: float) -> Stability:
    return "marginal" if abs(slope) == 1 else "stable" if abs(slope) < 1 else "unstable"


def _isolate(weights: Array) -> tuple[_Roots, Array]:
    """The roots strictly between 0 and 1, by Descartes' rule on each piece; and who is in doubt."""
    to_pieces, shape = _to_pieces(weights.shape[1]), (len(weights), -1, weights.shape[1])
    pieces = (weights @ to_pieces).reshape(shape)
    errors = _RELATIVE_ERROR * (abs(weights) @ to_pieces).reshape(shape)
    # A weight with no error is a true zero. Those come only at the very ends, for roots at 0 or 1.
    signs = np.sign(pieces)
    changes = np.count_nonzero(signs[..., 1:] * signs[..., :-1] < 0, axis=2)
    in_doubt = (abs(pieces) < errors).any(axis=(1, 2)) | (changes > 1).any(axis=1)
    owner, piece = np.nonzero(changes == 1)
    own = pieces[owner, piece]
    falls = own[np.arange(len(own)), (own != 0).argmax(axis=1)] > 0

    share = np.full(len(own), 0.5)
    highest_first = np.ascontiguousarray(own.T[::-1])
    for step in range(2, _BISECTIONS + 2):
        with np.errstate(over="ignore", under="ignore"):
            is_before = (np.polyval(highest_first, share / (1 - share)) > 0) == falls
        share += np.where(is_before, 1, -1) * 0.5**step
    low, high = _CUTS[piece], _CUTS[piece + 1]
    return _Roots(owner, low, high, low + share * (high - low), falls), in_doubt


def _rounded(roots: _Roots, powers: Array) -> tuple[Array, Array]:
    """Floats, and whether each is proved to be the nearest to its root.

    It is if the sign changes between the two points halfway to its neighbours.
    """
    places, is_proved = roots.guess.copy(), np.zeros(len(powers), bool)
    for _ in range(_EXACT_ROUNDS):
        left = np.flatnonzero(~is_proved)
        guess = places[left]
        down, up = ((np.nextafter(guess, end) - guess) / 2 for end in (-1, 2))
        below, above = (_evaluate(powers[left], guess, move) for move in (down, up))
        is_proved[left] = np.sign(below) * np.sign(above) < 0
        secant = guess + (down - below * (up - down) / np.where(above == below, 1, above - below))
        is_better = ~is_proved[left] & (roots.low[left] < secant) & (secant < roots.high[left])
        places[left[is_better]] = secant[is_better]
    return places, is_proved & (roots.low < places) & (places < roots.high)


def _evaluate(powers: Array, places: Array, moves: Array) -> Array:
    """Each polynomial exactly at its place plus its move, and then rounded to a float."""
    bits = 55 - int(np.frexp(places.min(initial=1))[1])  # Down to a quarter of the last digit.
    as_ints = np.frompyfunc(int, 1, 1)
    numerators = as_ints(np.ldexp(places, bits)) + as_ints(np.ldexp(moves, bits))
    total = np.zeros(len(places), object)
    for done, coefficients in enumerate(powers.T[::-1].astype(object)):
        total = total * numerators + (coefficients << done * bits)
    return np.asarray(total / (1 << done * bits), np.float64)


def _powers(weights: Array) -> Array:
    """[polynomial, k]: the coefficient of x^k."""
    return np.asarray(weights @ _to_powers(weights.shape[1]))


@cache
def _to_powers(size: int) -> Array:
    rows = [[(-1) ** j * comb(size - 1 - k, j) for j in range(size - k)] for k in range(size)]
    return np.array([[0] * k + row for k, row in enumerate(rows)])


@cache
def _to_pieces(size: int) -> Array:
    """[k, piece and j]: what weight k on [0, 1] adds to weight j on each piece."""
    blocks = []
    for ends in np.column_stack([_CUTS[:-1], _CUTS[1:]]):
        alive, dead = (
            [*accumulate([line] * (size - 1), np.convolve, initial=np.ones(1))]
            for line in (ends, 1 - ends)
        )
        blocks.append(list(map(np.convolve, alive, dead[::-1])))
    return np.hstack(blocks)
