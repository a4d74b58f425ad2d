"""The questions, as sequences of calls to the solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from lifelike.engines.base import Certainty, Offer, Plan, Task
from lifelike.engines.sets.listing import ListingEngine
from lifelike.engines.sets.sat.race import Race
from lifelike.engines.sets.solver.encoding import Encoding
from lifelike.engines.sets.solver.solver import Solver
from lifelike.model.cells import ANY, Array

_BYTES_PER_INPUT = 2000


class SatEngine(ListingEngine):
    name = "sat"
    listing_limit = 500_000

    _effort = math.inf, math.inf

    def is_last_resort(self, task: Task) -> bool:
        return not task.carrier.is_search and (self.is_large or not task.may_list)

    def offer(self, task: Task) -> Offer:
        self.require_cell_weights(task)
        return Offer(Plan(self.name, None, self._formula_bytes, None), Certainty.UNKNOWN)

    def limit_effort(self, seconds: float, seconds_for_each: float) -> None:
        self._effort = seconds, seconds_for_each

    @property
    def _formula_bytes(self) -> int:
        states, inputs = self.constraints.transition.states, self.constraints.inputs
        # A counting check's diagram grows with the square of its neighbourhood.
        size = _BYTES_PER_INPUT * inputs.size * (states // 2) * (1 + inputs.shape[1] // 16)
        return int(size + 32 * states**2 * len(self.constraints.allowed))

    @property
    def is_large(self) -> bool:
        """Whether the formula is larger than that of about a 34×34 target in Life."""
        return self._formula_bytes > 21 << 20

    @cached_property
    def _encoding(self) -> Encoding:
        return Encoding(self.constraints)

    def _load(self, switches: Array | None = None) -> Solver:
        solver = Solver(self.budget, self.is_large, *self._effort)
        solver.load(self._encoding, switches)
        return solver

    def _witnesses(self, models: list[list[int]]) -> Array:
        return self.constraints.confirmed(self._encoding.decode(models))

    def _witness(self, model: list[int]) -> Array:
        return np.asarray(self._witnesses([model])[0])

    @cached_property
    def _solver(self) -> Solver:
        return self._load()

    def listed(self) -> Iterator[Array]:
        for models in self._solver.batches_of_models(self._encoding.cell_variables):
            yield from self._witnesses(models)

    def solutions(self) -> Iterator[Array]:
        if (first := self._race().first()) is None:
            return
        yield first
        self._solver.effort_left = math.inf  # No other engine can take over from here.
        yield from (other for other in self.listed() if not np.array_equal(other, first))

    def _race(self) -> Race:
        return Race(self.constraints, self.budget, self.is_large, self._effort)

    def unlike(self, solution: Array, variables: Array) -> Iterator[Array]:
        switch = int(self._encoding.new_variables(1)[0])
        while True:
            states = self.constraints.run_forward(solution[:, None])[0][variables, 0]
            self._solver.add([[-switch, *(-self._encoding.literals[variables, states]).tolist()]])
            if (model := self._solver.solve([switch])) is None:
                return
            solution = self._witness(model)
            yield solution

    def forced(self) -> Array | None:
        solver = self._solver
        if (model := solver.solve()) is None:
            return None
        agreed = self._witness(model)
        cells = self.constraints.open_cells
        literals = self._encoding.literals[cells, agreed[cells]].tolist()
        solver.prefer([-literal for literal in literals])
        self.budget.report("trying each cell the other way", exists=True)
        self.budget.expect(len(cells))
        for cell, literal in zip(cells, literals, strict=True):
            if agreed[cell] != ANY:
                if (model := solver.solve([-literal])) is None:
                    solver.add([[literal]])
                else:
                    agreed[agreed != self._witness(model)] = ANY
            self.budget.advance(1)
        return agreed

    def optimum(self, largest: bool) -> Array | None:
        return self._race().optimum(largest)

    def essential_checks(self) -> Array | None:
        """Which of the last generation's checks make a minimal contradiction, if they make one."""
        last = self.constraints.generations[-1]
        switches = np.zeros(len(self.constraints.outputs), dtype=np.int64)
        switches[last] = self._encoding.new_variables(last.stop - last.start)
        solver = self._load(switches)
        undecided = switches[last].tolist()
        if solver.solve(undecided) is not None:
            return None
        self.budget.expect(len(undecided))
        core = set(solver.core())
        essential: list[int] = []
        while undecided:
            # The essential checks and the core's undecided ones always contradict each other.
            switch = undecided.pop()
            if switch not in core:
                solver.add([[-switch]])
            elif solver.solve([each for each in undecided if each in core]) is None:
                core = set(solver.core())
                solver.add([[-switch]])
            else:
                essential.append(switch)
                solver.add([[switch]])
            most = len(essential) + len(core & set(undecided))
            self.budget.report(f"the orphan has at most {most} cells", orphan_cells_at_most=most)
            self.budget.advance(1)
        return np.isin(switches[last], essential)
