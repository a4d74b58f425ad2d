"""Shrinking a Garden of Eden to the cells that make it one."""

import numpy as np

from lifelike.engines.base import Task
from lifelike.engines.carriers import Truth
from lifelike.engines.sets.sat import SatEngine
from lifelike.errors import PatternError
from lifelike.model.cells import ANY, Cells
from lifelike.model.problems import Precursors
from lifelike.resources import Budget


def minimal_orphan(problem: Precursors, budget: Budget) -> Cells:
    """The target with ANY for each cell that it can do without and still have no precursor."""
    engine = SatEngine(problem.constraints(), budget)
    plan = engine.offer(Task(Truth(engine.constraints))).plan
    budget.require(plan.peak_bytes, "the sat engine", "use a smaller target")
    essential = engine.essential_checks()
    if essential is None:
        raise PatternError(
            "the target has a precursor under the free boundary, so it holds no orphan"
        )
    orphan = problem.target.copy()
    orphan.flat[np.flatnonzero(orphan != ANY)[~essential]] = ANY
    return orphan
