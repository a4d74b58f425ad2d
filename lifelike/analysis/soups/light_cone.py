"""The soups of a target's light cone that lead to it, which every measure of a soup sums."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from lifelike.engines.base import Task
from lifelike.engines.carriers import Polynomials
from lifelike.errors import TooLargeError
from lifelike.jobs import SECONDS_UNPREPARED, Runner
from lifelike.model.boundary import Boundary
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.problems import Precursors
from lifelike.model.transition import Transition
from lifelike.planning.planner import Planner
from lifelike.resources import Budget, describe_seconds


def light_cone(transition: Transition, target: Array, steps: int) -> Constraints:
    """The soups of states 0 and 1 that become `target`."""
    free = Boundary(("free",) * transition.dimension)
    problem = Precursors(transition.after_soups(steps), target.astype(np.int16), free, steps)
    return problem.constraints().from_soup()


def live_cell(transition: Transition) -> Array:
    return np.ones((1,) * transition.dimension, dtype=np.int16)


class SoupCount:
    """A count by population that has been planned, and can be run."""

    def __init__(self, cone: Constraints, budget: Budget, engine: str | None = None) -> None:
        prefers_shards = isinstance(budget, Runner) and budget.is_prepared
        self._carrier = Polynomials(cone)
        task = Task(self._carrier, may_list=False, prefers_shards=prefers_shards)
        self._planner = Planner(task, budget, engine)

    @property
    def seconds(self) -> float:
        """The rough time on one thread, or 0 if an engine that was named cannot foresee it."""
        return self._planner.plan.cpu_seconds or 0.0

    def run(self) -> tuple[int, ...]:
        return self._carrier.answer(self._planner.total())


def coefficients(
    transition: Transition, order: int, budget: Budget, engine: str | None = None
) -> tuple[int, ...]:
    """[population]: the soups of states 0 and 1 that leave the cell in state 1."""
    with refusing(f"order {order}", "use a lower order, or simulate for an estimate", budget):
        return SoupCount(light_cone(transition, live_cell(transition), order), budget, engine).run()


@contextmanager
def refusing(question: str, advice: str, budget: Budget) -> Iterator[None]:
    """Put a refusal in the terms of this question, since the engines advise about targets."""
    try:
        yield
    except TooLargeError as error:
        if error.reason is None:
            raise
        raise TooLargeError.because(
            f"{question} is out of reach for this rule: {error.reason}",
            "raise memory_limit, " * budget.has_own_memory_limit + advice,
        ) from None


def require_time(seconds: float, job: str) -> None:
    """Inside `refusing`: refuse a job that is too long to run with no checkpoint."""
    if seconds > SECONDS_UNPREPARED:
        raise TooLargeError.because(
            f"{job} needs about {describe_seconds(seconds)} on one core, "
            f"the limit is {describe_seconds(SECONDS_UNPREPARED)}",
            "ask for less",
        )
