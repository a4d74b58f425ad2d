"""The paper's visitation algorithm: a depth-first search that touches every precursor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifelike.engines.sets.listing import ListingEngine
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.ordering import Ordering
from lifelike.model.transition import Transition
from lifelike.planning.offers import Certainty, Offer, Plan
from lifelike.resources import Budget

_TRIES_PER_REPORT = 1 << 12


@dataclass(frozen=True)
class Choice:
    """A variable, its allowed states, and the scopes of the checks that it completes."""

    variable: int
    states: tuple[int, ...]
    checks: tuple[tuple[int, ...], ...]


def choices_in_reading_order(constraints: Constraints) -> list[Choice]:
    """Every open variable, with each check placed at the last one that it reads."""
    ordering = Ordering.following(constraints, np.arange(constraints.cell_count))
    completed: list[list[tuple[int, ...]]] = [[] for _ in ordering.variables]
    for scope, last in zip(constraints.scopes.tolist(), ordering.check_spans[1], strict=True):
        if last >= 0:
            completed[last].append(tuple(scope))
    return [
        Choice(
            variable, tuple(np.flatnonzero(constraints.allowed[variable]).tolist()), tuple(checks)
        )
        for variable, checks in zip(ordering.variables.tolist(), completed, strict=True)
    ]


class Search:
    """Backtracking over choices."""

    def __init__(self, transition: Transition, budget: Budget) -> None:
        self._codes = transition.codes.tolist()
        self._entries = transition.packed_entries
        self._budget = budget
        self._tries = 0

    def _holds(self, scope: tuple[int, ...], values: list[int]) -> bool:
        index = sum(code[values[each]] for code, each in zip(self._codes, scope, strict=False))
        return bool(self._entries[index] == values[scope[-1]])

    def completions(self, choices: Sequence[Choice], values: list[int]) -> Iterator[None]:
        """Yield each time that `values` holds a new way to make all the choices."""
        tried = [0] * (len(choices) + 1)
        depth = 0
        while depth >= 0:
            if depth == len(choices):
                yield
                depth -= 1
            elif tried[depth] == len(choices[depth].states):
                tried[depth] = 0
                depth -= 1
            else:
                choice = choices[depth]
                values[choice.variable] = choice.states[tried[depth]]
                tried[depth] += 1
                depth += all(self._holds(scope, values) for scope in choice.checks)
                self._tries += 1
                if self._tries % _TRIES_PER_REPORT == 0:
                    self._budget.advance()


class VisitationEngine(ListingEngine):
    name = "visitation"

    @cached_property
    def search(self) -> Search:
        return Search(self.constraints.transition, self.budget)

    def is_last_resort(self) -> bool:
        return True

    def offer(self) -> Offer:
        self.require_cell_weights()
        size = 64 * self.constraints.scopes.size
        return Offer(Plan(self.name, None, size, None), Certainty.UNKNOWN)

    def solutions(self) -> Iterator[Array]:
        values = self.constraints.fixed.tolist()
        for _ in self.search.completions(choices_in_reading_order(self.constraints), values):
            yield np.array(values[: self.constraints.cell_count], dtype=np.int16)
