"""A rule has no orphan if a corner of its neighbourhood can always give any next state.

Take a target's cells in the direction in which that corner sticks out. Each then has a cell of the
parent that no earlier one reads, and so can be put right.
"""

import numpy as np

from lifelike.engines.orphans.base import OrphansEngine
from lifelike.model.cells import Array, Cells
from lifelike.planning.offers import Offer, Plan, UnsuitedError

_MOST_TURNS = 1000


class PermutiveEngine(OrphansEngine):
    name = "permutive"

    def offer(self) -> Offer:
        offsets = np.array(self.task.transition.offsets)
        for cell in (cell for cell, permutes in self.effects.items() if permutes):
            if _is_corner(offsets[cell], offsets[[each for each in self.effects if each != cell]]):
                return Offer(Plan(self.name, None, 0, 0.0))
        raise UnsuitedError("the rule is permutive in no corner")

    def orphans(self) -> list[Cells]:
        return []


def _is_corner(offset: Array, others: Array) -> bool:
    """Whether the perceptron's method finds a direction in which it is ahead of all the others."""
    leads, direction = offset - others, np.zeros_like(offset)
    for _ in range(_MOST_TURNS):
        if not len(unmet := leads[leads @ direction <= 0]):
            return True
        direction += unmet[0]
    return False
