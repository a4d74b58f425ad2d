"""Running an automaton forward."""

import math
from functools import lru_cache

import numpy as np

from lifelike.errors import Advice, PatternError
from lifelike.model.boundary import Boundary
from lifelike.model.cells import ANY, Cells, check_size, describe_shape
from lifelike.model.transition import Transition
from lifelike.resources import Budget

_CELLS_AT_ONCE = 1 << 15
# A cell is held in up to three grids. The way round a twist is found in 64-bit numbers.
_CELL_BYTES, _TWISTED_CELL_BYTES = 6, 64


def evolve(
    transition: Transition, cells: Cells, steps: int, boundary: Boundary, budget: Budget
) -> Cells:
    """The cells after `steps` steps. A cell with an ANY in its neighbourhood becomes ANY."""
    growth = boundary.growth(transition.reach)
    final_shape = [n + 2 * steps * grown for n, grown in zip(cells.shape, growth, strict=True)]
    if steps and any(n < 1 and grown < 0 for n, grown in zip(final_shape, growth, strict=True)):
        raise PatternError.because(
            f"the free boundary shrinks a pattern, and {steps} step(s) leave nothing of a "
            f"{describe_shape(cells.shape)} one",
            Advice.PAD,
            Advice.ISOLATED,
        )
    check_size(final_shape)
    largest = map(max, cells.shape, final_shape)
    sides = [n + 2 * radius for n, radius in zip(largest, transition.reach, strict=True)]
    each = _TWISTED_CELL_BYTES if boundary.twist else _CELL_BYTES
    job = f"stepping a {describe_shape(cells.shape)} pattern"
    budget.require_set_up(each * math.prod(sides) + 8 * max(sides), job, "use a smaller one")
    budget.expect(steps)
    for _ in range(steps):
        cells = _step_inwards(
            transition, boundary.surround(cells, transition.reach, dead=0), budget
        )
        budget.advance(1)
    return cells


def _step_inwards(transition: Transition, cells: Cells, budget: Budget) -> Cells:
    """In reading order, each neighbour lies at a fixed distance from a neighbourhood's corner."""
    line, result = cells.ravel(), np.empty(cells.size, np.int16)
    distances, span = _distances(transition, cells.shape)
    for first in range(0, cells.size - span, _CELLS_AT_ONCE):
        last = min(cells.size - span, first + _CELLS_AT_ONCE)
        neighbours = [line[first + distance : last + distance] for distance in distances]
        result[first:last] = transition.apply(budget.paced(neighbours))
        if line[first : last + span].min() == ANY:
            for each in budget.paced(neighbours):
                result[first:last][each == ANY] = ANY
        budget.advance()
    inside = (
        slice(n - 2 * radius) for n, radius in zip(cells.shape, transition.reach, strict=True)
    )
    return result.reshape(cells.shape)[tuple(inside)]


@lru_cache(maxsize=1)
def _distances(transition: Transition, shape: tuple[int, ...]) -> tuple[list[int], int]:
    """From the first corner of a neighbourhood: to each of its cells, and to its last corner."""
    strides, reach = np.cumprod([1, *shape[:0:-1]])[::-1], transition.reach
    return (np.add(transition.offsets, reach) @ strides).tolist(), 2 * int(strides @ reach)
