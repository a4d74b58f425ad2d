"""Precursor counts gathered so far: what a shard returns, and how shards add up."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from lifelike.model.cells import Array
from lifelike.resources import Budget

TARGETS_KEPT = 64
WHOLE = -1
"""The population under which targets are filed when they are not split by population."""

_ENTRIES_IN_A_PIECE = 1 << 18
_ENTRIES_LEFT_UNMERGED = 1 << 24


class Counted(NamedTuple):
    """The precursor counts of some targets.

    Attributes:
        counts: A flat array.
        weight: How many targets each stands for.
        populations: Gives each one's population.
        targets_at: Gives the targets at some places of the array, and their mirror images.
    """

    counts: Array
    weight: int
    populations: Callable[[], Array]
    targets_at: Callable[[Array], list[bytes]]


class Run(NamedTuple):
    """Distinct counts, ascending, as int64 or else as Python ints, and how often each occurs."""

    counts: Array
    multiplicities: Array


@dataclass(frozen=True)
class Extreme:
    """A count, and the first few targets in reading order known to have it, a byte a cell."""

    count: int
    targets: tuple[bytes, ...]


class Tally:
    """Histograms by population, the extremes, and the sum of all counts."""

    def __init__(self, bins: int | None = None, by_population: bool = False) -> None:
        self.total = 0
        self.smallest: Extreme | None = None
        self.largest: Extreme | None = None
        self._bins, self._by_population = bins, by_population
        self._runs: defaultdict[int, list[Run]] = defaultdict(list)
        self._unmerged = self._merged = 0

    def add(self, counted: Counted) -> None:
        counts, weight = counted.counts, counted.weight
        populations = counted.populations() if self._by_population else None
        for count in {int(counts.min()), int(counts.max())}:
            places = np.flatnonzero(counts == count)[:TARGETS_KEPT]
            self._note(Extreme(count, tuple(counted.targets_at(places))))
        for population in [WHOLE] if populations is None else np.unique(populations).tolist():
            chosen = np.sort(counts if populations is None else counts[populations == population])
            self.total += weight * _exact_sum(chosen)
            if self._bins:
                edges = _bin_edges(self._bins, chosen)
                sizes = np.diff(np.searchsorted(chosen, edges), append=len(chosen))
                run = Run(edges[sizes > 0], weight * sizes[sizes > 0])
            else:
                starts = _first_of_each(chosen)
                run = Run(chosen[starts], weight * np.diff(starts, append=len(chosen)))
            self._runs[population].append(run)

    def histograms(self, budget: Budget) -> dict[int, Run]:
        """One run for each population that has occurred."""
        for runs in self._runs.values():
            runs[:] = [merge_runs(runs, budget)]
        return {population: runs[0] for population, runs in sorted(self._runs.items())}

    def to_bytes(self) -> bytes:
        """A line of JSON, then for each run its counts and multiplicities, little-endian."""
        assert self.smallest and self.largest  # noqa: PT018
        runs = [(population, run) for population, runs in self._runs.items() for run in runs]
        width = 8 * (self.largest.count.bit_length() // 64 + 1)
        header = {
            "total": hex(self.total),
            "extremes": [
                [hex(extreme.count), [target.hex() for target in extreme.targets]]
                for extreme in (self.smallest, self.largest)
            ],
            "width": width,
            "runs": [[population, len(run.counts)] for population, run in runs],
        }
        parts = [json.dumps(header).encode(), b"\n"]
        for _, (counts, multiplicities) in runs:
            if width == 8:
                parts.append(counts.astype("<i8").tobytes())
            else:
                parts += [count.to_bytes(width, "little") for count in counts.tolist()]
            parts.append(multiplicities.astype("<i8").tobytes())
        return b"".join(parts)

    def absorb(self, shard: bytes, budget: Budget) -> None:
        """Add what another tally's `to_bytes` gave."""
        start = shard.index(b"\n") + 1
        header = json.loads(shard[:start])
        self.total += int(header["total"], 16)
        for count, targets in header["extremes"]:
            self._note(Extreme(int(count, 16), tuple(map(bytes.fromhex, targets))))
        width = header["width"]
        for population, length in header["runs"]:
            if width == 8:
                counts = np.frombuffer(shard, "<i8", length, start)
            else:
                places = range(start, start + length * width, width)
                found = [int.from_bytes(shard[at : at + width], "little") for at in places]
                counts = np.array(found, dtype=object)
            multiplicities = np.frombuffer(shard, "<i8", length, start + length * width)
            self._runs[population].append(Run(counts, multiplicities))
            start += length * (width + 8)
            self._unmerged += length + 1000  # Tiny runs have a cost too.
        # Merging only when the entries have doubled keeps both memory and time in proportion.
        if self._unmerged > max(self._merged, _ENTRIES_LEFT_UNMERGED):
            self._merged = sum(len(run.counts) for run in self.histograms(budget).values())
            self._unmerged = 0

    def _note(self, found: Extreme) -> None:
        self.smallest = _further(self.smallest, found, -1)
        self.largest = _further(self.largest, found, 1)


def merge_runs(runs: list[Run], budget: Budget) -> Run:
    """Add histograms, one range of counts at a time, which stays in cache and hears Ctrl-C."""
    if len(runs) == 1:
        return runs[0]
    step = max(1, _ENTRIES_IN_A_PIECE // len(runs))
    landmarks = np.sort(np.concatenate([run.counts[step::step] for run in runs]))
    borders = landmarks[len(runs) :: len(runs)]
    cuts = [[0, *np.searchsorted(run.counts, borders), None] for run in runs]
    pieces = []
    for piece in range(len(borders) + 1):
        budget.advance()
        spans = [(run, slice(*cut[piece : piece + 2])) for run, cut in zip(runs, cuts, strict=True)]
        counts = np.concatenate([run.counts[span] for run, span in spans])
        multiplicities = np.concatenate([run.multiplicities[span] for run, span in spans])
        if len(counts):
            order = np.argsort(counts)
            starts = _first_of_each(counts := counts[order])
            pieces.append(Run(counts[starts], np.add.reduceat(multiplicities[order], starts)))
    return Run(*map(np.concatenate, zip(*pieces, strict=True)))


def _bin_edges(bins: int, ascending: Array) -> Array:
    """0, and the starts of the bins over the range of the other counts."""
    edges, largest = {0}, int(ascending[-1])
    if largest:
        # A step to spare on each side covers the rounding of the logarithms.
        smallest = int(ascending[np.searchsorted(ascending, 1)])
        first, last = (int(bins * math.log10(count)) for count in (smallest, largest))
        edges.update(_bin_start(bins, step) for step in range(max(0, first - 1), last + 2))
    return np.array(sorted(edge for edge in edges if edge <= largest), ascending.dtype)


@lru_cache(maxsize=1 << 15)
def _bin_start(bins: int, step: int) -> int:
    """10^(step / bins) rounded up, exactly."""
    from flint import fmpz

    return int((fmpz(10) ** step - 1).root(bins)) + 1


def _further(known: Extreme | None, found: Extreme, direction: int) -> Extreme:
    if known and direction * known.count > direction * found.count:
        return known
    tied = known.targets if known and known.count == found.count else ()
    return Extreme(found.count, tuple(sorted({*tied, *found.targets})[:TARGETS_KEPT]))


def _first_of_each(ascending: Array) -> Array:
    return np.flatnonzero(np.concatenate([[True], ascending[1:] != ascending[:-1]]))


def _exact_sum(ascending: Array) -> int:
    if ascending.dtype != object and int(ascending[-1]) * len(ascending) >= 1 << 63:
        return (int((ascending >> 32).sum()) << 32) + int((ascending & 0xFFFFFFFF).sum())
    return int(ascending.sum())
