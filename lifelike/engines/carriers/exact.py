"""The carriers of the built-in semirings. Their totals are bools and integers of any size."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

from lifelike import semirings
from lifelike.engines.carriers.base import Carrier, Listing
from lifelike.model.constraints import Constraints
from lifelike.planning.costs import Search


class Truth(Carrier):
    """Whether there is any solution."""

    arithmetic = semirings.BOOLEAN
    is_search, patience = True, Search.FOR_ANY

    def answer(self, total: bool | None) -> bool:
        return bool(total)

    def from_listing(self, listing: Listing) -> bool:
        return next(listing.solutions(), None) is not None


class Counts(Carrier):
    """How many solutions there are."""

    arithmetic = semirings.COUNTING

    def answer(self, total: int | None) -> int:
        return total or 0

    @property
    def depends_on_population_alone(self) -> bool:
        return True

    def from_populations(self, counts: Sequence[int]) -> int:
        return sum(counts)

    def from_listing(self, listing: Listing) -> int:
        return sum(1 for _ in listing.all_solutions())


class Polynomials(Carrier):
    """How many solutions have each population. A total may lack or have extra trailing zeros."""

    arithmetic = semirings.WEIGHTS

    def __init__(
        self, constraints: Constraints, finish: Callable[[list[int]], Any] = tuple
    ) -> None:
        """`finish` makes the answer from the counts."""
        super().__init__(constraints)
        self._finish = finish

    def weight(self, cell: int, state: int) -> tuple[int, ...]:
        return (0,) * self.constraints.sizes[cell] + (1,) if state else (1,)

    def answer(self, total: Sequence[int] | None) -> Any:
        length = self.constraints.area + 1
        counts = [0] * self.constraints.fixed_population + list(total or ())
        return self._finish((counts + [0] * length)[:length])

    @property
    def depends_on_population_alone(self) -> bool:
        return True

    def from_populations(self, counts: Sequence[int]) -> Sequence[int]:
        return counts

    def from_listing(self, listing: Listing) -> list[int]:
        counts = [0] * (self.constraints.area + 1)
        for solution in listing.all_solutions():
            counts[self.constraints.population_of(solution)] += 1
        return counts[self.constraints.fixed_population :]


class Scores(Carrier):
    """The least or the greatest population.

    Max-plus serves for both: a place scores 1 in the state that is wanted, since the smallest
    pattern is the one with the most dead cells.
    """

    arithmetic = semirings.Semiring(-math.inf, 0, max, operator.add)
    is_search, patience = True, Search.FOR_THE_BEST

    def __init__(self, constraints: Constraints, largest: bool) -> None:
        super().__init__(constraints)
        self.largest = largest

    def weight(self, cell: int, state: int) -> int:
        return int(self.constraints.sizes[cell]) if (state > 0) == self.largest else 0

    def answer(self, total: int | None) -> float:
        if total is None:
            return -math.inf if self.largest else math.inf
        alive = int(total) if self.largest else self.constraints.open_area - int(total)
        return alive + self.constraints.fixed_population

    def from_listing(self, listing: Listing) -> int | None:
        best = listing.optimum(self.largest)
        cells = self.constraints.open_cells
        return None if best is None else sum(map(self.weight, cells, best[cells]))
