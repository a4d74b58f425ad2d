"""Sweeps of counts and of polynomials, each by the quickest method that fits in memory."""

from __future__ import annotations

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from lifelike.engines.sets.rows import costs, counting
from lifelike.engines.sets.rows.layers import COUNT16, COUNT64, Layer, Source
from lifelike.engines.sets.rows.passes import Split
from lifelike.engines.sets.rows.readings import AtPoint, Counting, InLimbs, Reading
from lifelike.engines.sets.rows.sweeps import RowsSweep, RowsWalk
from lifelike.engines.sets.sweeping import CountedWalk, Picked, Walk
from lifelike.model.cells import Array
from lifelike.planning.offers import Plan, UnsuitedError


class _Method(NamedTuple):
    plan: Plan
    run: Callable[[], list[int]]


class _ExactSweep(RowsSweep):
    entry = COUNT64

    def total_plan(self) -> Plan:
        return self._method.plan

    @cached_property
    def _method(self) -> _Method:
        """The first that fits, or else the leanest."""
        too_large = []
        for method in self._methods():
            if self.budget.fits(method.plan.peak_bytes):
                return method
            too_large.append(method)
        return min(too_large, key=lambda method: method.plan.peak_bytes)

    @abstractmethod
    def _methods(self) -> Iterator[_Method]:
        """From the quickest to the leanest."""

    def _splits(self, reading: Reading) -> Iterator[Split]:
        if costs.is_join_short(self.shape, reading):
            yield Split.halves(self.strip)
        yield Split(self.rows, None)

    def _by_residues(self, by_population: bool, split: Split) -> _Method:
        cells_swept = max(split.top, self.rows - split.top) * self.width
        passes = counting.most_passes((self.rows + 2) * self.width, cells_swept, self.width)
        return _Method(
            costs.passes_plan(self.shape, Counting(by_population), split, passes, self.budget),
            partial(counting.count, self.strip, by_population, split, self.budget),
        )


class PolynomialSweep(_ExactSweep):
    def require_range(self) -> None:
        if self.carrier.constraints.is_merged:
            raise UnsuitedError("it counts by population only where there is no symmetry")

    def _methods(self) -> Iterator[_Method]:
        for split in self._splits(Counting(by_population=True)):
            yield self._by_residues(True, split)
        for split in self._splits(AtPoint(2, 1)):
            passes = costs.interpolation_passes(self.shape, split)
            yield _Method(
                costs.passes_plan(self.shape, AtPoint(2, 1), split, passes, self.budget),
                partial(counting.interpolate, self.strip, split, self.budget),
            )

    def total(self) -> list[int]:
        return self._method.run()


class CountSweep(_ExactSweep):
    def _methods(self) -> Iterator[_Method]:
        limbs = InLimbs(self.width)
        split = next(self._splits(limbs))
        may_need_more = limbs.room(max(split.stored_rows()), self.width)[1] > 1
        one_limb = may_need_more and costs.is_one_limb_likely(self.strip, split)
        yield _Method(
            costs.passes_plan(self.shape, limbs, split, 1, self.budget, one_limb),
            partial(counting.count_in_limbs, self.strip, split, one_limb, self.budget),
        )
        for split in self._splits(Counting(by_population=False)):
            yield self._by_residues(False, split)

    def total(self) -> int:
        return sum(self._method.run())

    def walk(self) -> Walk | None:
        """Counts that outgrow 64 bits are rounded up."""
        reading = Counting(by_population=False)
        self.kernel.expect(self.rows + 1)
        reads = [reading.read(Layer.ones(COUNT16, self.width))]
        for tables in self.strip.tables:
            source, entry, _ = reads[-1]
            layer = self.kernel.extend(source, tables, Layer.empty(entry, self.width, 1))
            if not layer.peak:
                return None
            reads.append(reading.read(layer))
        last_row_totals = self.kernel.total(*reads[-1])[0].astype(np.uint64)
        return _CountedRowsWalk(self, [read.source for read in reads], last_row_totals)


class _CountedRowsWalk(RowsWalk, CountedWalk):
    def __init__(self, sweep: RowsSweep, sources: list[Source], last_row_totals: Array) -> None:
        super().__init__(sweep, [source.layer for source in sources], last_row_totals)
        self._sources = sources
        self._running_totals = list(accumulate(last_row_totals.tolist()))
        self.size = self._running_totals[-1]
        self.batch_size = max(1, (1 << 22) >> sweep.width)

    def pick(self, depth: int, places: Any, tickets: Array) -> Picked:
        if depth == 0:
            found = [bisect_right(self._running_totals, each) for each in tickets]
            return Picked(np.array(found, np.uint32), self._last_row_totals[found])
        source, kernel = self._sources[-depth], self._sweep.kernel
        newest, following = places if depth > 1 else (places[0], places[0])
        rows, sizes = kernel.pick(source, self._tables(depth), newest, following, tickets)
        if not source.shift:
            return Picked(rows, sizes)
        return Picked(rows, sizes, (sizes + source.round) >> source.shift << source.shift)
