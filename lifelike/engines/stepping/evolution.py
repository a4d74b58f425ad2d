"""Running an automaton forward."""

import numpy as np

from lifelike.errors import Advice, PatternError
from lifelike.model.boundary import Boundary
from lifelike.model.cells import ANY, Cells, check_size, describe_shape
from lifelike.model.transition import Transition
from lifelike.resources import Budget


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
    budget.expect(steps)
    for _ in range(steps):
        cells = _step_inwards(transition, boundary.surround(cells, transition.reach, dead=0))
        budget.advance(1)
    return cells


def _step_inwards(transition: Transition, cells: Cells) -> Cells:
    windows = [
        tuple(
            slice(radius + move, size - radius + move)
            for move, radius, size in zip(offset, transition.reach, cells.shape, strict=True)
        )
        for offset in transition.offsets
    ]
    result = transition.apply(cells[window] for window in windows).astype(np.int16)
    unknown = cells == ANY
    if unknown.any():
        for window in windows:
            result[unknown[window]] = ANY
    return result
