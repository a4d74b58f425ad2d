"""How all the targets of a shape are cut into blocks, and which blocks symmetry spares.

A target is a stack of rows along one axis (a row is a cell in one dimension, and a plane in
three): a top half, one middle row, and a bottom half. A half is numbered by its rows' labels as
digits, the outermost row highest. A shard pairs a block of tops with a block of bottoms around
one middle row.

Two weights account for the reflections that the rule has. Those that leave each row in its place
act on the middle row, so one row of each orbit stands for the others. Those that turn the stack
over swap the two outermost rows. The labels are cut into bands, and a target whose top has its
outermost row in a later band than its bottom is left to its image:

    bottom's band   0  1  2
    top's band 0    1  2  2      the weights
               1    .  1  2
               2    .  .  1

No reflection takes a row out of its band, which makes the two weights independent.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifelike.model.cells import Array, every_pattern, pattern_numbers
from lifelike.model.symmetries import BoxSymmetry, Orbits, orbits, reflections
from lifelike.model.transition import Transition

# Checkpoints depend on both.
_HALVES_IN_A_BLOCK = 1024
_BANDS = 8


@dataclass(frozen=True)
class Layout:
    """The targets of `shape` as stacks along `axis`. Its sizes are cheap, however large."""

    transition: Transition
    shape: tuple[int, ...]
    axis: int

    @property
    def radius(self) -> int:
        """How many precursor rows on each side decide a target row."""
        return max(1, self.transition.reach[self.axis])

    @property
    def row_shape(self) -> tuple[int, ...]:
        """A target row's shape, with 1 along the axis."""
        return tuple(1 if axis == self.axis else size for axis, size in enumerate(self.shape))

    @property
    def precursor_row_shape(self) -> tuple[int, ...]:
        sides = enumerate(zip(self.shape, self.transition.reach, strict=True))
        return tuple(1 if axis == self.axis else size + 2 * reach for axis, (size, reach) in sides)

    @cached_property
    def target_rows(self) -> int:
        """How many different target rows there are."""
        return int(self.transition.states ** math.prod(self.row_shape))

    @cached_property
    def precursor_rows(self) -> int:
        return int(self.transition.states ** math.prod(self.precursor_row_shape))

    @property
    def cores(self) -> int:
        """The ways to fill the precursor rows that both halves of a target depend on."""
        return int(self.precursor_rows ** (2 * self.radius - 1))

    @property
    def box_cells(self) -> int:
        """The cells of all the precursor rows together."""
        return math.prod(self.precursor_row_shape) * (self.shape[self.axis] + 2 * self.radius)

    @property
    def depths(self) -> tuple[int, int]:
        """The rows in the top half and in the bottom half."""
        return (self.shape[self.axis] - 1) // 2, self.shape[self.axis] // 2

    @property
    def block_size(self) -> int:
        return max(1, _HALVES_IN_A_BLOCK // self.target_rows) * self.target_rows

    def halves(self, side: int) -> int:
        """How many different tops (side 0) or bottoms (side 1) there are."""
        return int(self.target_rows ** self.depths[side])

    @cached_property
    def reflections(self) -> list[BoxSymmetry]:
        """Those that leave the rule as it is, the identity too."""
        return [each for each in reflections(len(self.shape)) if each.keeps(self.transition)]

    @property
    def is_same_upside_down(self) -> bool:
        return any(each.reversed_axes == (self.axis,) for each in self.reflections)

    @cached_property
    def rows(self) -> Array:
        """[label, *row_shape]: every target row, with mirror images next to each other."""
        rows = every_pattern(self.transition.states, self.row_shape)
        mirror_images = self._orbits(rows, reflections(len(self.shape)))
        return rows[np.argsort(mirror_images.of_item, stable=True)]

    @cached_property
    def labels(self) -> Array:
        """[a target row's place in `every_pattern`]: its label."""
        return np.argsort(pattern_numbers(self.transition.states, self.rows))

    @property
    def turned_cores(self) -> Array:
        """Each core with its rows in the opposite order, as the bottom half meets them."""
        digits = (self.precursor_rows,) * (2 * self.radius - 1)
        return np.arange(self.cores).reshape(digits).T.ravel()

    @cached_property
    def middles(self) -> list[tuple[int, int]]:
        """The label of one middle row from each orbit, and the orbit's size."""
        in_place = [each for each in self.reflections if self.axis not in each.reversed_axes]
        labels, _, sizes = self._orbits(self.rows, in_place)
        return list(zip(labels.tolist(), sizes.tolist(), strict=True))

    def strips(self, tops: Array, bottoms: Array) -> Iterator[tuple[slice, slice, int]]:
        """The parts of the picture above that these halves cover: tops, bottoms and the weight."""
        top_bands, bottom_bands = self._bands(0, tops), self._bands(1, bottoms)
        for band in np.unique(top_bands):
            rows = slice(*np.searchsorted(top_bands, [band, band + 1]))
            same, later = np.searchsorted(bottom_bands, [band, band + 1])
            if same < later:
                yield rows, slice(same, later), 1
            if later < len(bottoms):
                yield rows, slice(later, len(bottoms)), 2

    def cells(self, side: int, halves: Array) -> Array:
        """[half, ...]: the cells of these halves, as they lie in a target."""
        depth = self.depths[side]
        places = self.target_rows ** np.arange(depth)[:: 1 if side else -1]
        rows = self.rows[halves[:, None] // places % self.target_rows]
        return np.moveaxis(rows.squeeze(self.axis + 2), 1, self.axis + 1)

    @property
    def shard_count(self) -> int:
        return int(self._pairs_before[-1]) * len(self.middles)

    def shard(self, number: int) -> tuple[range, range, int, int]:
        """A shard's tops, bottoms, middle row and its weight. Neighbours share their blocks."""
        pair, middle = divmod(number, len(self.middles))
        top = int(np.searchsorted(self._pairs_before, pair, "right")) - 1
        # A top block meets the last bottom blocks, so count back from the next top block's pairs.
        bottom = int(pair - self._pairs_before[top + 1])
        return self._block(0, top), self._block(1, bottom), *self.middles[middle]

    def _block(self, side: int, number: int) -> range:
        start = range(0, self.halves(side), self.block_size)[number]
        return range(start, min(start + self.block_size, self.halves(side)))

    @cached_property
    def _pairs_before(self) -> Array:
        """For each top block, how many pairs of blocks come before its own; then their total."""
        tops, bottoms = (np.arange(0, self.halves(side), self.block_size) for side in (0, 1))
        last_bottoms = np.minimum(bottoms + self.block_size, self.halves(1)) - 1
        # A bottom block is spared if even its last band is before the top block's first.
        spared = np.searchsorted(self._bands(1, last_bottoms), self._bands(0, tops))
        return np.concatenate([[0], np.cumsum(len(bottoms) - spared)])

    def _bands(self, side: int, halves: Array) -> Array:
        """The band of each half's outermost row. It never falls as the half's number rises."""
        can_turn = any(self.axis in each.reversed_axes for each in self.reflections)
        if not (can_turn and self.depths[0]):
            return np.zeros_like(halves)
        return np.asarray(self._band_of_label[halves // (self.halves(side) // self.target_rows)])

    @cached_property
    def _band_of_label(self) -> Array:
        """The labels are cut into equal bands. Each goes with the first of its mirror images."""
        firsts, orbit_of_label, _ = self._orbits(self.rows, reflections(len(self.shape)))
        return np.asarray(firsts[orbit_of_label] * _BANDS // self.target_rows)

    def _orbits(self, rows: Array, group: list[BoxSymmetry]) -> Orbits:
        return orbits(pattern_numbers(self.transition.states, each.apply(rows)) for each in group)
