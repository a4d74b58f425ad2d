"""Light cones of depth 1 to 3. `csrc/cone/cone.c` draws the method."""

from __future__ import annotations

import numpy as np

from lifelike.engines.native import aligned_bytes, kernels, pointer
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.model.cells import ANY
from lifelike.planning.costs import Seconds
from lifelike.planning.offers import Offer, Plan, UnsuitedError
from lifelike.resources import Budget


def offer(cone: LightCone, budget: Budget) -> Offer:
    side, is_known = len(cone.known), cone.known != ANY
    if np.count_nonzero(is_known) > np.count_nonzero(is_known[cone.depth]):
        raise UnsuitedError("below depth 4, it takes known cells in the middle row only")
    if cone.depth == 1:
        return Offer(Plan("cone", side, 1 << 14, 0.0))
    shared_bytes, scratch_bytes, workers = _memory(cone.depth, budget)
    seconds = Seconds.CONE_AT_DEPTH_2
    if cone.depth == 3:
        sides = 1 if cone.is_symmetric(0) else 2
        seconds = len(cone.middle_rows()) * sides * Seconds.CONE_ROW_AT_DEPTH_3
    return Offer(Plan("cone", side, shared_bytes + workers * scratch_bytes, seconds, workers))


def count_soups(cone: LightCone, budget: Budget) -> list[int]:
    """[population]: the soups that the goal accepts."""
    counts = _count_blocks(cone) if cone.depth == 1 else _count_by_halves(cone, budget)
    # Each place of the square that is no cell has multiplied the polynomial by 1 + x.
    for _ in range(cone.known.size - np.count_nonzero(cone.is_cell)):
        for population in range(1, len(counts)):
            counts[population] -= counts[population - 1]
        counts.pop()
    return counts


def _count_blocks(cone: LightCone) -> list[int]:
    blocks = np.arange(512).reshape(8, 8, 8)[:, cone.values_of_row(1)]
    populations = np.bitwise_count(blocks[cone.goal[blocks] != 0])
    return list(np.bincount(populations, minlength=10).tolist())


def _memory(depth: int, budget: Budget) -> tuple[int, int, int]:
    """The bytes that threads share, the bytes for each, and how many of them to use."""
    kernel = kernels().cone
    shared_bytes, scratch_bytes = kernel.shared_bytes(depth), kernel.scratch_bytes(depth)
    most = 128 if depth == 3 else 1  # Depth 2 ends before a thread starts.
    return shared_bytes, scratch_bytes, budget.workers(scratch_bytes, shared_bytes, most)


def _count_by_halves(cone: LightCone, budget: Budget) -> list[int]:
    kernel, rows = kernels().cone, cone.middle_rows()
    copies = bytearray(1 << len(cone.known))
    for row, times in rows:
        copies[row] = times
    spans = [(row, row + 1) for row, _ in rows] if cone.depth == 3 else [(0, len(copies))]
    shared_bytes, scratch_bytes, workers = _memory(cone.depth, budget)
    shared = pointer(aligned_bytes(shared_bytes))
    scratch = [pointer(aligned_bytes(scratch_bytes)) for _ in range(workers)]
    sums = np.zeros((workers, cone.known.size + 1), dtype=np.uint64)
    kernel.prepare(pointer(cone.table), pointer(cone.goal), cone.depth, shared)

    def add_soups(span: tuple[int, int], worker: int) -> None:
        own_sums = pointer(sums[worker], "uint64_t")
        kernel.sum(shared, bytes(copies), *span, scratch[worker], own_sums)

    budget.expect(len(spans))
    budget.map(add_soups, spans, workers)
    return list(sums.sum(axis=0).tolist())
