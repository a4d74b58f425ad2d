"""Sweeps round a ring, from many starts at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifelike.engines.native import aligned_bytes, kernels, lib, pointer
from lifelike.engines.sets.rows.layers import Entry, Layer, UnderflowError
from lifelike.engines.sets.rows.readings import Read
from lifelike.engines.sets.rows.ring import Ring, Sizes, Starts
from lifelike.model.cells import Array
from lifelike.resources import Budget

LANES: int = lib.LL_TILE_SIDE
# In bytes of lines added: about 20 ms for a slice, and the least that repays starting a thread.
_SLICE_TRAFFIC, _THREAD_TRAFFIC = 1 << 29, 1 << 25
_LAYER_BYTES = 1 << 23  # Batches go round together until they fill this.
_EDGES_PER_NODE = 12  # what reading and writing a node's line costs


class Lap(NamedTuple):
    """What some of the classes of starts came back with: [plane, class], times 2^exponent."""

    classes: slice
    values: Array
    exponent: int


def line_bytes(entry: Entry) -> int:
    return LANES * entry.bits // 8


def step_traffic(sizes: Sizes, entry: Entry) -> list[int]:
    """[layer]: the work of taking one plane of one batch on from it."""
    return [
        (edges + _EDGES_PER_NODE * nodes) * line_bytes(entry)
        for nodes, edges in zip(*sizes, strict=True)
    ]


def batches_together(sizes: Sizes, entry: Entry, planes: int, starts: int) -> int:
    batch_bytes = max(1, *sizes.nodes) * line_bytes(entry) * planes
    return max(1, min(-(-starts // LANES), _LAYER_BYTES // batch_bytes))


class Laps:
    """Room for sweeps of up to this many planes of entries up to the size of `widest`."""

    def __init__(
        self, ring: Ring, starts: Starts, widest: Entry, planes: int, budget: Budget
    ) -> None:
        self._ring, self._starts, self._budget = ring, starts, budget
        self._sizes, self._links = ring.sizes, [links.native() for links in ring.links]
        self._traffic = step_traffic(self._sizes, widest)
        self._batches = batches_together(self._sizes, widest, planes, len(starts.leaders))
        self._batch_bytes = max(self._sizes.nodes) * line_bytes(widest)
        self._spaces = [aligned_bytes(planes * self._batches * self._batch_bytes) for _ in range(2)]
        self._scratch = [
            pointer(aligned_bytes(line_bytes(widest) << ring.width)) for _ in range(budget.threads)
        ]
        self._kernels = kernels().rows

    def run(self, first_entry: Entry, read: Callable[[Layer, int], Read]) -> Iterator[Lap]:
        """Go round from each class's leader. `read` is given each layer and its older row."""
        origin, leaders, length = self._starts.layer, self._starts.leaders, len(self._links)
        firsts = range(0, len(leaders), self._batches * LANES)
        self._budget.expect(len(firsts) * length)
        for first in firsts:
            classes = slice(first, first + firsts.step)
            batches, lanes = np.divmod(np.arange(len(leaders[classes])), LANES)
            own_places = slice(None), batches, leaders[classes], lanes
            layer = self._layer(0, first_entry, 1)
            layer.memory[: layer.plane_stride] = 0
            self._entries(layer)[own_places] = first_entry.one
            for step in range(length):
                row = (origin + step) % length
                layer = self._follow(read(layer, row), row, 1 - step % 2, int(batches[-1]) + 1)
                if not layer.peak:
                    break
            else:
                yield Lap(classes, self._entries(layer)[own_places], layer.exponent)

    def _layer(self, space: int, entry: Entry, planes: int) -> Layer:
        strides = self._batch_bytes, 0, self._batches * self._batch_bytes
        return Layer(self._spaces[space], *strides, self._ring.width, 0, entry).holding(
            entry, planes
        )

    def _entries(self, layer: Layer) -> Array:
        """[plane, batch, node, lane]."""
        entries = layer.memory[: layer.planes * layer.plane_stride].view(layer.entry.dtype)
        return entries.reshape(layer.planes, self._batches, -1, LANES)

    def _follow(self, read: Read, row: int, space: int, batches: int) -> Layer:
        source, entry, planes = read
        layer = self._layer(space, entry, planes)
        follow, blocks = self._kernels[entry.code].follow, batches << self._ring.width
        arguments = source.native, self._links[row], layer.native
        traffic = self._traffic[row] * batches * planes
        workers = self._budget.threads if traffic > _THREAD_TRAFFIC else 1
        slices = min(blocks, max(1 + traffic // _SLICE_TRAFFIC, 4 * workers if workers > 1 else 1))

        def follow_slice(span: tuple[int, int], worker: int) -> Any:
            return follow(*arguments, *span, self._scratch[worker])

        self._budget.expect(slices - 1)
        spans = list(pairwise(blocks * index // slices for index in range(slices + 1)))
        layer.peak = max(self._budget.map(follow_slice, spans, workers))
        if layer.peak == math.inf:
            raise UnderflowError
        layer.exponent = source.exponent
        return layer
