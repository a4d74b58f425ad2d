"""The engine's offer and its shards. Its input is a grid, since it takes every target."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from lifelike.engines.base import Certainty, Offer, Plan
from lifelike.engines.families.census.stepping import image_numbers, minor_cells
from lifelike.engines.families.product import Counted
from lifelike.engines.families.product.layout import every_pattern
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget

_MOST_TARGETS_IN_A_SHARD = 1 << 22  # Checkpoints depend on it.
_BYTES_FOR_A_TARGET, _BYTES_FOR_BLOCKS = 32, 16 << 20
_SECONDS_TO_STEP_A_CELL, _SECONDS_TO_TALLY_A_TARGET = 1e-9, 3e-8


class CensusEngine:
    """A shard takes the targets that start with the same few cells, and steps only their parents.

    Args:
        constraints: Those of any whole target of a finite grid, one step back.
    """

    name = "census"

    def __init__(self, constraints: Constraints) -> None:
        self._constraints, self._states = constraints, constraints.transition.states
        # The first cells run across the grid's short side, where they share the most neighbours.
        longest_first = np.argsort(np.negative(constraints.layout.shape), stable=True)
        self._order = constraints.layout.transpose(longest_first).ravel()
        self._free_cells = len(self._order)
        while self._states**self._free_cells > _MOST_TARGETS_IN_A_SHARD:
            self._free_cells -= 1
        self.prefix_cells = len(self._order) - self._free_cells
        self.shard_count: int = self._states**self.prefix_cells

    def offer(self) -> Offer:
        cells, inputs = len(self._order), self._constraints.inputs
        # A cell of the prefix that reads a minor cell is tested only after the step.
        majors, read, late_tests = cells - minor_cells(self._states, cells), set(), 0
        for check in self._order[: self.prefix_cells]:
            read.update(inputs[check][inputs[check] < cells].tolist())
            late_tests += len(read) > majors
        stepping = self._states**late_tests * cells * _SECONDS_TO_STEP_A_CELL
        seconds = self._states**cells * (stepping + _SECONDS_TO_TALLY_A_TARGET)
        size = _BYTES_FOR_A_TARGET * self._states**self._free_cells + _BYTES_FOR_BLOCKS
        return Offer(Plan(self.name, None, size, seconds), Certainty.BOUND, is_sharded=True)

    def count(self, number: int, budget: Budget) -> Iterator[Counted]:
        """Run a shard."""
        counts = np.zeros(self._states**self._free_cells, np.int64)
        first = np.array([number * len(counts)])
        prefix = every_pattern(self._states, self._order.shape, first)[0, : self.prefix_cells]
        for images in image_numbers(self._constraints, self._order, prefix.tolist(), budget):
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
