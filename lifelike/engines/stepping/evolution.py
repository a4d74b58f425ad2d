"""Running an automaton forward."""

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
    sides = np.maximum(cells.shape, final_shape) + 2 * np.array(transition.reach)
    each = _TWISTED_CELL_BYTES if boundary.twist else _CELL_BYTES
    job = f"stepping a {describe_shape(cells.shape)} pattern"
    budget.require_set_up(int(each * sides.prod() + 8 * sides.max()), job, "use a smaller one")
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
    strides = np.cumprod([1, *cells.shape[:0:-1]])[::-1]
    distances = (np.add(transition.offsets, transition.reach) @ strides).tolist()
    corners = cells.size - 2 * int(strides @ transition.reach)
    has_unknown = line.min(initial=0) == ANY
    for first in range(0, corners, _CELLS_AT_ONCE):
        last = min(corners, first + _CELLS_AT_ONCE)
        neighbours = [line[first + distance : last + distance] for distance in distances]
        result[first:last] = transition.apply(budget.paced(neighbours))
        if has_unknown:
            for each in budget.paced(neighbours):
                result[first:last][each == ANY] = ANY
        budget.advance()
    inside = (
        slice(n - 2 * radius) for n, radius in zip(cells.shape, transition.reach, strict=True)
    )
    return result.reshape(cells.shape)[tuple(inside)]
