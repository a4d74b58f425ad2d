"""The covariance of two cells' being in state 1, some steps after a random soup."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from contextlib import AbstractContextManager
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelike.algebra.soup import soup_polynomial
from lifelike.analysis.soups.counting import live_soups
from lifelike.engines.available import planner_for
from lifelike.engines.carriers import Polynomials
from lifelike.errors import ArgumentError
from lifelike.model.cells import ANY, Array, check_size
from lifelike.model.problems import light_cone
from lifelike.model.symmetries import symmetries
from lifelike.model.transition import Transition
from lifelike.planning.costs import Limit
from lifelike.planning.limits import refusing
from lifelike.planning.tasks import LivePair
from lifelike.resources import Budget

if TYPE_CHECKING:
    import sympy


def checked_offset(offset: Any, dimension: int, name: str = "an offset") -> tuple[int, ...]:
    example = ((0,) * dimension + (1,))[1:]
    try:
        moves = tuple(map(operator.index, offset if isinstance(offset, Iterable) else [offset]))
    except TypeError:
        raise ArgumentError(
            f"{name} is a whole number for each axis, such as {example}, not {offset!r}"
        ) from None
    if len(moves) != dimension:
        raise ArgumentError(
            f"the {name.split()[-1]} {moves} has {len(moves)} coordinate(s), but the rule is "
            f"{dimension}-dimensional; give one for each axis, such as {example}"
        )
    return moves


def distinct_offsets(transition: Transition, steps: int) -> list[tuple[int, ...]]:
    """The offsets near enough to be correlated, the nearest first.

    Of those that must agree, by a symmetry of the rule or as opposites, only one is given.
    """
    spans = [range(-2 * steps * radius, 2 * steps * radius + 1) for radius in transition.reach]
    check_size([span.stop - span.start for span in spans])
    moves = symmetries(transition)

    def first_of_its_kind(offset: tuple[int, ...]) -> tuple[int, ...]:
        both_ways = offset, tuple(-move for move in offset)
        images = (move.of_offset(each) for move in moves for each in both_ways)
        return min(images, key=lambda image: ([move < 0 for move in image], image))

    kinds = set(map(first_of_its_kind, product(*spans)))
    return sorted(kinds, key=lambda offset: (sum(move**2 for move in offset), offset))


def covariances(
    transition: Transition,
    offsets: Iterable[tuple[int, ...]],
    steps: int,
    budget: Budget,
    engine: str | None = None,
) -> dict[tuple[int, ...], sympy.Poly]:
    """See `Rule.correlation`. If one offset would take too long, none is started."""
    found = dict.fromkeys(offsets, soup_polynomial([0]))
    reach = [2 * steps * radius for radius in transition.reach]
    near = [offset for offset in found if all(map(operator.le, map(abs, offset), reach))]

    def refusal(offset: tuple[int, ...]) -> AbstractContextManager[None]:
        question = f"the offset {offset} after {steps} step(s)"
        return refusing(question, budget, "use fewer steps", "another offset")

    planners = {}
    for offset in near:
        with refusal(offset):
            soups = Polynomials(light_cone(transition, steps, _pair(offset), budget))
            task = LivePair(
                soups, may_list=False, offset=offset, engine=engine, most_seconds=Limit.MEASURE
            )
            planners[offset] = planner_for(task, budget)
            planners[offset].first()
    one = None
    for offset, planner in planners.items():
        with refusal(offset):
            both = soup_polynomial(planner.run(lambda engine: engine.answer()))
        if one is None:
            one = (
                soup_polynomial(live_soups(transition, steps, budget, engine))
                if any(offset)
                else both
            )
        found[offset] = both - one**2
    return found


def _pair(offset: tuple[int, ...]) -> Array:
    """Two live cells this far apart, with ANY between them."""
    check_size(sides := [abs(move) + 1 for move in offset])
    pair = np.full(sides, ANY)
    pair[tuple(max(0, move) for move in offset)] = pair[tuple(max(0, -move) for move in offset)] = 1
    return pair
