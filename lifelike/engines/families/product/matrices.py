"""The precursor counts of a million targets at once, as one matrix product.

For radius 1, let a, b and c be the precursor rows above, at and below a target's middle row m:

    count(top, m, bottom) = sum over a, b, c of  T[b, a, top] [f(a, b, c) = m] B[b, c, bottom]

where T counts the ways to finish the top half's precursor, and B the bottom half's. For a larger
radius the core b is several rows. Given b and m, many a allow the same set of c; adding their
entries of T first shortens Life's sum about threefold.

Floats are exact here. Every term is a nonnegative integer, so a sum that comes out below 2^53 was
never rounded. The few that do not are summed again in Python integers.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import product
from typing import Any

import numpy as np

from lifelike.engines.families.product.layout import Layout
from lifelike.engines.tally import Counted
from lifelike.model.cells import Array, every_pattern
from lifelike.planning.costs import Seconds
from lifelike.resources import Budget

EXACT_IN_FLOAT64, EXACT_IN_FLOAT32 = 1 << 53, 1 << 24
_TERMS_AT_ONCE = 512
_BLOCKS_KEPT = 3
_LARGEST_RELATION = 1 << 30


class Product:
    """The shards of one layout, and the tables that they share."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._lock = threading.RLock()
        self._relation: Array | None = None
        self._blocks: dict[tuple[bool, int, range], Array] = {}

    def __reduce__(self) -> tuple[Any, tuple[Layout]]:
        # The tables stay behind. A worker builds its own, once for all of a job's shards.
        return _product_of, (Layout(self.layout.transition, self.layout.shape, self.layout.axis),)

    def count(self, number: int, spare_cells: int, budget: Budget) -> Iterator[Counted]:
        """Run a shard. `spare_cells` lie in the precursor rows, but outside the light cone."""
        layout = self.layout
        tops, bottoms, middle, weight = layout.shard(number)
        halves = np.arange(tops.start, tops.stop), np.arange(bottoms.start, bottoms.stop)
        strips = list(layout.strips(*halves))
        factors = partial(self._factors, tops, strips[-1][0].stop, bottoms, middle, budget)
        counts = _multiply(factors, strips, (len(tops), len(bottoms)))
        if spare_cells:
            counts //= layout.transition.states**spare_cells

        cells = layout.cells(0, halves[0]), layout.cells(1, halves[1])
        live = [np.count_nonzero(half.reshape(len(half), -1), axis=1) for half in cells]
        live[0] += np.count_nonzero(layout.rows[middle])
        for rows, columns, copies in strips:
            budget.advance()
            yield Counted(
                counts[rows, columns].ravel(),
                weight * copies,
                partial(_sums, live[0][rows], live[1][columns]),
                partial(self._targets, cells[0][rows], middle, cells[1][columns]),
            )

    def _targets(self, tops: Array, middle: int, bottoms: Array, places: Array) -> list[bytes]:
        """The targets at these places of a flattened strip, and their mirror images."""
        layout = self.layout
        top, bottom = np.divmod(places, len(bottoms))
        middles = layout.rows[np.full(len(places), middle)]
        targets = np.concatenate([tops[top], middles, bottoms[bottom]], axis=layout.axis + 1)
        return [each.tobytes() for mirror in layout.reflections for each in mirror.apply(targets)]

    def _factors(
        self, tops: range, tops_needed: int, bottoms: range, middle: int, budget: Budget
    ) -> Iterator[tuple[Array, Array]]:
        """Pairs of [term, top] and [term, bottom] matrices whose products add up to the counts."""
        relation = self.relation(budget)
        top, bottom = self._block(0, tops, budget), self._block(1, bottoms, budget)
        capacity = _TERMS_AT_ONCE + self.layout.precursor_rows
        left, right = np.empty((capacity, tops_needed)), np.empty((capacity, len(bottoms)))
        terms = 0
        for core, turned_core in enumerate(self.layout.turned_cores):
            budget.advance()
            allowed = relation[core] == middle
            packed = np.packbits(allowed, axis=1)
            keys = packed.view(f"S{packed.shape[1]}").ravel()
            kinds, examples = np.unique(keys, return_index=True)
            kinds, examples = kinds[kinds != b""], examples[kinds != b""]
            added = slice(terms, terms := terms + len(kinds))
            left[added] = (kinds[:, None] == keys).astype(top.dtype) @ top[core, :, :tops_needed]
            right[added] = allowed[examples].astype(bottom.dtype) @ bottom[turned_core]
            if terms >= _TERMS_AT_ONCE:
                yield left[:terms], right[:terms]
                terms = 0
        yield left[:terms], right[:terms]

    def relation(self, budget: Budget) -> Array:
        """[core, row before, row after]: the label of the target row that they give."""
        with self._lock:
            if self._relation is None:
                self._relation = _relate(self.layout, budget)
            return self._relation

    def _block(self, side: int, halves: range, budget: Budget) -> Array:
        """T (side 0) or B (side 1) for these halves, as [core, row beyond it, half]."""
        layout = self.layout
        turned = side == 1 and not layout.is_same_upside_down
        key = turned, layout.depths[side], halves
        with self._lock:
            block = self._blocks.pop(key, None)
            if block is None:
                if len(self._blocks) == _BLOCKS_KEPT:
                    del self._blocks[next(iter(self._blocks))]
                relation = self.relation(budget)
                tables = [relation[core].T for core in layout.turned_cores] if turned else relation
                block = _sweep(layout, list(tables), layout.depths[side], halves, budget)
            self._blocks[key] = block  # The most recently used comes last.
            return block


def _sums(tops: Array, bottoms: Array) -> Array:
    return np.asarray(np.add.outer(tops, bottoms), np.uint8).ravel()


@lru_cache(maxsize=1)
def _product_of(layout: Layout) -> Product:
    return Product(layout)


def _relate(layout: Layout, budget: Budget) -> Array:
    transition, rows, axis = layout.transition, layout.precursor_rows, layout.axis
    cells = every_pattern(transition.states, layout.precursor_row_shape)
    number = np.zeros((rows,) * (2 * layout.radius + 1), np.min_scalar_type(layout.target_rows))
    for cell in product(*map(range, layout.row_shape)):
        # What each precursor row adds to this cell's index into the rule's entries.
        parts = np.zeros((number.ndim, rows), np.int32)
        for offset, code in zip(transition.offsets, transition.codes, strict=True):
            place = np.add(cell, offset) + transition.reach
            place[axis] = 0
            parts[layout.radius + offset[axis]] += code[cells[(..., *place)]]
        rest = sum(np.ix_(*parts[1:]))
        for first, part in enumerate(parts[0]):
            budget.advance()
            number[first] = number[first] * transition.states + transition.entries[part + rest]
    labels = layout.labels.astype(number.dtype)
    relation = np.empty((layout.cores, rows, rows), number.dtype)
    for first, table in enumerate(number.reshape(rows, layout.cores, rows)):
        budget.advance()
        relation[:, first] = labels[table]
    return relation


def _sweep(
    layout: Layout, relation: list[Array], depth: int, halves: range, budget: Budget
) -> Array:
    """Extend all the precursors of these halves inwards, a target row at a time."""
    rows, labels = layout.precursor_rows, layout.target_rows
    dtype = entry_type(layout, depth)
    ways, first = np.ones((layout.cores, rows, 1), dtype), 0
    gives = np.zeros((rows, rows, labels), dtype)  # [row after, row before, target row]
    first_labels = labels * np.arange(rows * rows).reshape(rows, rows)
    for rows_to_come in reversed(range(depth)):
        # A core and the row after it become the row before and the next core.
        extended = np.empty((layout.cores // rows, rows, rows, ways.shape[2], labels), dtype)
        for core in range(layout.cores):
            budget.advance()
            before, rest = divmod(core, layout.cores // rows)
            ones = first_labels + relation[core].T
            gives.reshape(-1)[ones] = 1
            extended[rest, :, before] = ways[core].T @ gives
            gives.reshape(-1)[ones] = 0
        scale = labels**rows_to_come
        start, stop = halves[0] // scale, halves[-1] // scale + 1
        ways = extended.reshape(layout.cores, rows, -1)[..., start - first * labels :]
        ways, first = np.ascontiguousarray(ways[..., : stop - start]), start
    return ways


def entry_type(layout: Layout, depth: int) -> type[np.floating[Any]]:
    """A float that holds any sum of a half's entries over the row beyond the core."""
    return np.float32 if layout.precursor_rows ** (depth + 1) <= EXACT_IN_FLOAT32 else np.float64


def _multiply(
    factors: partial[Iterator[tuple[Array, Array]]],
    strips: list[tuple[slice, slice, int]],
    shape: tuple[int, int],
) -> Array:
    """The exact counts inside the strips, as int64 or, if need be, as Python ints."""
    sums = np.zeros(shape)
    for left, right in factors():
        for rows, columns, _ in strips:
            sums[rows, columns] += left[:, rows].T @ right[:, columns]
    tops, bottoms = np.nonzero(sums >= EXACT_IN_FLOAT64)
    sums[tops, bottoms] = 0
    counts = sums.astype(np.int64)
    if len(tops):
        exact = np.zeros(len(tops), dtype=object)
        for left, right in factors():
            for top, bottom in zip(left.astype(np.int64), right.astype(np.int64), strict=True):
                exact += top[tops].astype(object) * bottom[bottoms].astype(object)
        counts = counts.astype(object) if exact.max() >> 63 else counts
        counts[tops, bottoms] = exact
    return counts


def can_be_exact(layout: Layout) -> bool:
    """Whether its tables can be built, and a half's entries fit a float."""
    rows = layout.precursor_rows
    is_small = layout.cores * rows**2 <= _LARGEST_RELATION
    return is_small and bool(rows ** (layout.depths[1] + 1) <= EXACT_IN_FLOAT64)


def estimate_seconds(layout: Layout) -> float:
    """Roughly the time on one core."""
    rows, cores = layout.precursor_rows, layout.cores
    targets = layout.target_rows ** layout.shape[layout.axis] / len(layout.reflections)
    if layout.depths[0] == 0 and layout.is_same_upside_down:
        targets *= 2
    shards = targets / min(layout.halves(0), layout.block_size)
    shards /= min(layout.halves(1), layout.block_size)
    terms = cores * rows / 2
    rounded = min(targets, layout.transition.states**layout.box_cells / EXACT_IN_FLOAT64)
    sweeps = 2 * (layout.target_rows + shards)  # of the relation, beside one for each shard
    return float(
        targets * (terms * Seconds.PRODUCT_TERM + Seconds.TALLIED_TARGET)
        + rounded * terms * Seconds.PRODUCT_EXACT_TERM
        + shards * cores * Seconds.PRODUCT_CORE
        + (shards + sweeps) * cores * rows**2 * Seconds.PRODUCT_TRIPLE
    )


def memory(layout: Layout) -> tuple[int, int]:
    """The bytes that the shards share, and those that each adds while it runs."""
    rows, cores = layout.precursor_rows, layout.cores
    tops, bottoms = (min(layout.halves(side), layout.block_size) for side in (0, 1))
    block = cores * rows * bottoms * np.dtype(entry_type(layout, layout.depths[1])).itemsize
    blocks = min(_BLOCKS_KEPT + 1, 1 + -(-layout.halves(1) // layout.block_size))
    shared = blocks * block + 4 * cores * rows**2 + 9 * rows**2 * layout.target_rows
    return shared, 8 * (_TERMS_AT_ONCE + 2 * rows) * (tops + bottoms) + 80 * tops * bottoms
