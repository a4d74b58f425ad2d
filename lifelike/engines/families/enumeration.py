"""The `enumeration` engine: it runs every soup of a small light cone forward."""

import numpy as np

from lifelike.engines.families.base import OutcomesEngine
from lifelike.engines.stepping.exhaustive import soup_outcomes
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.planning.costs import Bytes, Seconds, rough_float
from lifelike.planning.offers import Offer, Plan


def seconds_to_enumerate(cone: Constraints) -> float:
    later_inputs = cone.inputs[cone.generations[0].stop :].size
    for_each = len(cone.inputs) * Seconds.SOUP_CHECK + later_inputs * Seconds.SOUP_LATER_INPUT
    return rough_float(1 << cone.cell_count) * (for_each + Seconds.TALLIED_SOUP)


class EnumerationEngine(OutcomesEngine):
    name = "enumeration"

    def offer(self) -> Offer:
        size = Bytes.TALLY_ENTRY * self.outcome_count * (self.task.cone.cell_count + 1)
        return Offer(Plan(self.name, None, size, seconds_to_enumerate(self.task.cone)))

    def tally(self) -> Array:
        cone, cells = self.task.cone, self.task.cone.cell_count
        counts = np.zeros(self.outcome_count * (cells + 1), np.int64)
        for soups, last_states in soup_outcomes(cone, self.budget):
            outcomes: Array = np.zeros(len(soups), np.min_scalar_type(len(counts)))
            kept_states = [soups >> cells - 1 - cell & 1 != 0 for cell in self.task.kept]
            for digit in kept_states + last_states:
                outcomes *= cone.transition.states
                outcomes += digit
            outcomes *= cells + 1
            outcomes += np.bitwise_count(soups)
            if len(counts) < len(soups):
                counts += np.bincount(outcomes, minlength=len(counts))
            else:
                np.add.at(counts, outcomes, 1)
        return counts.reshape(-1, cells + 1)
