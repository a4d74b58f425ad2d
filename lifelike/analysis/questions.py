"""The questions about a set of patterns. Each becomes a task, and the planner finds an engine."""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from lifelike import semirings
from lifelike.engines.base import Engine, Plan, Task
from lifelike.engines.carriers import (
    Carrier,
    Counts,
    Polynomials,
    Reals,
    Scores,
    Truth,
    carrier_for,
)
from lifelike.engines.carriers.near_one import refined_logarithm
from lifelike.engines.planner import Planner
from lifelike.engines.sat.bounds import Bounds
from lifelike.errors import ArgumentError, GaveUpError, whole_number
from lifelike.model.cells import ANY, Array, Cells, describe_shape
from lifelike.model.constraints import Constraints
from lifelike.model.soup import soup_polynomial
from lifelike.resources import Budget
from lifelike.semirings import Aggregator, Semiring

_Answer = TypeVar("_Answer")

_SECONDS_WORTH_AN_OPTIMUM = 1.0

# For each method: its carrier, and whether it needs patterns or cells as opposed to a total.
_METHODS: dict[str, tuple[Callable[[Constraints], Carrier], bool]] = {
    "count": (Counts, False),
    "exists": (Truth, False),
    "weights": (Polynomials, False),
    "polynomial": (lambda constraints: Polynomials(constraints.from_soup()), False),
    "probability": (lambda constraints: Reals.uniform(constraints.from_soup()), False),
    "log_probability": (lambda constraints: Reals.uniform(constraints.from_soup()), False),
    "first": (Truth, True),
    "sparse": (Truth, True),
    "forced": (Truth, True),
    "smallest": (partial(Scores, largest=False), True),
    "largest": (partial(Scores, largest=True), True),
    "sample": (Counts, True),
    "marginals": (Reals.uniform, True),
}


@dataclass(frozen=True)
class Questions:
    """One set of constraints, with the budget and the engine to answer under."""

    constraints: Constraints
    budget: Budget
    engine: str | None = None

    def _planner_for(self, method: str, pattern_count: float = 1) -> Planner:
        make_carrier, needs_patterns = _METHODS[method]
        return self._planner_with(make_carrier(self.constraints), needs_patterns, pattern_count)

    def _planner_with(
        self, carrier: Carrier, needs_patterns: bool = False, pattern_count: float = 1
    ) -> Planner:
        task = Task(carrier, needs_patterns, pattern_count=pattern_count)
        return Planner(task, self.budget, self.engine)

    def _ask(self, method: str, question: Callable[[Engine], _Answer]) -> _Answer:
        return self._planner_for(method).run(question)

    def _drawn(self, solution: Array | None) -> Cells | None:
        return None if solution is None else self.constraints.draw(solution)

    def plan(self, question: str | Semiring[Any] | Aggregator[Any]) -> Plan:
        if question is semirings.POLYNOMIAL:
            question = "polynomial"
        if isinstance(question, Semiring | Aggregator):
            return self._planner_with(carrier_for(question, self.constraints)).plan
        if question not in list(_METHODS):
            raise ArgumentError(
                f"unknown question {question!r}; use a semiring or {', '.join(_METHODS)}"
            )
        return self._planner_for(question).plan

    def aggregate(self, semiring: Semiring[Any] | Aggregator[Any]) -> Any:
        if not isinstance(semiring, Semiring | Aggregator):
            raise ArgumentError(f"aggregate takes a Semiring or an Aggregator, not {semiring!r}")
        if semiring is semirings.POLYNOMIAL:
            soups = replace(self, constraints=self.constraints.from_soup())
            return soup_polynomial(soups.aggregate(semirings.WEIGHTS))
        carrier = carrier_for(semiring, self.constraints)
        return carrier.answer(self._planner_with(carrier).total())

    def probability(self, density: ArrayLike) -> float:
        chances = self._chances(density)
        return min(1.0, chances.answer(self._planner_with(chances).total()))

    def log_probability(self, density: ArrayLike) -> float:
        chances = self._chances(density)
        logarithm = chances.logarithm(self._planner_with(chances).total())
        # The engine that was asked for may hold nothing but floats.
        return refined_logarithm(
            logarithm,
            chances.constraints,
            self._densities(density),
            lambda carrier: replace(self, engine=None)._planner_with(carrier).total(),
        )

    def _chances(self, density: ArrayLike) -> Reals:
        return Reals.of_soup(self.constraints.from_soup(), self._densities(density))

    def _positive_chances(self, density: ArrayLike) -> Reals:
        """The same, for just the patterns that such a soup can be."""
        densities = self._densities(density)
        certain = np.select([densities == 0, densities == 1], [0, 1], ANY)
        return Reals.of_soup(self.constraints.from_soup().matching(certain), densities)

    def _densities(self, density: ArrayLike) -> Array:
        """[cell]: checked."""
        shape = self.constraints.layout.shape
        try:
            densities = np.asarray(density, dtype=np.float64)
        except (TypeError, ValueError):
            raise ArgumentError(f"a density is a number or an array, not {density!r}") from None
        if densities.ndim and densities.shape != shape:
            raise ArgumentError(
                f"the densities have shape {densities.shape}, but the set's patterns are "
                f"{describe_shape(shape)}; give one number, or one for each of their cells"
            )
        used = np.broadcast_to(densities, shape)[self.constraints.layout >= 0]
        if (wrong := used[~((used >= 0) & (used <= 1))]).size:
            raise ArgumentError(f"a density lies between 0 and 1, unlike {wrong[0]}")
        return np.asarray(used)

    def first(self) -> Cells | None:
        return self._drawn(self._first_solution())

    def _first_solution(self) -> Array | None:
        return self._ask("first", lambda engine: next(engine.solutions(), None))

    def members(self) -> Iterator[Cells]:
        def started(engine: Engine) -> Iterator[Array]:
            solutions = engine.solutions()
            return chain(list(islice(solutions, 1)), solutions)

        return map(self.constraints.draw, self._planner_for("first", math.inf).run(started))

    def optimum(self, largest: bool) -> Cells | None:
        question = "largest" if largest else "smallest"
        return self._drawn(self._ask(question, lambda engine: engine.optimum(largest)))

    def sparse(self, seed: int | np.random.Generator | None) -> Cells | None:
        generator = _generator(seed)
        exact = self._planner_for("smallest")
        seconds = exact.plan.cpu_seconds
        is_quick = seconds is not None and seconds <= _SECONDS_WORTH_AN_OPTIMUM
        if is_quick and self.budget.fits(exact.plan.peak_bytes):
            return self._drawn(exact.run(lambda engine: engine.optimum(largest=False)))
        solution = self._first_solution()
        if solution is None:
            return None
        bounds = Bounds(self.constraints, solution, False, self.budget)
        with suppress(GaveUpError):
            for _ in bounds.improve(generator):
                self.budget.advance()
        return self._drawn(bounds.best)

    def forced(self) -> Cells | None:
        return self._drawn(self._ask("forced", lambda engine: engine.forced()))

    def sample(
        self, size: int, seed: int | np.random.Generator | None, density: ArrayLike | None
    ) -> list[Cells] | None:
        size = whole_number("the number of samples", size, 0)
        held = size * (500 + 16 * self.constraints.layout.size)
        self.budget.require(held, f"a list of {size:,} samples", "ask for fewer at a time")
        # Tickets can have any number of digits, which numpy's generators do not offer.
        generator = random.Random(_generator(seed).bytes(32))
        chances = None if density is None else self._positive_chances(density)
        carrier = chances or Counts(self.constraints)
        planner = self._planner_with(carrier, needs_patterns=True, pattern_count=size)
        solutions = planner.run(lambda engine: engine.sample(size, generator, chances))
        if solutions is None:
            return None
        return list(
            self.constraints.draw(np.reshape(solutions, (size, self.constraints.cell_count)))
        )

    def marginals(self, density: ArrayLike | None) -> Array | None:
        chances = (
            Reals.uniform(self.constraints) if density is None else self._positive_chances(density)
        )
        planner = self._planner_with(chances, needs_patterns=True)
        shares = planner.run(lambda engine: engine.marginals(chances))
        return None if shares is None else np.append(shares, np.nan)[self.constraints.layout]


def _generator(seed: int | np.random.Generator | None) -> np.random.Generator:
    if not (seed is None or isinstance(seed, np.random.Generator)):
        seed = whole_number("seed", seed, 0)
    return np.random.default_rng(seed)
