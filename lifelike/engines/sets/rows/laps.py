"""Sweeps round a ring, from many starts at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lifelike.engines.native import aligned_bytes, kernels, lib, pointer
from lifelike.engines.sets.rows.layers import Entry, Layer, even_spans
from lifelike.engines.sets.rows.readings import Read
from lifelike.engines.sets.rows.ring import Ring, Sizes, Starts
from lifelike.model.cells import Array
from lifelike.planning.costs import Seconds, rough_float
from lifelike.resources import Budget

Reader: TypeAlias = Callable[[Layer, int], Read]
"""Says how to read a layer, given how many steps it is from the start."""

LANES: int = lib.LL_TILE_SIDE
# In bytes of lines added: about 20 ms for a slice, and the least that repays starting a thread.
_SLICE_TRAFFIC, _THREAD_TRAFFIC = 1 << 29, 1 << 25
_LAYER_BYTES = 1 << 23  # Batches go round together until they fill this.
_EDGES_PER_NODE = 12  # what reading and writing a node's line costs


class Lap(NamedTuple):
    """The values of some of the classes of starts, which stand for 2^exponent times as much."""

    classes: slice
    values: Array
    exponent: int


def _line_bytes(entry: Entry) -> int:
    return LANES * entry.bits // 8


def _step_traffic(sizes: Sizes, entry: Entry) -> list[int]:
    """[layer]: the work of taking one plane of one batch on from it."""
    line = _line_bytes(entry)
    return [(edges + _EDGES_PER_NODE * nodes) * line for nodes, edges in zip(*sizes, strict=True)]


def _batches_together(sizes: Sizes, entry: Entry, planes: int, kept: int, starts: int) -> int:
    batch_bytes = max(1, *sizes.nodes) * _line_bytes(entry) * (planes + kept // 2)
    return max(1, min(-(-starts // LANES), _LAYER_BYTES // batch_bytes))


def lap_costs(sizes: Sizes, entry: Entry, planes: int, kept: int, starts: int) -> tuple[float, int]:
    """The seconds for a lap from each start, and the bytes of one plane of a layer."""
    batches, together = -(-starts // LANES), _batches_together(sizes, entry, planes, kept, starts)
    traffic = batches * sum(_step_traffic(sizes, entry)) * (planes + 1) // 2
    seconds = rough_float(traffic) * Seconds.RING_BYTE
    seconds += rough_float(batches // together + 1) * len(sizes.nodes) * Seconds.RING_STEP
    return seconds, together * max(sizes.nodes) * _line_bytes(entry)


class Laps:
    """Room for sweeps of up to this many planes of entries up to the size of `widest`.

    Attributes:
        groups: The classes of starts that go round together. They are fewer, the more layers the
            caller has `kept`.
    """

    def __init__(
        self, ring: Ring, starts: Starts, widest: Entry, planes: int, budget: Budget, kept: int = 0
    ) -> None:
        self._ring, self._starts, self._budget = ring, starts, budget
        self._sizes, self._links = ring.sizes, [links.native() for links in ring.links]
        self._traffic = _step_traffic(self._sizes, widest)
        self._batches = _batches_together(self._sizes, widest, planes, kept, len(starts.leaders))
        self._batch_bytes = max(self._sizes.nodes) * _line_bytes(widest)
        self._spaces = [aligned_bytes(planes * self._batches * self._batch_bytes) for _ in range(2)]
        self._scratch = [
            pointer(aligned_bytes(_line_bytes(widest) << ring.width)) for _ in range(budget.threads)
        ]
        self._kernels, together = kernels().rows, self._batches * LANES
        self.groups = [slice(at, at + together) for at in range(0, len(starts.leaders), together)]
        budget.expect(len(self.groups) * len(self._links))

    def layers(self, classes: slice, first_entry: Entry, read: Reader) -> Iterator[Lap]:
        """The entries [plane, batch, node, lane] after 0 steps and more, while any is not zero.

        Each step overwrites what the last but one yielded.
        """
        leaders, length = self._starts.leaders[classes], len(self._links)
        batches, lanes = np.divmod(np.arange(len(leaders)), LANES)
        layer, used = self._layer(0, first_entry, 1), int(batches[-1]) + 1
        layer.memory[: layer.plane_stride] = 0
        self._entries(layer)[0, batches, leaders, lanes] = first_entry.one
        for step in range(length + 1):
            row = (self._starts.layer + step) % length
            entries = self._entries(layer)[:, :used, : self._sizes.nodes[row]]
            yield Lap(classes, entries, layer.exponent)
            if step < length:
                layer = self._follow(read(layer, step), row, 1 - step % 2, used)
            if not layer.peak:
                return

    def run(self, first_entry: Entry, read: Reader) -> Iterator[Lap]:
        """What comes back to each class's leader: [plane, class]."""
        for classes in self.groups:
            leaders = self._starts.leaders[classes]
            batches, lanes = np.divmod(np.arange(len(leaders)), LANES)
            for lap in islice(self.layers(classes, first_entry, read), len(self._links), None):
                yield lap._replace(values=lap.values[:, batches, leaders, lanes])

    def _layer(self, space: int, entry: Entry, planes: int) -> Layer:
        strides = self._batch_bytes, 0, self._batches * self._batch_bytes
        room = Layer(self._spaces[space], *strides, self._ring.width, 0, entry)
        return room.holding(entry, planes)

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
        spans = even_spans(blocks, 1 + traffic // _SLICE_TRAFFIC, workers)

        def follow_slice(span: tuple[int, int], worker: int) -> Any:
            return follow(*arguments, *span, self._scratch[worker])

        self._budget.expect(len(spans) - 1)
        return layer.filled(source, self._budget.map(follow_slice, spans, workers))
