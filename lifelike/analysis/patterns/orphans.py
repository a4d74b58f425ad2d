"""A small orphan of a rule, with no target to start from."""

from bisect import insort

import numpy as np

from lifelike.analysis.patterns.questions import minimal_orphan
from lifelike.engines.available import planner_for
from lifelike.errors import TooLargeError, warn
from lifelike.model.boundary import Boundary
from lifelike.model.cells import ANY, Cells
from lifelike.model.problems import Precursors
from lifelike.model.transition import Transition
from lifelike.planning.costs import OrphanSearch
from lifelike.planning.tasks import RuleOrphans
from lifelike.resources import Budget


def find_orphan(transition: Transition, seed: int, budget: Budget) -> Cells | None:
    """The least that comes of cutting down the best few that an engine finds."""
    free = Boundary(("free",) * transition.dimension)
    found: list[Cells] = []
    minimal: list[Cells] = []
    try:
        engine, _ = planner_for(RuleOrphans(transition, seed), budget).first()
        for orphan in engine.orphans():
            insort(found, _cropped(orphan), key=_size)
        for orphan in found[: OrphanSearch.FINALISTS]:
            cut = minimal_orphan(Precursors(transition, orphan, free), budget)
            minimal.append(_cropped(cut))
    except TooLargeError as error:
        if not found:
            raise
        if not minimal:
            warn(f"this orphan may not be minimal: {error.reason or error}", *error.advice)
    return min(minimal or found, key=_size, default=None)


def _size(orphan: Cells) -> tuple[int, int]:
    return int((orphan != ANY).sum()), orphan.size


def _cropped(orphan: Cells) -> Cells:
    return orphan[tuple(slice(axis.min(), axis.max() + 1) for axis in np.nonzero(orphan != ANY))]
