"""Where the states of a finite grid end up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from lifelike.engines.available import planner_for
from lifelike.errors import ArgumentError
from lifelike.model.cells import Array, describe_shape, every_pattern
from lifelike.model.problems import Precursors
from lifelike.planning.limits import refusing
from lifelike.planning.tasks import AllStates
from lifelike.resources import Budget

_State = TypeVar("_State")


@dataclass(frozen=True)
class Cycles(Generic[_State]):
    """All the cycles of a finite grid. Each dict's keys are the periods that occur, ascending.

    Attributes:
        rule: The rule's spelling.
        shape: The grid's shape.
        boundary: The boundary's name.
        counts: How many cycles have each period. A shifted copy of a cycle is another cycle,
            unless its states are the same.
        basins: How many states end on one of those cycles, their own states included.
        examples: A state on one of them: the first in dictionary order, read by rows.
        longest_transient: The most steps that any state takes to reach a cycle.
    """

    rule: str
    shape: tuple[int, ...]
    boundary: str
    counts: dict[int, int] = field(hash=False)
    basins: dict[int, int] = field(hash=False)
    examples: dict[int, _State] = field(hash=False, repr=False)
    longest_transient: int

    def rows(self) -> Iterator[dict[str, int]]:
        """Each period with its count and its basin, for `pandas.DataFrame(cycles.rows())`."""
        for period, count in self.counts.items():
            yield {"period": period, "count": count, "basin": self.basins[period]}


def find_cycles(
    rule: str, problem: Precursors, wrap: Callable[[Array], _State], budget: Budget
) -> Cycles[_State]:
    """Those of the grid that the problem's target fills."""
    shape, boundary = problem.target.shape, problem.boundary
    if not boundary.is_finite:
        raise ArgumentError(
            f"cycles need a finite grid, such as torus or dead, not {boundary.name}"
        )
    with refusing(f"a list of the {describe_shape(shape)} cycles", budget, "use a smaller grid"):
        found, transient = planner_for(AllStates(problem), budget).run(lambda each: each.cycles())
    periods = sorted(found)
    least = np.array([found[period].least_state for period in periods])
    examples = map(wrap, every_pattern(problem.transition.states, shape, least))
    return Cycles(
        rule,
        shape,
        boundary.name,
        {period: found[period].cycles for period in periods},
        {period: found[period].basin for period in periods},
        dict(zip(periods, examples, strict=True)),
        transient,
    )
