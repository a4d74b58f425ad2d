"""Beer's incremental aggregation, on hash maps and a row at a time.

A map takes each bottom to the aggregate of the partial precursors that end with it. A bottom is
what later rows still read: the last two rows, for one step of a Moore rule. Questions that need
the precursors themselves fall back on visitation, as do symmetries and conditions.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, TypeAlias

from lifelike.engines.sets.paper.visitation import Choice, VisitationEngine
from lifelike.model.cells import ANY
from lifelike.planning.costs import Bytes, Seconds, rough_float
from lifelike.planning.offers import Certainty, Offer, Plan

States: TypeAlias = tuple[int, ...]
Extensions: TypeAlias = list[tuple[States, States]]
"""The ways to add a row to one top: the new row, and the new bottom."""


@dataclass(frozen=True)
class _Row:
    """A row's part of the constraints. Its variables are numbered from 0, so like rows are equal.

    Attributes:
        start: Each variable's fixed state or ANY. The top's variables come first.
        choices: The variables that the row decides.
        cells: The row's variables, with -1 outside the light cone.
        bottom: The variables that later rows read.
    """

    start: States
    choices: tuple[Choice, ...]
    cells: States
    bottom: States


class PaperEngine(VisitationEngine):
    name = "paper"

    def offer(self) -> Offer:
        if self.task.needs_patterns or not self.constraints.is_plain:
            return super().offer()
        states = self.constraints.transition.states
        width = math.prod(self.constraints.layout.shape[1:])
        bottoms = states ** max((len(row.bottom) for row in self._rows), default=0)
        extensions = bottoms * states**width // 4  # A rough share of them fit the target.
        size = bottoms * Bytes.PAPER_BOTTOM + extensions * Bytes.PAPER_EXTENSION
        seconds = rough_float(extensions * len(self._rows)) * Seconds.PAPER_EXTENSION
        return Offer(Plan(self.name, width, size, seconds), Certainty.ESTIMATE)

    def total(self) -> Any | None:
        if not self.constraints.is_plain:
            return super().total()
        carrier = self.task.carrier
        add, zero = carrier.arithmetic.add, carrier.arithmetic.zero
        extensions_of = cache(self._extensions)
        aggregates: dict[Hashable, Any] = {(): carrier.arithmetic.one}
        self.budget.expect(len(self._rows))
        for row, variables in zip(self._rows, self.constraints.layout, strict=True):
            extensions = extensions_of(row)
            extend = carrier.row_extension(variables.ravel().tolist())
            extended: dict[Hashable, Any] = {}
            for top, value in aggregates.items():
                if row.bottom:
                    for cells, bottom in extensions(top):
                        grown = extend.by_one(value, cells)
                        extended[bottom] = add(extended.get(bottom, zero), grown)
                elif last_rows := [cells for cells, _ in extensions(top)]:
                    # The paper's shortcut for the last row: each top takes a single product.
                    extended[()] = add(extended.get((), zero), extend.by_any(value, last_rows))
                self.budget.advance()
            aggregates = extended
            self.budget.advance(1)
        return aggregates.get(())

    def _extensions(self, row: _Row) -> Callable[[Hashable], Extensions]:
        """The paper's map from tops to bottoms, filled in on demand."""
        shared: dict[Hashable, Any] = {}  # Equal extensions are stored once.

        @cache
        def of_top(top: States) -> Extensions:
            values = [*top, *row.start[len(top) :], ANY]
            found = (
                (
                    tuple(values[each] for each in row.cells),
                    tuple(values[each] for each in row.bottom),
                )
                for _ in self.completions(row.choices, values)
            )
            return [shared.setdefault(extension, extension) for extension in found]

        return of_top

    @cached_property
    def _rows(self) -> list[_Row]:
        constraints = self.constraints
        by_row: dict[int, list[Choice]] = defaultdict(list)
        last_reader: dict[int, int] = {}
        index = 0
        for choice in self.budget.paced(self.choices()):
            if choice.variable < constraints.cell_count:
                index = int(constraints.positions[choice.variable, 0])
            by_row[index].append(choice)
            last_reader |= {variable: index for scope in choice.checks for variable in scope}
        rows, fixed = [], constraints.fixed.tolist()
        top: list[int] = []
        for index in self.budget.paced(range(len(constraints.layout))):
            decided = top + [choice.variable for choice in by_row[index]]
            bottom = [variable for variable in decided if last_reader.get(variable, 0) > index]
            cells = constraints.layout[index].ravel().tolist()
            rows.append(_renumbered(decided, by_row[index], cells, bottom, fixed))
            top = bottom
        return rows


def _renumbered(
    decided: list[int], choices: list[Choice], cells: list[int], bottom: list[int], fixed: list[int]
) -> _Row:
    numbers = {variable: number for number, variable in enumerate(decided)}

    def local(variables: States | list[int]) -> States:
        return tuple(
            -1 if each < 0 else numbers.setdefault(each, len(numbers)) for each in variables
        )

    local_choices = tuple(
        Choice(numbers[choice.variable], choice.states, tuple(map(local, choice.checks)))
        for choice in choices
    )
    local_cells = local(cells)
    return _Row(tuple(fixed[each] for each in numbers), local_choices, local_cells, local(bottom))
