"""The two ends of a search for the least or the greatest population."""

from __future__ import annotations

import numpy as np

from lifelike.engines.sets.local.history import Work
from lifelike.engines.sets.local.thinning import improve
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget


class Bounds:
    """The best pattern so far and what is proved of the optimum, which the budget is told."""

    def __init__(
        self, constraints: Constraints, solution: Array, largest: bool, budget: Budget
    ) -> None:
        self._constraints, self._largest, self._budget = constraints, largest, budget
        self._proved = constraints.fixed_population + largest * len(constraints.open_cells)
        self._keep(solution)

    @property
    def have_met(self) -> bool:
        return bool(self._proved == np.count_nonzero(self.best))

    def improve(self, generator: np.random.Generator) -> Work[None]:
        """Look for better patterns, until that stops paying."""
        return improve(
            self._constraints, self.best, self._largest, self._budget, generator, self._keep
        )

    def prove(self, bound: int) -> None:
        self._proved = bound
        self._report()

    def _keep(self, solution: Array) -> None:
        self.best = self._constraints.confirmed(solution)
        self._report()

    def _report(self) -> None:
        low, high = sorted((self._proved, int(np.count_nonzero(self.best))))
        self._budget.report(
            f"improving: the optimum has {low} to {high} cells",
            optimum_at_least=low,
            optimum_at_most=high,
            best=self._constraints.draw(self.best),
        )
