"""The `census` engines: the parents of every state of a finite grid, by stepping them all."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from lifelike.engines.families.base import HistogramEngine, StatesEngine
from lifelike.engines.stepping.exhaustive import image_numbers, minor_cells
from lifelike.engines.tally import Counted
from lifelike.model.cells import Array, every_pattern
from lifelike.planning.costs import Bytes, Seconds, Threshold
from lifelike.planning.offers import Offer, Plan, UnsuitedError
from lifelike.planning.tasks import AllTargets
from lifelike.resources import Budget

_MOST_TARGETS_IN_A_SHARD = 1 << 22  # Checkpoints depend on it.
_STATES_AT_ONCE = 1 << 16


class CensusEngine(HistogramEngine):
    """A shard takes the targets that start with the same cells, and steps only their parents."""

    name = "census"

    def __init__(self, task: AllTargets, budget: Budget) -> None:
        super().__init__(task, budget)
        if task.sample or not task.problem.boundary.is_finite:
            raise UnsuitedError("it takes all the states of a finite grid")
        constraints, self._states = self.constraints, task.problem.transition.states
        # The first cells run across the grid's short side, where they share the most neighbours.
        longest_first = np.argsort(np.negative(constraints.layout.shape), stable=True)
        self._order = constraints.layout.transpose(longest_first).ravel()
        self._free_cells = len(self._order)
        while self._states**self._free_cells > _MOST_TARGETS_IN_A_SHARD:
            self._free_cells -= 1
        self.prefix_cells = len(self._order) - self._free_cells

    @property
    def identity(self) -> tuple[object, ...]:
        return "census", self.prefix_cells

    @property
    def shard_count(self) -> int:
        return int(self._states**self.prefix_cells)

    def offer(self) -> Offer:
        cells, inputs = len(self._order), self.constraints.inputs
        # A cell of the prefix that reads a minor cell is tested only after the step.
        majors, read, late_tests = cells - minor_cells(self._states, cells), set(), 0
        for check in self._order[: self.prefix_cells]:
            read.update(inputs[check][inputs[check] < cells].tolist())
            late_tests += len(read) > majors
        stepping = self._states**late_tests * cells * Seconds.CENSUS_CELL
        seconds = self._states**cells * (stepping + Seconds.TALLIED_TARGET)
        size = Bytes.CENSUS_TARGET * self._states**self._free_cells + Bytes.CENSUS_BLOCKS
        return self.sharded_offer(seconds, self.task.size, size)

    def count(self, shard: int, budget: Budget) -> Iterator[Counted]:
        counts = np.zeros(self._states**self._free_cells, np.int64)
        first = np.array([shard * len(counts)])
        prefix = every_pattern(self._states, self._order.shape, first)[0, : self.prefix_cells]
        for images in image_numbers(self.constraints, self._order, prefix.tolist(), budget):
            np.add.at(counts, images, 1)

        def populations() -> Array:
            return _populations(self._states, self._free_cells) + np.uint8(np.count_nonzero(prefix))

        def targets_at(places: Array) -> list[bytes]:
            ordered = every_pattern(self._states, self._order.shape, first + places)
            return [target.tobytes() for target in ordered[:, np.argsort(self._order)]]

        yield Counted(counts, 1, populations, targets_at)


def _populations(states: int, cells: int) -> Array:
    """[number]: how many of its digits are not zero."""
    found = np.zeros(1, np.uint8)
    for _ in range(cells):
        found = np.add.outer(np.arange(states) > 0, found).ravel()
    return found


class TableEngine(StatesEngine):
    """It steps every state of the grid once, and looks the parents up."""

    name = "census"

    @cached_property
    def _state_count(self) -> int:
        return int(self.task.problem.transition.states**self.task.problem.target.size)

    def offer(self) -> Offer:
        if (count := self._state_count) > Threshold.TABLED_STATES:
            raise UnsuitedError("the grid has too many states")
        return Offer(
            Plan(self.name, None, count * Bytes.TABLED_STATE, count * Seconds.TABLED_STATE)
        )

    def have_parents(self, states: Array) -> Array:
        return np.asarray(self._spans(states)[1] > 0)

    def parents(self, states: Array, hold: Callable[[int], None]) -> tuple[Array, Array]:
        starts, sizes = self._spans(states)
        hold(int(sizes.sum()))
        children = np.repeat(np.arange(len(states)), sizes)
        places = np.arange(len(children)) + (starts + sizes - sizes.cumsum())[children]
        numbers = (self._transitions[places] % self._state_count).astype(np.int32)
        order, radix = np.argsort(numbers), self.task.problem.transition.states
        parents = np.empty((len(numbers), states[0].size), np.int16)
        for first in range(0, len(numbers), _STATES_AT_ONCE):
            self.budget.advance()
            some = slice(first, first + _STATES_AT_ONCE)
            parents[some, ::-1] = every_pattern(radix, parents.shape[1:], numbers[order[some]])
        return parents.reshape(-1, *states.shape[1:]), children[order]

    def _spans(self, states: Array) -> tuple[Array, Array]:
        """Where each state's parents start among `_transitions`, and how many they are."""
        place_values = self.task.problem.transition.states ** np.arange(states[0].size)
        least = np.einsum("sc,c", states.reshape(len(states), -1), place_values) * self._state_count
        starts = self._transitions.searchsorted(least)
        return starts, self._transitions.searchsorted(least + self._state_count) - starts

    @cached_property
    def _transitions(self) -> Array:
        """For every state, its child's number times the number of states, plus its own. Sorted.

        A state's number has its cells as digits, the last highest.
        """
        found, first = np.empty(self._state_count, dtype=np.int64), 0
        problem = self.task.problem
        highest_first = np.arange(problem.target.size)[::-1]
        self.budget.expect(self._state_count)
        for children in image_numbers(problem.constraints(), highest_first, (), self.budget):
            own = np.arange(first, first := first + len(children))
            found[own[0] : first] = children.astype(np.int64) * self._state_count + own
            self.budget.advance(len(children))
        found.sort()
        return found
