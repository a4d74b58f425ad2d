"""The reflections and rotations of a box, and which of them leave a rule as it is."""

from __future__ import annotations

from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from lifelike.model.cells import Array
from lifelike.model.transition import Transition

_MOST_AXES_TO_PERMUTE = 4


class BoxSymmetry(NamedTuple):
    """Put the axes in the order `axes`, and then reverse those in `reversed_axes`."""

    axes: tuple[int, ...]
    reversed_axes: tuple[int, ...]

    def apply(self, box: Array) -> Array:
        return np.flip(box.transpose(self.axes), self.reversed_axes)

    def of_offset(self, offset: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(
            -offset[axis] if place in self.reversed_axes else offset[axis]
            for place, axis in enumerate(self.axes)
        )

    def keeps(self, transition: Transition) -> bool:
        """Whether stepping a pattern's image gives the image of stepping it."""
        images = list(map(self.of_offset, transition.offsets))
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


def symmetries(transition: Transition) -> list[BoxSymmetry]:
    """A group that leaves the rule as it is. In many dimensions, only reflections are tried."""
    axes = tuple(range(transition.dimension))
    reflections = [BoxSymmetry(axes, flipped) for flipped in axis_sets(len(axes))]
    moves = box_symmetries(len(axes)) if len(axes) <= _MOST_AXES_TO_PERMUTE else reflections
    return [move for move in moves if move.keeps(transition)]
