"""A square light cone as the kernels take it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lifelike.model.cells import ANY, Array
from lifelike.model.symmetries import BoxSymmetry, mirror_classes
from lifelike.model.windows import moved_table


@dataclass(frozen=True, eq=False)
class LightCone:
    """The soups of a square that shrinks to 3×3 under `table`, and is then accepted by `goal`.

    For a mean field the goal is the rule's own table. A row is a number whose first cell is the
    highest bit.

    Attributes:
        table: 512 next states in MAP order, as bytes.
        goal: 512 truth values, likewise.
        known: The square: each cell's state, or ANY.
        is_cell: Which places of the square are part of the soup. No other affects the goal.
    """

    table: Array
    goal: Array
    known: Array
    is_cell: Array

    @property
    def depth(self) -> int:
        """The steps from the soup to a single cell, with the goal as the last of them."""
        return len(self.known) // 2

    def values_of_row(self, row: int) -> list[int]:
        """The values that the known cells allow, ascending."""
        values = [0]
        for state in self.known[row].tolist():
            states = (0, 1) if state == ANY else (state,)
            values = [2 * value + state for value in values for state in states]
        return values

    @cached_property
    def row_choices(self) -> Array:
        """[row of the square]: how many values it may take."""
        return np.asarray(1 << np.count_nonzero(self.known == ANY, axis=1))

    def middle_rows(self) -> list[tuple[int, int]]:
        """The middle rows to compute, each with how many it stands for."""
        values = self.values_of_row(self.depth)
        return mirror_classes(values, len(self.known), self.is_symmetric(1))

    def with_middle_row(self, row: int) -> LightCone:
        known = self.known.copy()
        known[self.depth] = row >> np.arange(len(known))[::-1] & 1
        return replace(self, known=known)

    def reflected(self, axis: int) -> LightCone:
        """Upside down for axis 0, and from right to left for axis 1."""
        mirror = BoxSymmetry((0, 1), (axis,))
        tables = (moved_table(each, mirror) for each in (self.table, self.goal))
        return LightCone(*tables, *map(mirror.apply, (self.known, self.is_cell)))

    def is_symmetric(self, axis: int) -> bool:
        """Whether that reflection changes nothing."""
        return self.reflected(axis).as_bytes() == self.as_bytes()

    def as_bytes(self) -> bytes:
        """Equal for equal cones. Checkpoints depend on it, so it must never change."""
        known = self.known.astype(np.int8)
        return b"".join(each.tobytes() for each in (self.table, self.goal, known, self.is_cell))
