"""What the planner asks of an engine, and how an engine states its cost."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar

from lifelike.engines.carriers import Carrier, Reals
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget, describe_bytes, describe_seconds


class UnsuitedError(Exception):
    """An engine cannot take a task, so the planner should try another. The message says why."""


@dataclass(frozen=True)
class Plan:
    """What a question would cost. Print it.

    Attributes:
        engine: The engine's name.
        width: The cells across the frontier, or None if the engine sweeps none.
        peak_bytes: The memory needed. It is close for `rows`, and rough for the others.
        cpu_seconds: The rough time on one thread, or None if it cannot be foreseen.
        threads: How many threads would share that.
        lists_first: Whether `sat` first tries to list the patterns, in case they are few.
        is_gamble: Whether it will be tried although it is estimated to be past the limits.
    """

    engine: str
    width: int | None
    peak_bytes: int
    cpu_seconds: float | None
    threads: int = 1
    lists_first: bool = False
    is_gamble: bool = False

    @property
    def seconds(self) -> float | None:
        """The rough time on the clock."""
        return None if self.cpu_seconds is None else self.cpu_seconds / self.threads

    def __str__(self) -> str:
        parts = [
            f"engine {self.engine}",
            *([] if self.width is None else [f"frontier width {self.width}"]),
            f"peak memory {describe_bytes(self.peak_bytes)}",
            "time unknown" if self.seconds is None else f"roughly {describe_seconds(self.seconds)}",
            *(["perhaps far less, so it will be tried"] if self.is_gamble else []),
        ]
        return ", ".join(parts) + self.lists_first * ", unless engine sat can list the patterns"


@dataclass(frozen=True)
class Task:
    """What a question asks of an engine.

    Attributes:
        carrier: The values to compute with, and the constraints.
        needs_patterns: Whether patterns or single cells are wanted, and not just a total.
        may_list: False if there are sure to be too many patterns to list.
        prefers_shards: Whether the caller has a checkpoint or an executor to use.
        pattern_count: How many patterns may be wanted, if any are.
    """

    carrier: Carrier
    needs_patterns: bool = False
    may_list: bool = True
    prefers_shards: bool = False
    pattern_count: float = 1


class Certainty(Enum):
    """How far a plan's figures can be trusted."""

    BOUND = auto()
    """The memory will not be exceeded, and the time follows from the problem's size."""
    ESTIMATE = auto()
    """The cost may be far lower, and is so if there are few patterns."""
    UNKNOWN = auto()
    """Only trying will tell the time."""


@dataclass(frozen=True)
class Offer:
    """An engine's terms for one task.

    Attributes:
        plan: The cost.
        certainty: What kind of figure that is.
        least_bytes: Finds memory that is sure to be needed, within seconds. An engine that has
            this also stops by itself at the memory limit, so it may be tried past its estimate.
        refine: Gives a closer offer, in a fraction of a second.
        is_sharded: The engine runs it as a long job, which has limits of its own on time.
    """

    plan: Plan
    certainty: Certainty
    least_bytes: Callable[[], int] | None = None
    refine: Callable[[], Offer] | None = None
    is_sharded: bool = False


class Engine(ABC):
    """Answers questions about one set of constraints.

    Any call may raise UnsuitedError. A method that returns None has proved that there is no
    solution. An engine that offers only totals needs no more than the first two methods.
    """

    name: ClassVar[str]

    def __init__(self, constraints: Constraints, budget: Budget) -> None:
        self.constraints = constraints
        self.budget = budget

    @abstractmethod
    def offer(self, task: Task) -> Offer:
        """The cost, without allocating it."""

    @abstractmethod
    def total(self, carrier: Carrier) -> Any | None:
        """The carrier's sum, over the solutions, of the product of the open cells' weights."""

    def require_cell_weights(self, task: Task) -> None:
        if not task.carrier.has_cell_weights:
            raise UnsuitedError("it takes a Semiring; an Aggregator runs on the paper engine")

    def is_last_resort(self, task: Task) -> bool:
        """Whether it is asked only by name, or if no engine asked before it applies."""
        return False

    def limit_effort(self, seconds: float, seconds_for_each: float) -> None:  # noqa: B027
        """After an offer of unknown time: stop at this much work in all, or for any one pattern."""

    def solutions(self) -> Iterator[Array]:
        """Each solution once, lazily."""
        raise UnsuitedError("it gives totals only")

    def optimum(self, largest: bool) -> Array | None:
        """A solution of the least or the greatest population."""
        raise UnsuitedError("it gives totals only")

    def sample(
        self, size: int, generator: random.Random, chances: Reals | None = None
    ) -> list[Array] | None:
        """Independent solutions: exactly uniform, or in proportion to their positive `chances`."""
        raise UnsuitedError("it gives totals only")

    def marginals(self, chances: Reals) -> Array | None:
        """[cell]: the share of the solutions' positive `chances` in which it is not dead."""
        raise UnsuitedError("it gives totals only")

    def forced(self) -> Array | None:
        """[cell]: its state if all solutions agree, and else ANY."""
        raise UnsuitedError("it gives totals only")


def rough_float(count: int) -> float:
    """A count as a float for estimates, however large it is."""
    return float(min(count, 10**200))
