"""Fixed points of the first-order map on the densities of all states.

The map takes each cell's state to be drawn independently from those densities, and gives the
densities one step later.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from math import comb
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from lifelike.errors import GaveUpError
from lifelike.model.cells import Array
from lifelike.model.transition import Transition
from lifelike.notation.rules import decay

if TYPE_CHECKING:
    from lifelike.analysis.soups.steady_state_proofs import ExactMap

Stability: TypeAlias = Literal["stable", "unstable", "marginal"]

_MARGINAL_WITHIN = 1e-6  # Floats place a double eigenvalue only to about 1e-8.
_MOST_STATES, _MOST_TERMS_AT_ONCE = 6, 30_000_000
_TERMS_FOR_A_BOX = 100  # What a box costs apart from its terms.
_HALVINGS, _NEWTON_STEPS = 10, 60
_ROUNDING, _SAME_WITHIN = 1e-13, 1e-10


@dataclass(frozen=True)
class SteadyState:
    """Densities that the mean field maps to themselves. See `MeanField.steady_states`.

    Attributes:
        densities: One for each state, from state 0 up. They sum to 1.
        stability: Whether small disturbances shrink ("stable"), or some grow ("unstable"), or
            the map's derivative does not tell ("marginal").
        isolated: False only if every mixture of states 0 and 1 is steady; then the two pure ones
            stand for them all.
    """

    densities: tuple[float, ...]
    stability: Stability
    isolated: bool = True


def steady_states(transition: Transition) -> tuple[SteadyState, ...]:
    """For a rule with more than two states, by ascending density of state 1."""
    rows = decay.birth_and_survival(transition)
    return _search(transition) if rows is None else _of_decaying_rule(transition, rows)


def _stability(jacobian: Array) -> Stability:
    """From the derivatives among the densities of states 1 and up, with state 0 as the rest."""
    beyond_one = np.abs(np.linalg.eigvals(jacobian)).max() - 1
    if abs(beyond_one) < _MARGINAL_WITHIN:
        return "marginal"
    return "unstable" if beyond_one > 0 else "stable"


def _of_decaying_rule(transition: Transition, rows: Array) -> tuple[SteadyState, ...]:
    """Cells leave state 1 and pass through every later state, so all those are equally dense.

    That leaves one equation in the density of state 1, births = deaths, whose roots are isolated
    exactly. It makes the density of state 0 a ratio of chances, so no root gives a negative one.
    """
    from lifelike.algebra.real_roots import Root, X, from_weights, nearest_float, rational, roots

    birth, survival = (from_weights(_by_live_neighbours(transition, row)) for row in rows)
    dying_states = transition.states - 2
    deaths = X * (1 - survival)
    dead = 1 - X - dying_states * deaths
    excess = dead * birth - deaths
    found = [Root.at(0)] * (excess(0) == 0) + roots(excess) + [Root.at(1)] * (excess(1) == 0)

    slopes = dead * birth.derivative() + 1 - deaths.derivative(), deaths.derivative()
    states = []
    for live in map(float, found):
        empty, dying, born, *from_live = (
            nearest_float(polynomial(rational(live)))
            for polynomial in (dead, deaths, birth, *slopes)
        )
        jacobian = np.eye(dying_states + 1, k=-1)
        jacobian[:2, 0] = from_live
        jacobian[0] -= born
        densities = (max(0.0, empty), live, *[dying] * dying_states)
        states.append(SteadyState(densities, _stability(jacobian), not excess.is_zero()))
    return tuple(states)


def _by_live_neighbours(transition: Transition, holds: Array) -> list[int]:
    """[k]: how many arrangements of k live neighbours are among the cases that hold."""
    neighbours = len(transition.offsets) - 1
    if transition.form == "counts":
        return [comb(neighbours, live) * bool(each) for live, each in enumerate(holds)]
    populations = np.bitwise_count(np.flatnonzero(holds))
    return list(np.bincount(populations, minlength=neighbours + 1).tolist())


class _DensityMap:
    """The map of any rule, as polynomials with no negative coefficient. Points are [point, state].

    Attributes:
        powers: [term, state]: how many cells of the neighbourhood are in that state.
        counts: [term, next state]: how many such neighbourhoods lead to it.
    """

    def __init__(self, transition: Transition) -> None:
        table, shape = transition.table, (len(transition.offsets) + 1,) * transition.states
        terms = np.zeros(1, np.int64)
        for _ in transition.offsets:
            terms = np.add.outer(terms, shape[0] ** np.arange(transition.states)[::-1]).ravel()
        distinct, terms = np.unique(terms, return_inverse=True)
        self.powers = np.transpose(np.unravel_index(distinct, shape))
        self.counts = np.zeros((len(distinct), transition.states))
        np.add.at(self.counts, (terms, table), 1)

    def __call__(self, points: Array) -> Array:
        return np.asarray(_monomials(points, self.powers) @ self.counts)

    def jacobians(self, points: Array) -> Array:
        """[point, next state, state] from state 1 up, with state 0 as the rest."""
        slopes = [
            _monomials(points, np.maximum(self.powers - unit, 0))
            @ (self.counts[:, 1:] * (self.powers @ unit)[:, None])
            for unit in np.eye(points.shape[1], dtype=int)
        ]
        return np.stack([slope - slopes[0] for slope in slopes[1:]], axis=2)


def _monomials(points: Array, powers: Array) -> Array:
    values = np.ones((len(points), len(powers)))
    for densities, exponents in zip(points.T, powers.T, strict=True):
        values *= np.vander(densities, exponents.max() + 1, increasing=True)[:, exponents]
    return values


def _search(transition: Transition) -> tuple[SteadyState, ...]:
    """Rule out boxes of densities, and start Newton's method in each small one that is left."""
    from lifelike.analysis.soups.steady_state_proofs import ExactMap

    if transition.states > _MOST_STATES:
        raise GaveUpError(
            f"the search for steady states takes up to {_MOST_STATES} states, unless cells decay "
            f"as in Generations; this rule has {transition.states}"
        )
    step, identity = _DensityMap(transition), np.eye(transition.states - 1)
    points = np.vstack([np.eye(transition.states), _with_state_0(_suspects(step))])
    settled = []
    for _ in range(_NEWTON_STEPS):
        errors = (step(points) - points)[:, 1:]
        is_open = np.abs(errors).max(axis=1) > _ROUNDING / 100
        settled.append(points[~is_open])
        points, errors = points[is_open], errors[is_open]
        moves = np.linalg.pinv(step.jacobians(points) - identity) @ errors[:, :, None]
        points = _with_state_0(np.clip(points[:, 1:] - moves[:, :, 0], 0, 1))
    points = np.vstack([*settled, points])
    points = points[np.abs(step(points) - points).max(axis=1) < _ROUNDING]
    points = points[points[:, 0] > -_ROUNDING]

    found = _proved(ExactMap(step.powers, step.counts), points)
    return tuple(
        SteadyState(densities, _stability(step.jacobians(np.array([densities]))[0]))
        for densities in sorted(found, key=lambda densities: densities[1:])
    )


def _proved(exact: ExactMap, points: Array) -> set[tuple[float, ...]]:
    """The steady states that these points stand for. Each must lead to one."""
    found = set()
    while len(points):
        densities = exact.steady_state_from(points[0])
        if densities is None:
            raise _not_isolated()
        found.add(densities)
        # Floats stall all around a multiple root, and points that stalled together go on together.
        together = max(_SAME_WITHIN, np.abs(points[0] - densities).max() / 2)
        points = points[np.abs(points - points[0]).max(axis=1) > together]
    return found


def _suspects(step: _DensityMap) -> Array:
    """The centres of the boxes, over states 1 and up, that may hold a steady state.

    The map rises with every density, so its values at two corners bound it on a whole box.
    """
    axes = step.powers.shape[1] - 1
    corners, side = np.zeros((1, axes)), 1.0
    for _ in range(_HALVINGS):
        side /= 2
        if (len(corners) << axes) * (len(step.powers) + _TERMS_FOR_A_BOX) > _MOST_TERMS_AT_ONCE:
            raise _not_isolated()
        corners = (corners[:, None] + list(product((0, side), repeat=axes))).reshape(-1, axes)
        corners = corners[corners.sum(axis=1) <= 1]
        rest = 1 - corners.sum(axis=1, keepdims=True)
        low = np.hstack([np.maximum(rest - axes * side, 0), corners])
        high = np.hstack([rest, corners + side])
        overlaps = (step(low) <= high + _ROUNDING) & (step(high) >= low - _ROUNDING)
        corners = corners[overlaps.all(axis=1)]
    return corners + side / 2


def _with_state_0(others: Array) -> Array:
    return np.hstack([1 - others.sum(axis=1, keepdims=True), others])


def _not_isolated() -> GaveUpError:
    return GaveUpError(
        "the search for steady states could not tell them apart: the rule may conserve a density, "
        "or have a multiple root or too many states; simulate with shuffle follows the same map"
    )
