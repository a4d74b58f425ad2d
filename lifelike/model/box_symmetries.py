"""The reflections and rotations of a box, and which of them leave a rule as it is."""

from __future__ import annotations

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from lifelike.model.cells import Array
from lifelike.model.transition import Transition


class BoxSymmetry(NamedTuple):
    """Put the axes in the order `axes`, and then reverse those in `reversed_axes`."""

    axes: tuple[int, ...]
    reversed_axes: tuple[int, ...]

    def apply(self, box: Array) -> Array:
        return np.flip(box.transpose(self.axes), self.reversed_axes)

    def keeps(self, transition: Transition) -> bool:
        """Whether stepping a pattern's image gives the image of stepping it."""
        signs = [-1 if axis in self.reversed_axes else 1 for axis in range(len(self.axes))]
        images = [
            tuple(sign * offset[axis] for sign, axis in zip(signs, self.axes, strict=True))
            for offset in transition.offsets
        ]
        if set(images) != set(transition.offsets):
            return False
        if transition.form == "counts":
            return True
        if transition.form == "table":
            table = transition.entries.reshape((transition.states,) * len(images))
        else:
            by_centre = transition.entries.reshape(-1, *(2,) * (len(images) - 1))
            table = np.moveaxis(by_centre, 0, transition.centre or 0)
        return np.array_equal(table, table.transpose(list(map(transition.offsets.index, images))))


def axis_sets(dimension: int) -> list[tuple[int, ...]]:
    """Every set of axes, the empty one first."""
    choices = product((False, True), repeat=dimension)
    return [tuple(axis for axis, chosen in enumerate(choice) if chosen) for choice in choices]


def box_symmetries(dimension: int) -> list[BoxSymmetry]:
    """All those of a cube, the identity first."""
    orders = permutations(range(dimension))
    return [BoxSymmetry(axes, flipped) for axes in orders for flipped in axis_sets(dimension)]
