"""The mean fields of many Moore rules up to order 2, which are quicker to count than to plan."""

import numpy as np

from lifelike.engines.families.base import RulesEngine
from lifelike.engines.sets.cone import shallow
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.model.cells import ANY
from lifelike.model.neighbourhoods import MOORE
from lifelike.model.transition import Transition
from lifelike.planning.costs import Seconds
from lifelike.planning.offers import Offer, Plan, UnsuitedError
from lifelike.resources import Budget


class SmallConesEngine(RulesEngine):
    name = "cone"

    def offer(self) -> Offer:
        task, rule = self.task, self.task.examples[0]
        if task.order > 2 or rule.states > 2 or rule.offsets != MOORE:
            raise UnsuitedError("it takes two-state Moore rules up to order 2")
        seconds = task.size * (Seconds.CONE_AT_DEPTH_2 + Seconds.ATLAS_RULE)
        return Offer(Plan(self.name, None, 0, seconds))

    def coefficients(self, transition: Transition, budget: Budget) -> tuple[int, ...]:
        known = np.full((2 * self.task.order + 1,) * 2, ANY)
        square = LightCone(transition.table, transition.table, known, is_cell=known == ANY)
        return tuple(shallow.count_soups(square, budget))
