"""The soups of a depth-4 cone that have one middle row. `csrc/cone4/cone4.c` names the rows."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from lifelike.engines.native import aligned_bytes, kernels, lib, pointer
from lifelike.engines.sets.cone.halves import (
    TERM_BYTES,
    X_VALUES,
    Y_VALUES,
    Half,
    Side,
    Store,
    most_terms,
    side_bytes,
)
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.engines.sets.cone.meetings import Meetings
from lifelike.engines.sets.cone.pairing import Join, one_way_joins, symmetric_joins
from lifelike.model.cells import Array
from lifelike.model.symmetries import mirror_classes
from lifelike.model.windows import step_rows
from lifelike.resources import Budget

MOST_BYTES = 15 << 29  # 7.5 GiB, so that a whole process stays within 8
POWERS = 82
_STORES = 3  # upper halves, the same narrowed, and lower halves

Block = dict[int, Half]
"""The halves that are in memory together, by their inner rows."""


def least_bytes(cone: LightCone, workers: int = 1) -> int:
    """The memory with which a middle row can be counted at all. With more, it is quicker."""
    sides = cone, cone.reflected(0)
    half_bytes = TERM_BYTES * max(map(most_terms, sides))
    for_each_worker = kernels().cone4.scratch_bytes() + (1 + _STORES) * half_bytes
    return int(sum(map(side_bytes, sides)) + workers * for_each_worker)


class Tables:
    """What all the middle rows of one cone share."""

    def __init__(self, cone: LightCone, budget: Budget) -> None:
        self.cone = cone
        self.upper = Side(cone, budget)
        self.lower = self.upper if cone.is_symmetric(0) else Side(cone.reflected(0), budget)
        self.meetings = Meetings(cone, budget)


class MiddleRow:
    """Counts the soups with one x4.

    If the halves outgrow memory, they are built in blocks, and each two blocks are joined.
    """

    def __init__(self, tables: Tables, x4: int, budget: Budget) -> None:
        self._tables, self._x4, self._budget = tables, x4, budget
        self._kernel = kernels().cone4
        cone = tables.cone
        limit = min(budget.memory_limit, MOST_BYTES)
        # Half of the memory is kept for larger blocks.
        shared, each = least_bytes(cone, 0), least_bytes(cone) - least_bytes(cone, 0)
        self._workers = budget.workers(2 * each, 2 * shared, (limit // 2 - shared) // each)
        half_terms = max(tables.upper.most_terms, tables.lower.most_terms)
        spare_terms = max(0, limit - least_bytes(cone, self._workers)) // _STORES // TERM_BYTES
        self._capacity = self._workers * half_terms + min(spare_terms, X_VALUES * half_terms)
        self._buffers = [Store(half_terms).take(half_terms) for _ in range(self._workers)]
        self._scratch = [
            pointer(aligned_bytes(self._kernel.scratch_bytes(), zeroed=True))
            for _ in range(self._workers)
        ]
        rows = np.arange(X_VALUES)
        self._y4_of = step_rows(cone.table, rows[:, None], np.array(x4), rows, width=9)

    def count(self) -> list[int]:
        """[population]: how many soups the goal accepts."""
        upper, lower = self._tables.upper, self._tables.lower
        counts = np.zeros(POWERS, dtype=object)
        without_x4 = counts[self._x4.bit_count() :][: lib.LL_JOIN_POWERS]
        for uppers in self._blocks(upper):
            is_both_sides = lower is upper and len(uppers) == len(upper.inner_rows)
            for lowers in [uppers] if is_both_sides else self._blocks(lower):
                without_x4 += self._join_blocks(uppers, lowers)
        return list(counts)

    def _blocks(self, side: Side) -> Iterator[Block]:
        """The side's halves, as many at a time as fit. Each block overwrites the one before."""

        def build(x3: int, buffer: Half, worker: int) -> None:
            buffer.native.inner_row = x3
            self._kernel.build_half(side.native, self._x4, buffer.native, self._scratch[worker])

        store = Store(self._capacity)
        block: Block = {}
        self._budget.expect(len(side.inner_rows))
        for first in range(0, len(side.inner_rows), self._workers):
            if store.room < self._workers * side.most_terms:
                yield block
                block, store.used = {}, 0
            batch = list(zip(side.inner_rows[first:], self._buffers, strict=False))
            self._budget.map(lambda item, worker: build(*item, worker), batch, self._workers)
            block |= {x3: buffer.copy_to(store) for x3, buffer in batch}
        yield block

    def _join_blocks(self, uppers: Block, lowers: Block) -> Array:
        is_present = np.zeros((X_VALUES, X_VALUES), dtype=bool)
        is_present[np.ix_(list(uppers), list(lowers))] = True
        is_mirrored = self._tables.cone.with_middle_row(self._x4).is_symmetric(1)
        rounds = []
        for y4, copies in mirror_classes(range(Y_VALUES), 7, is_mirrored):
            suits = is_present & (self._y4_of == y4)
            if suits.any():
                joins = symmetric_joins(suits) if uppers is lowers else one_way_joins(suits)
                rounds.append((y4, copies, np.flatnonzero(suits.any(axis=1)).tolist(), joins))
            self._budget.advance()
        self._budget.expect(sum(len(x3s) + len(joins) for _, _, x3s, joins in rounds))

        store = Store(sum(half.size for half in uppers.values()))
        narrowed = {x3: store.take(half.size) for x3, half in uppers.items()}
        counts = np.zeros(lib.LL_JOIN_POWERS, dtype=object)
        for y4, copies, x3s, joins in rounds:
            self._budget.map(partial(self._narrow_upper, y4, uppers, narrowed), x3s, self._workers)
            join = partial(self._join, y4, narrowed, None if uppers is lowers else lowers)
            counts += copies * sum(self._budget.map(join, joins, self._workers))
        return counts

    def _narrow_upper(self, y4: int, uppers: Block, narrowed: Block, x3: int, worker: int) -> None:
        step, pairs = self._tables.upper.step, self._tables.meetings.upper_pairs
        self._kernel.narrow_half(
            uppers[x3].native, step, y4, pairs, narrowed[x3].native, self._scratch[worker]
        )

    def _join(
        self, y4: int, narrowed: Block, lowers: Block | None, join: Join, worker: int
    ) -> Array:
        """With no `lowers`, the narrowed upper halves serve as the lower ones too."""
        tables, scratch = self._tables, self._scratch[worker]
        if lowers is None:
            lower = narrowed[join.lower].native
        else:
            lower, pairs = self._buffers[worker].native, tables.meetings.lower_pairs
            self._kernel.narrow_half(
                lowers[join.lower].native, tables.lower.step, y4, pairs, lower, scratch
            )
        groups = [
            ([narrowed[x3].native for x3 in x3s], len(x3s), copies) for x3s, copies in join.groups
        ]
        counts = np.empty(lib.LL_JOIN_POWERS, dtype=np.uint64)
        middle = tables.upper.step, y4, tables.meetings.native
        self._kernel.join(lower, groups, len(groups), *middle, pointer(counts, "uint64_t"), scratch)
        return counts.astype(object)
