"""The carriers of users' own values."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import compress, count
from typing import Any

import numpy as np

from lifelike.engines.carriers.base import Carrier, Listing, RowExtension
from lifelike.model.constraints import Constraints
from lifelike.semirings import Aggregator, Semiring


class Objects(Carrier):
    """Any semiring's values, just as they are."""

    def __init__(self, constraints: Constraints, semiring: Semiring[Any]) -> None:
        super().__init__(constraints)
        self.arithmetic = semiring

    @cached_property
    def weights(self) -> list[dict[int, Any]]:
        """[cell][allowed state]: its weight."""
        constraints, semiring = self.constraints, self.arithmetic
        places, allowed = np.argwhere(constraints.layout >= 0), constraints.allowed.tolist()
        weights: list[dict[int, Any]] = [{} for _ in range(constraints.cell_count)]
        for place, cell in zip(places.tolist(), constraints.cells.tolist(), strict=True):
            own = weights[cell]
            for state in compress(count(), allowed[cell]):
                weight = semiring.weigh(tuple(place), state)
                own[state] = semiring.mul(own[state], weight) if state in own else weight
        return weights

    def weight(self, cell: int, state: int) -> Any:
        return self.weights[cell][state]

    def answer(self, total: Any | None) -> Any:
        if total is None:
            return self.arithmetic.zero
        known = (weight for cell in self.weights if len(cell) == 1 for weight in cell.values())
        result = reduce(self.arithmetic.mul, known, total)
        return result.item() if isinstance(result, np.generic) else result


class WholeRows(Carrier):
    """An Aggregator's values, which grow by whole rows from the top, known cells included."""

    has_cell_weights = False

    def __init__(self, constraints: Constraints, aggregator: Aggregator[Any]) -> None:
        super().__init__(constraints)
        self.arithmetic = Semiring(aggregator.zero, aggregator.one, aggregator.add, _no_product)
        self._extend = aggregator.extend

    def answer(self, total: Any | None) -> Any:
        return self.arithmetic.zero if total is None else total

    def from_listing(self, listing: Listing) -> Any | None:
        arithmetic, total = self.arithmetic, None
        for solution in listing.all_solutions():
            rows = (tuple(row.ravel().tolist()) for row in self.constraints.draw(solution))
            value = reduce(self._extend, rows, arithmetic.one)
            total = arithmetic.add(arithmetic.zero if total is None else total, value)
        return total

    def row_extension(self, cells: Sequence[int]) -> RowExtension:
        extend, add = self._extend, self.arithmetic.add
        return RowExtension(
            extend, lambda value, rows: reduce(add, (extend(value, row) for row in rows))
        )


def _no_product(first: Any, second: Any) -> Any:
    raise TypeError("an Aggregator's values cannot be multiplied")
