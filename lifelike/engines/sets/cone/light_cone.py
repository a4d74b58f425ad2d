"""A square light cone as the kernels take it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from lifelike.model.cells import ANY, Array

# For each axis: where every 3×3 block goes when that axis is reversed.
_REFLECTIONS = [
    np.arange(512)
    .reshape((2,) * 9)
    .transpose(np.flip(np.arange(9).reshape(3, 3), axis).ravel().tolist())
    .ravel()
    for axis in (0, 1)
]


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
        blocks, places = _REFLECTIONS[axis], (slice(None),) * axis + (slice(None, None, -1),)
        return LightCone(
            self.table[blocks], self.goal[blocks], self.known[places], self.is_cell[places]
        )

    def is_symmetric(self, axis: int) -> bool:
        """Whether that reflection changes nothing."""
        return self.reflected(axis).as_bytes() == self.as_bytes()

    def as_bytes(self) -> bytes:
        """Equal for equal cones. Checkpoints depend on it, so it must never change."""
        known = self.known.astype(np.int8)
        return b"".join(each.tobytes() for each in (self.table, self.goal, known, self.is_cell))


def step_rows(table: Array, above: Array, middle: Array, below: Array, width: int) -> Array:
    """The row, two cells narrower, that rows of `width` cells give. The arguments broadcast."""
    result = np.zeros(np.broadcast_shapes(above.shape, middle.shape, below.shape), np.uint8)
    for column in range(width - 2):
        windows = [(row >> column & 7).astype(np.uint16) for row in (above, middle, below)]
        result |= table[windows[0] << 6 | windows[1] << 3 | windows[2]] << column
    return result


def mirror_classes(rows: Iterable[int], width: int, is_mirrored: bool) -> list[tuple[int, int]]:
    """The rows to compute, each with how many it stands for: with a mirror, one of each pair."""
    if not is_mirrored:
        return [(row, 1) for row in rows]
    images = _mirror_images(width)
    return [(row, 1 if row == images[row] else 2) for row in rows if row <= images[row]]


@cache
def _mirror_images(width: int) -> list[int]:
    return [int(f"{row:0{width}b}"[::-1], 2) for row in range(1 << width)]
