"""The rotations and reflections that leave a rule as it is."""

from __future__ import annotations

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from lifelike.model.cells import Array
from lifelike.model.transition import Transition

_MOST_AXES_TO_PERMUTE = 3


class Symmetry(NamedTuple):
    """Axis i of the image is `axes[i]` of the original, reversed if `signs[i]` is -1."""

    axes: tuple[int, ...]
    signs: tuple[int, ...]

    def of_offset(self, offset: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sign * offset[axis] for axis, sign in zip(self.axes, self.signs, strict=True))

    def of_cells(self, cells: Array) -> Array:
        return cells.transpose(self.axes)[tuple(slice(None, None, sign) for sign in self.signs)]


def symmetries(transition: Transition) -> list[Symmetry]:
    """They form a group. Above three dimensions, only reflections are tried."""
    axes = tuple(range(transition.dimension))
    orders = permutations(axes) if len(axes) <= _MOST_AXES_TO_PERMUTE else [axes]
    moves = (Symmetry(*move) for move in product(orders, product((1, -1), repeat=len(axes))))
    return [move for move in moves if _keeps(transition, move)]


def _keeps(transition: Transition, move: Symmetry) -> bool:
    cells = list(transition.offsets)
    if set(map(move.of_offset, cells)) != set(cells):
        return False
    if transition.form == "counts":
        return True
    digits = [transition.states] * len(cells)
    if transition.form == "arrangements":
        cells.sort(key=any)  # The centre comes first.
        digits[1:] = [2] * (len(cells) - 1)
    entries = transition.entries.reshape(digits)
    return np.array_equal(
        entries, entries.transpose([cells.index(move.of_offset(c)) for c in cells])
    )
