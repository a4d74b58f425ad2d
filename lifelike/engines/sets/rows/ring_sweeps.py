"""Each carrier's totals round a ring."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property
from itertools import zip_longest
from typing import Any, ClassVar

import numpy as np

from lifelike.engines.carriers.reals import WIDE, to_wide, wide_sum
from lifelike.engines.sets.rows import counting
from lifelike.engines.sets.rows.grid import Layout
from lifelike.engines.sets.rows.laps import (
    LANES,
    Lap,
    Laps,
    batches_together,
    line_bytes,
    step_traffic,
)
from lifelike.engines.sets.rows.layers import REAL, SCORE, WIDE_REAL, Entry, UnderflowError
from lifelike.engines.sets.rows.passes import Sums
from lifelike.engines.sets.rows.readings import Counting, InLimbs, Read, Reading
from lifelike.engines.sets.rows.real_sweep import (
    SharedExponentSweep,
    WideSweep,
    require_no_negatives,
)
from lifelike.engines.sets.rows.ring import Ring, Sizes, Starts
from lifelike.engines.sets.rows.sweeps import ScoredTruthSweep, ScoreSweep, WeightedSweep
from lifelike.engines.sets.sweeping import Decision, Sweep
from lifelike.model.cells import Array
from lifelike.planning.costs import Bytes, Seconds, Threshold, rough_float
from lifelike.planning.offers import Plan
from lifelike.resources import Budget


def graph_seconds(ring: Ring) -> float:
    pairs = len(ring.strip.tables) << 2 * ring.width
    return (
        rough_float(pairs) * Seconds.RING_PAIR
        + rough_float(sum(ring.bounds.edges)) * Seconds.RING_EDGE
    )


class RingSweep(Sweep):
    """What the carriers share. Their totals by start are zero where there is no filling."""

    def __init__(self, grid: Layout, ring: Ring, carrier: Any, budget: Budget) -> None:
        self.grid, self.ring, self.carrier, self.budget = grid, ring, carrier, budget

    @abstractmethod
    def room(self) -> tuple[Entry, int]:
        """The widest entry and the most planes that a sweep can come to."""

    def passes(self) -> int:
        """How many sweeps from each start it may take."""
        return 1

    def marks(self) -> Array:
        """[row, column]: what a symmetry must keep, apart from the tables."""
        return self.ring.strip.cells >= 0

    @cached_property
    def symmetries(self) -> list[Array]:
        return self.ring.symmetries(self.marks())

    def plan(self, sizes: Sizes, layers: int = 1) -> Plan:
        """The cost with a graph of these sizes, starting from this many layers in turn."""
        (entry, planes), length, width = self.room(), len(sizes.nodes), self.ring.width
        starts = (min if layers == 1 else max)(sizes.nodes) // len(self.symmetries) + 1
        batches, together = -(-starts // LANES), batches_together(sizes, entry, planes, starts)
        traffic = batches * sum(step_traffic(sizes, entry)) * (planes + 1) // 2
        seconds = rough_float(traffic) * Seconds.RING_BYTE
        seconds += rough_float(batches // together + 1) * length * Seconds.RING_STEP
        edges = self.ring.bounds.edges
        held = Bytes.RING_PAIR * (length + 4 << 2 * width) + Bytes.RING_EDGE * (
            sum(edges) + max(edges)
        )
        held += 2 * together * planes * max(sizes.nodes) * line_bytes(entry)
        seconds = graph_seconds(self.ring) + layers * self.passes() * seconds
        return Plan(
            "rows",
            width,
            held,
            seconds,
            self.budget.threads if seconds > Threshold.WORTH_THREADS else 1,
        )

    def starts(self, layer: int | None = None) -> Starts:
        return self.ring.starts(self.symmetries, layer)

    def by_start(self, starts: Starts) -> Array:
        """[node of the starts' layer]: the total of the fillings with it."""
        raise TypeError(f"{type(self).__name__} gives only a total")

    def option_totals(self) -> list[tuple[Decision, Array]] | None:
        """A step is two rows, and its options are their layer's nodes."""
        strip, totals = self.ring.strip, []
        for layer in range(0, len(strip.cells), 2):
            by_start = self.by_start(self.starts(layer))
            if not np.count_nonzero(by_start):
                return None
            cells = strip.cells.take([layer, layer + 1], axis=0, mode="wrap").ravel()
            rows = np.divmod(self.ring.pairs[layer], 1 << strip.width)
            states = np.hstack([strip.row_cells[row] for row in rows])
            totals.append((Decision(cells[cells >= 0], states[:, cells >= 0]), by_start))
        return totals


class CountRing(RingSweep):
    def room(self) -> tuple[Entry, int]:
        return InLimbs(self.ring.width).room(len(self.ring.strip.tables), self.ring.width)

    def by_start(self, starts: Starts) -> Array:
        reading, totals = InLimbs(self.ring.width), np.zeros(len(starts.leaders), dtype=object)
        laps = Laps(self.ring, starts, *self.room(), self.budget)
        for lap in laps.run(reading.first_entry, lambda layer, row: reading.read(layer)):
            totals[lap.classes] = reading.number(lap.values.astype(object))
        return np.asarray(totals[starts.classes])

    def total(self) -> int:
        return int(self.by_start(self.starts()).sum())


class PolynomialRing(RingSweep):
    def room(self) -> tuple[Entry, int]:
        return Counting(by_population=True).room(len(self.ring.strip.tables), self.ring.width)

    def passes(self) -> int:
        cells = self.ring.strip.cells.size
        return 1 if cells < 63 else counting.most_passes(cells, self.ring.width)

    def total(self) -> list[int]:
        starts = self.starts()
        laps = Laps(self.ring, starts, *self.room(), self.budget)
        return counting.by_residues(_PolynomialPasses(laps, starts), True, self.ring.width)


class _PolynomialPasses:
    def __init__(self, laps: Laps, starts: Starts) -> None:
        self._laps, self._class_sizes = laps, np.bincount(starts.classes).astype(object)

    def expect(self, passes: int) -> None:
        """Laps announce their own work."""

    def run(self, reading: Reading) -> Sums:
        counts: list[int] = []
        exponent = 0
        for lap in self._laps.run(reading.first_entry, lambda layer, row: reading.read(layer)):
            own = lap.values.astype(object) @ self._class_sizes[lap.classes] << lap.exponent
            counts = [sum(terms) for terms in zip_longest(counts, own, fillvalue=0)]
            exponent = max(exponent, lap.exponent)
        return Sums([-(-count >> exponent) for count in counts], exponent)


class _WeightedRing(RingSweep):
    """It weighs rows just as a sweep from end to end does."""

    def laps(self, kind: type[WeightedSweep], starts: Starts) -> Iterator[Lap]:
        sweep, cells = kind(self.grid, self.carrier, self.budget), self.ring.strip.cells
        return Laps(self.ring, starts, kind.entry, 1, self.budget).run(
            kind.entry, lambda layer, row: Read(sweep.read(layer, cells[row]), kind.entry, 1)
        )


class ScoreRing(_WeightedRing):
    """A total by start is its best score plus one."""

    kind: ClassVar[type[ScoreSweep]] = ScoreSweep

    def room(self) -> tuple[Entry, int]:
        self.kind(self.grid, self.carrier, self.budget).require_range()
        return SCORE, 1

    def by_start(self, starts: Starts) -> Array:
        totals = np.zeros(len(starts.leaders), dtype=np.int16)
        for lap in self.laps(self.kind, starts):
            totals[lap.classes] = lap.values[0]
        return np.asarray(totals[starts.classes])

    def total(self) -> int | None:
        best = int(self.by_start(self.starts()).max(initial=0))
        return best - 1 if best else None


class TruthRing(ScoreRing):
    kind = ScoredTruthSweep

    def nodes_that_occur(self, starts: Starts) -> Iterator[int]:
        """Those in some filling, found a few at a time."""
        for lap in self.laps(self.kind, starts):
            for found in np.flatnonzero(lap.values[0]) + lap.classes.start:
                yield from np.flatnonzero(starts.classes == found).tolist()

    def total(self) -> bool:
        return next(self.nodes_that_occur(self.starts()), None) is not None


class RealRing(_WeightedRing):
    def room(self) -> tuple[Entry, int]:
        require_no_negatives(self.carrier)
        return REAL, 1

    def marks(self) -> Array:
        cells = self.ring.strip.cells
        return np.where(cells[..., None] >= 0, self.carrier.weights[cells, :2], 1.0)

    def by_start(self, starts: Starts) -> Array:
        totals = np.zeros(len(starts.leaders), dtype=WIDE)
        try:
            for lap in self.laps(SharedExponentSweep, starts):
                totals[lap.classes] = to_wide(lap.values[0], lap.exponent)
            return np.asarray(totals[starts.classes])
        except UnderflowError:
            pass  # Leaving this block frees the first sweep's layers.
        sizes = self.ring.sizes
        WideSweep.require_room(
            self.plan(sizes).peak_bytes + max(sizes.nodes) * line_bytes(WIDE_REAL), self.budget
        )
        for lap in self.laps(WideSweep, starts):
            totals[lap.classes] = lap.values[0]
        return np.asarray(totals[starts.classes])

    def total(self) -> Decimal | None:
        totals = self.by_start(self.starts())
        return wide_sum(totals) if np.count_nonzero(totals) else None
