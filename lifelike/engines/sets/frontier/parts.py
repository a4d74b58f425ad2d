"""Sweeps a large frontier in parts, which fit the cache and can run side by side.

A run of a few steps changes only the checks near its cells. Keys that differ in any other check
cannot merge during the run. So a layer is dealt into parts by those other checks, and each part
goes through the whole run by itself. The parts do not depend on the number of threads.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lifelike.engines.native import lib, pointer
from lifelike.engines.sets.frontier.steps import Step
from lifelike.engines.sets.frontier.sweep import Edges, Ledger, advance, first_keys
from lifelike.engines.sets.frontier.values import Store
from lifelike.model.cells import Array

MAX_RUN = 4
_PART_KEYS = 1 << 14
_MAX_PARTS = 1 << 12
_FEWEST_PARTS = 8
# A part may be this much larger than planned, if that lets a run go on for longer.
_OVERSIZE = 8
_SAMPLED_KEYS = 2048


class _Part(NamedTuple):
    keys: Array
    values: Array


class _Run(NamedTuple):
    """Steps, and the bits of a key that they leave alone, or None if the layer stays whole."""

    steps: list[Step]
    untouched: Array | None = None


def total(steps: list[Step], store: Store, ledger: Ledger) -> Any | None:
    """The value that reaches the end."""

    def go_through(run: _Run, index: int, worker: int) -> _Part:
        keys, values = parts[index]
        for step in run.steps:
            if len(keys):
                edges, keys = advance(step, keys, ledger)
                values = store.forward(values, edges)
        if run.untouched is not None:
            ledger.add("results", keys.nbytes + store.bytes_of(values))
            keys = keys.copy()  # without the room that merging left over
        return _Part(keys, values)

    keys, values, done = first_keys(steps), store.start(), 0
    ledger.budget.expect(len(steps))
    # A long, narrow target ends here, and so does without the upkeep of parts.
    while done < len(steps) and len(keys) < _FEWEST_PARTS * _PART_KEYS:
        edges, keys = advance(steps[done], keys, ledger)
        if not edges.next_size:
            return None
        values, done = store.forward(values, edges), done + 1
        ledger.budget.advance(1)
    parts = [_Part(keys, values)]
    while done < len(steps):
        run = _next_run(steps[done : done + MAX_RUN], parts)
        if len(parts) > 1 or run.untouched is not None:
            parts = _deal(store.alike([part.values for part in parts]), parts, run, ledger)
        workers = ledger.budget.threads if len(parts) > 1 and store.releases_lock else 1
        ledger.budget.expect(len(parts) - len(run.steps))
        parts = ledger.budget.map(partial(go_through, run), range(len(parts)), workers)
        if not (parts := [part for part in parts if len(part.keys)]):
            return None
        done += len(run.steps)
    # No check is left open, so every key is the same, and they were all in one part.
    (part,) = parts
    return store.value(part.values, 0)


def diagram(steps: list[Step], ledger: Ledger) -> Iterator[Edges]:
    """Each step's edges, up to one that leads nowhere. The caller is taken to keep them all."""

    def go_through(run: _Run, index: int, worker: int) -> tuple[Array, list[Edges]]:
        keys, layers = parts[index].keys, []
        for step in run.steps:
            edges, keys = advance(step, keys, ledger)
            ledger.add("results", edges.successors.nbytes)
            layers.append(edges)
        ledger.add("results", keys.nbytes)
        return keys.copy(), layers

    parts = _numbered([first_keys(steps)])
    ledger.budget.expect(len(steps))
    done = 0
    while parts and done < len(steps):
        run = _next_run(steps[done : done + MAX_RUN], parts)
        parts = _deal([part.values for part in parts], parts, run, ledger)
        workers = ledger.budget.threads if len(parts) > 1 else 1
        ledger.budget.expect(len(parts) - len(run.steps))
        results = ledger.budget.map(partial(go_through, run), range(len(parts)), workers)
        for depth, pieces in enumerate(zip(*(layers for _, layers in results), strict=True)):
            yield _joined(pieces, None if depth else [part.values for part in parts], ledger)
        parts = _numbered([keys for keys, _ in results if len(keys)])
        done += len(run.steps)


def _numbered(keys_by_part: list[Array]) -> list[_Part]:
    """Parts whose values are their keys' numbers in the whole layer."""
    parts, start = [], 0
    for keys in keys_by_part:
        parts.append(_Part(keys, np.arange(start, start := start + len(keys))))
    return parts


def _joined(pieces: tuple[Edges, ...], numbers: list[Array] | None, ledger: Ledger) -> Edges:
    """The parts' edges as one layer. Its keys have these numbers, or else follow each other."""
    first, size = pieces[0], sum(len(edges.successors) for edges in pieces)
    ledger.add("diagram", 4 * size * len(first.states))
    ledger.require_numbers(sum(edges.next_size for edges in pieces))
    successors = np.empty((size, len(first.states)), dtype=np.int32)
    start = next_size = 0
    for index, edges in enumerate(pieces):
        own = edges.successors
        rows = numbers[index] if numbers else slice(start, start + len(own))
        successors[rows] = np.where(own < 0, own, own + next_size) if next_size else own
        start, next_size = start + len(own), next_size + edges.next_size
    return Edges(first.cell, first.states, successors, next_size)


def _next_run(steps: list[Step], parts: list[_Part]) -> _Run:
    """As many of these steps as leave enough untouched to tell the keys apart."""
    run, size = _Run(steps[:1]), sum(len(part.keys) for part in parts)
    if size < _FEWEST_PARTS * _PART_KEYS:
        return run
    stride = max(1, size // _SAMPLED_KEYS)
    sample = np.concatenate([part.keys[len(part.keys) // 2 % stride :: stride] for part in parts])
    untouched = ~np.zeros(steps[0].words, dtype=np.uint64)
    for length, step in enumerate(steps, start=1):
        untouched = untouched & ~step.touched
        share = _label(sample, untouched, _MAX_PARTS)[1].max() / len(sample)
        is_small = share * size <= _OVERSIZE * max(_PART_KEYS, size // _MAX_PARTS)
        if share > 1 / 4 or not (is_small or length == 1):
            break
        run = _Run(steps[:length], untouched)
        if step.fold:  # It moves keys out of their parts.
            break
    return run


def _label(keys: Array, untouched: Array, part_count: int) -> tuple[Array, Array]:
    """Each key's part, and each part's size."""
    labels, sizes = np.empty(len(keys), np.uint32), np.zeros(part_count, np.uint32)
    lib.ll_frontier_label(
        pointer(keys, "uint64_t"),
        *keys.shape,
        pointer(untouched, "uint64_t"),
        part_count,
        pointer(labels, "uint32_t"),
        pointer(sizes, "uint32_t"),
    )
    return labels, sizes


def _deal(values: list[Array], parts: list[_Part], run: _Run, ledger: Ledger) -> list[_Part]:
    """The parts' keys, with these values, in the parts that the run needs."""
    keys, size = [part.keys for part in parts], sum(map(len, values))
    ledger.require_numbers(size)
    ledger.release("keys", "values", "results", "layer")
    layer_bytes = sum(each.nbytes for each in keys + values)
    if run.untouched is None and len(parts) == 1:
        return parts
    ledger.hold("layer", 2 * layer_bytes + 4 * size)
    if run.untouched is None:
        ledger.release("layer")
        return [_Part(np.concatenate(keys), np.concatenate(values))]

    budget, part_count, untouched = (
        ledger.budget,
        min(size // _PART_KEYS, _MAX_PARTS),
        run.untouched,
    )
    budget.expect(2 * len(parts))
    labelled = budget.map(lambda each, _: _label(each, untouched, part_count), keys, budget.threads)
    # [old part, new part]: where its keys start in the new layer.
    sizes = np.array([sizes for _, sizes in labelled])
    ends = sizes.T.cumsum(dtype=np.uint32).reshape(part_count, -1).T
    starts = np.ascontiguousarray(ends - sizes)
    layer = _Part(*(np.empty((size, *each[0].shape[1:]), each[0].dtype) for each in (keys, values)))

    def move(index: int, worker: int) -> None:
        places = labelled[index][0]
        lib.ll_frontier_place(
            pointer(places, "uint32_t"), len(places), pointer(starts[index], "uint32_t")
        )
        _scatter(keys[index], places, layer.keys)
        _scatter(values[index], places, layer.values)

    budget.map(move, range(len(parts)), budget.threads)
    ledger.hold("layer", layer_bytes)
    spans = pairwise([0, *ends[-1].tolist()])
    return [
        _Part(layer.keys[low:high], layer.values[low:high]) for low, high in spans if low < high
    ]


def _scatter(rows: Array, places: Array, destination: Array) -> None:
    """destination[places] = rows, which numpy is slow at where a row has several words."""
    words, remainder = divmod(rows[:1].nbytes, 8)
    if remainder or rows.dtype.hasobject:
        destination[places] = rows
    else:
        lib.ll_frontier_scatter(
            pointer(rows), pointer(places, "uint32_t"), len(rows), words, pointer(destination)
        )
