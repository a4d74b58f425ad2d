"""Recognises a light cone in the constraints, and counts its soups by the right kernel."""

from __future__ import annotations

from typing import Any

import numpy as np

from lifelike.engines.sets.base import SetEngine
from lifelike.engines.sets.cone import deep, shallow
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.model.cells import ANY, Array
from lifelike.model.constraints import Constraints
from lifelike.model.windows import WINDOWS, fits_window, window_table
from lifelike.planning.offers import Offer, UnsuitedError
from lifelike.planning.tasks import OneSet
from lifelike.resources import Budget

_MAX_DEPTH = 4
_TAKES = (
    "it takes two-state rules within 3×3 under the free boundary: one cell up to "
    f"{_MAX_DEPTH} steps back, or 3×3 cells up to {_MAX_DEPTH - 1}"
)


class ConeEngine(SetEngine):
    name = "cone"

    def __init__(self, task: OneSet, budget: Budget) -> None:
        super().__init__(task, budget)
        if task.needs_patterns or not task.carrier.depends_on_population_alone:
            raise UnsuitedError("it gives only totals that depend on the population alone")
        if self.constraints.is_merged or self.constraints.changes:
            raise UnsuitedError("it takes no symmetry and no period")
        self._cone = _light_cone(self.constraints)
        self._is_deep = self._cone.depth == _MAX_DEPTH

    def offer(self) -> Offer:
        return (deep.offer if self._is_deep else shallow.offer)(self._cone, self.budget)

    def total(self) -> Any:
        counts = (deep if self._is_deep else shallow).count_soups(self._cone, self.budget)
        admitted = self.constraints.admitted(counts[self.constraints.fixed_population :])
        return self.task.carrier.from_populations(admitted)


def _light_cone(constraints: Constraints) -> LightCone:
    transition, steps = constraints.transition, len(constraints.generations)
    if steps > _MAX_DEPTH or constraints.cell_count > 81 or not fits_window(transition):
        raise UnsuitedError(_TAKES)
    places, fixed = constraints.target_places, constraints.fixed
    states = fixed[constraints.outputs[constraints.generations[-1]]].tolist()
    later_cells = fixed[constraints.cell_count : -transition.states].tolist()
    if places is None or not states or ANY in states or set(later_cells) - {ANY}:
        raise UnsuitedError(_TAKES)

    table = window_table(transition)
    if len(states) == 1:
        depth, corner = steps, places[0] - steps
        goal = table if states[0] else 1 - table
    else:  # The goal reads the target's 3×3 block, as one more step would.
        depth, corner = steps + 1, places.min(axis=0) - steps
        goal = _matches(places - places.min(axis=0), states)
    side, cells = 2 * depth + 1, constraints.positions - corner
    if depth > _MAX_DEPTH or cells.min() < 0 or cells.max() >= side:
        raise UnsuitedError(_TAKES)
    # Places of the square that are no cells are held dead at depth 4, and divided out below that.
    spare = 0 if depth == _MAX_DEPTH else ANY
    known, is_cell = np.full((side, side), spare), np.zeros((side, side), dtype=bool)
    rows, columns = cells.T
    known[rows, columns], is_cell[rows, columns] = fixed[: constraints.cell_count], True
    return LightCone(table, goal, known, is_cell)


def _matches(places: Array, states: list[int]) -> Array:
    """[3×3 block]: whether it has these states at these places."""
    if places.max() > 2:
        raise UnsuitedError(_TAKES)
    bits = WINDOWS[:, places[:, 0], places[:, 1]]
    return np.asarray((bits == states).all(axis=1), dtype=np.uint8)
