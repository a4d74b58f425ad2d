"""From densities that look steady in floats to a steady state that is proved, in exact arithmetic.

Near a multiple root, a whole region is steady to within rounding. So Newton's method goes on in
rationals, and what it settles on counts only if it is exactly steady, or if Kantorovich's theorem
puts a root beside it.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TypeAlias

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from lifelike.algebra.real_roots import nearest_float, rational
from lifelike.model.cells import Array

_Point: TypeAlias = list[fmpq]

_GRID = 2**1024  # Newton's points are rounded to this denominator.
_NEGLIGIBLE, _SETTLED = fmpq(1, 2**40), fmpq(1, 2**50)
_MOST_STEPS = 1000  # At a root of multiplicity m, a step gains only 1/m of the distance.
_POLISHING_STEPS = 5  # At a simple root, these double 50 bits to the grid's.
_LARGEST_DENOMINATOR = 1000


class ExactMap:
    """A map on the densities of all states, from its `powers` and `counts` as in `_DensityMap`."""

    def __init__(self, powers: Array, counts: Array) -> None:
        ring = fmpq_mpoly_ctx.get(("density", powers.shape[1]))
        terms = list(map(tuple, powers.tolist()))
        self._changes = [
            ring.from_dict(dict(zip(terms, map(int, column), strict=True))) - density
            for column, density in zip(counts.T, ring.gens(), strict=True)
        ]

    def steady_state_from(self, start: Array) -> tuple[float, ...] | None:
        """The one that Newton's method leads to, or None if there is no proof of one."""
        point = list(map(rational, start.tolist()))
        for _ in self._changes:
            face = self._face_of(point)
            point = face.settle(point)
            if self._face_of(point).states == face.states:
                break
        simple = list(map(_simple_fraction, point))
        if self._is_steady(simple) and _distance(simple, point) < _NEGLIGIBLE:
            return tuple(map(nearest_float, simple))
        for _ in range(_POLISHING_STEPS):
            point = face.newton_step(point)
        return tuple(map(nearest_float, point)) if face.has_root_beside(point) else None

    def _is_steady(self, point: _Point) -> bool:
        is_mixture = min(point) >= 0 and sum(point) == 1
        return is_mixture and all(change(*point) == 0 for change in self._changes)

    def _face_of(self, point: _Point) -> _Face:
        """That of the states which are present at the point, and all that they give rise to."""
        present = {state for state, density in enumerate(point) if density > _NEGLIGIBLE}
        while True:
            # No term is negative, so an absent state arises everywhere in the face or nowhere.
            inside = [int(state in present) for state in range(len(point))]
            arising = {state for state, change in enumerate(self._changes) if change(*inside) != 0}
            if arising <= present:
                return _Face(self._changes, sorted(present))
            present |= arising


class _Face:
    """The mixtures of some states that give rise to no others. The first state is the rest."""

    def __init__(self, changes: list[fmpq_mpoly], states: list[int]) -> None:
        self.states, self._free = states, states[1:]
        ring = changes[0].context()
        self._densities = [each * (state in self._free) for state, each in enumerate(ring.gens())]
        self._densities[states[0]] = ring.constant(1) - sum(self._densities)
        self._equations = [
            _without_repeated_factors(changes[state].compose(*self._densities))
            for state in self._free
        ]
        self._slopes = [each.derivative(state) for each in self._equations for state in self._free]

    def settle(self, point: _Point) -> _Point:
        point = self._onto_face(point)
        for _ in range(_MOST_STEPS // 2):
            # Near a multiple root, a short step onto a valley's floor may come before a long one.
            before, point = point, self.newton_step(self.newton_step(point))
            if not _SETTLED < _distance(before, point) < 1:
                break
        return point

    def newton_step(self, point: _Point) -> _Point:
        jacobian, errors = self._jacobian(point), self._errors(point)
        if jacobian.det() == 0:  # Damped least squares still gives a step.
            jacobian, errors = jacobian.transpose() * jacobian, jacobian.transpose() * errors
            for place in range(len(self._free)):
                jacobian[place, place] += fmpq(1, _GRID)
        moved = list(point)
        for state, move in zip(self._free, jacobian.solve(errors).entries(), strict=True):
            moved[state] = fmpq(((point[state] - move) * _GRID).floor(), _GRID)
        return self._onto_face(moved)

    def has_root_beside(self, point: _Point) -> bool:
        """Whether Kantorovich's theorem puts one in the face, far nearer than a float's error."""
        try:
            inverse = self._jacobian(point).inv()
        except ZeroDivisionError:
            return False
        radius = 2 * _norm(inverse * self._errors(point))
        # This bounds the second derivatives wherever all the densities lie in [0, 1].
        curvature = sum(
            each.total_degree() ** 2 * sum(map(abs, each.coeffs())) for each in self._equations
        )
        least_density = min(point[state] for state in self.states)
        is_tight = radius * len(point) < least_density * _SETTLED**2
        return bool(is_tight and _norm(inverse) * curvature * radius < 1)

    def _onto_face(self, point: _Point) -> _Point:
        return [density(*point) for density in self._densities]

    def _errors(self, point: _Point) -> fmpq_mat:
        return fmpq_mat(len(self._free), 1, [each(*point) for each in self._equations])

    def _jacobian(self, point: _Point) -> fmpq_mat:
        return fmpq_mat(len(self._free), len(self._free), [each(*point) for each in self._slopes])


def _without_repeated_factors(polynomial: fmpq_mpoly) -> fmpq_mpoly:
    content, factors = polynomial.factor_squarefree()
    constant = polynomial.context().constant(content)
    return math.prod((factor for factor, _ in factors), start=constant)


def _simple_fraction(number: fmpq) -> fmpq:
    near = Fraction(int(number.p), int(number.q)).limit_denominator(_LARGEST_DENOMINATOR)
    return fmpq(near.numerator, near.denominator)


def _distance(first: _Point, second: _Point) -> fmpq:
    return max(abs(one - other) for one, other in zip(first, second, strict=True))


def _norm(matrix: fmpq_mat) -> fmpq:
    """At least the most by which it stretches a vector's largest entry."""
    return sum(map(abs, matrix.entries()), fmpq(0))
