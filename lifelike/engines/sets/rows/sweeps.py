"""Sweeps of a strip from end to end, and the walk back up it.

Layer i has passed i rows of windows. Its older row is row i and its newest is row i + 1, and it
does not yet hold the weight of either.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from lifelike.engines.native import lib
from lifelike.engines.sets.rows import costs
from lifelike.engines.sets.rows.grid import Layout, Strip
from lifelike.engines.sets.rows.layers import SCORE, TRUTH, Entry, Kernel, Layer, Source
from lifelike.engines.sets.sweeping import Decision, Sweep, Walk
from lifelike.model.cells import Array
from lifelike.planning.offers import Plan, UnsuitedError
from lifelike.resources import Budget

_MAX_SCORE = (1 << 15) - 2


class RowsSweep(Sweep):
    """What the rows engine's sweeps share.

    Attributes:
        entry: The widest kind of entry that it plans for.
        width: The cells in a row, which a small grid is padded to.
        rows: The rows of windows.
    """

    entry: ClassVar[Entry]

    def __init__(self, grid: Layout, carrier: Any, budget: Budget) -> None:
        self.grid, self.carrier, self.budget = grid, carrier, budget
        self.width, self.rows = (
            max(grid.width, self.entry.min_width),
            grid.length - 2 * (not grid.is_ring),
        )
        self.shape = costs.Shape(self.width, self.rows, grid.wraps)

    @property
    def strip(self) -> Strip:
        return self.grid.strip(self.width)

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.strip, self.entry, 1, self.budget)

    def plan(self, keeps_layers: bool) -> Plan:
        layers, sweeps = (self.rows + 1, 2) if keeps_layers else (1, 1)
        return costs.sweep_plan(self.shape, self.entry, layers, sweeps, self.budget)


class WeightedSweep(RowsSweep):
    """A sweep whose entries have one fixed size. Subclasses say how a row's weight applies."""

    @abstractmethod
    def read(self, layer: Layer, older_cells: Array) -> Source:
        """How to read a layer with its older row's weight."""

    @abstractmethod
    def weighed(self, totals: Array, source: Source, newest_cells: Array) -> Array:
        """The kernel's totals for each newest row, times that row's weight."""

    def layers(self, strip: Strip, in_place: bool) -> Iterator[Layer]:
        """Each layer in turn, up to the last or to one that is all zero."""
        self.kernel.expect(len(strip.tables))
        layer = Layer.ones(self.entry, strip.width)
        yield layer
        for row, tables in enumerate(strip.tables):
            is_reused = row and in_place
            space = layer.overwritten() if is_reused else Layer.empty(self.entry, strip.width, 1)
            layer = self.kernel.extend(self.read(layer, strip.cells[row]), tables, space)
            yield layer
            if not layer.peak:
                return

    def all_layers(self) -> list[Layer] | None:
        layers = list(self.layers(self.strip, in_place=False))
        return layers if layers[-1].peak else None

    def last_layer(self, strip: Strip) -> Layer | None:
        for layer in self.layers(strip, in_place=True):
            if not layer.peak:
                return None
        return layer

    def row_totals(self, layer: Layer, cells: Array, facing: Layer | None = None) -> Array:
        """[newest row]: the total of the fillings with it. `cells` is the older and newest rows."""
        source = self.read(layer, cells[0])
        return self.weighed(self.kernel.total(source, self.entry, 1, facing)[0], source, cells[1])

    def option_totals(self) -> list[tuple[Decision, Array]] | None:
        downward = self.all_layers()
        if downward is None:
            return None
        cells, totals = self.strip.cells, []
        for upward in self.layers(self.strip.upside_down, in_place=True):
            older = len(downward) - 1
            totals.append(self.row_totals(downward.pop(), cells[older : older + 2], upward))
        totals.append(self.row_totals(upward, cells[1::-1]))
        return list(zip(self.strip.steps[::-1], totals, strict=True))


class RowsWalk(Walk):
    """From the last row up. A place is the row just taken, and the one below that."""

    start = (0, 0)

    def __init__(self, sweep: RowsSweep, layers: list[Layer], last_row_totals: Array) -> None:
        self.steps = sweep.strip.steps[::-1]
        self._sweep, self._layers, self._last_row_totals = sweep, layers, last_row_totals

    def after(self, depth: int, place: Any, option: Any) -> tuple[Any, Any]:
        return option, place[0]

    def _tables(self, depth: int) -> Array | None:
        """The windows that the row at this depth shares with the two below it."""
        return self._sweep.strip.tables[1 - depth] if depth > 1 else None

    def branches(self, depth: int, place: Any) -> tuple[Array, Array]:
        if depth == 0:
            rows = np.flatnonzero(self._last_row_totals)
            return rows, self._last_row_totals[rows]
        return self._sweep.kernel.older_rows(self._layers[-depth], self._tables(depth), *place)


class TruthSweep(WeightedSweep):
    entry = TRUTH

    def plan(self, keeps_layers: bool) -> Plan:
        if keeps_layers or self.width > lib.LL_MAX_WIDTH or not self.strip.has_equal_halves:
            return super().plan(keeps_layers)
        half, layers = (self.rows + 1) // 2, 1 + self.rows % 2
        return costs.sweep_plan(self.shape._replace(rows=half), TRUTH, layers, 1, self.budget)

    def read(self, layer: Layer, older_cells: Array) -> Source:
        return Source(layer)

    def weighed(self, totals: Array, source: Source, newest_cells: Array) -> Array:
        return totals

    def total(self) -> bool:
        """One sweep serves as both halves where they are equal."""
        strip, half = self.strip, self.rows // 2
        if not strip.has_equal_halves:
            return self.last_layer(strip) is not None
        top = bottom = self.last_layer(Strip(strip.cells, strip.tables[:half]))
        if top is None:
            return False
        self.kernel.expect(1 + self.rows % 2)
        if self.rows % 2:
            space = Layer.empty(TRUTH, self.width, 1)
            bottom = self.kernel.extend(Source(top), strip.upside_down.tables[half], space)
        return bool(self.row_totals(top, strip.cells[half:], facing=bottom).any())

    def walk(self) -> Walk | None:
        if (layers := self.all_layers()) is None:
            return None
        return RowsWalk(self, layers, self.row_totals(layers[-1], self.strip.cells[-2:]))


class ScoreSweep(WeightedSweep):
    """An entry is the best score plus one, so that zero can mean no filling."""

    entry = SCORE

    def require_range(self) -> None:
        if (self.rows + 2) * self.width > _MAX_SCORE:
            raise UnsuitedError(f"it finds populations of up to {_MAX_SCORE:,} cells")

    def plan(self, keeps_layers: bool) -> Plan:
        self.require_range()
        return super().plan(keeps_layers)

    def gains(self, cells: Array) -> Array:
        """[row as bits]: what its cells score."""
        mask = sum(1 << place for place, cell in enumerate(cells.tolist()) if cell >= 0)
        alive = np.bitwise_count(np.arange(1 << self.width) & mask).astype(np.int16)
        dead_gain, live_gain = self.carrier.gains(np.arange(2))
        return np.asarray(live_gain * alive + dead_gain * (mask.bit_count() - alive))

    def read(self, layer: Layer, older_cells: Array) -> Source:
        return Source(layer, self.gains(older_cells))

    def weighed(self, totals: Array, source: Source, newest_cells: Array) -> Array:
        return np.where(totals, totals + self.gains(newest_cells), 0)

    def total(self) -> int | None:
        if (layer := self.last_layer(self.strip)) is None:
            return None
        return int(self.row_totals(layer, self.strip.cells[-2:]).max()) - 1

    def walk(self) -> Walk | None:
        if (layers := self.all_layers()) is None:
            return None
        return _ScoreWalk(self, layers, self.row_totals(layers[-1], self.strip.cells[-2:]))


class ScoredTruthSweep(ScoreSweep):
    """Truth as a score that no cell adds to, for rows that cannot be padded to a tile of bits."""

    def require_range(self) -> None:
        pass

    def gains(self, cells: Array) -> Array:
        return np.zeros(1 << self.width, dtype=np.int16)

    def total(self) -> bool:
        return super().total() is not None


class _ScoreWalk(RowsWalk):
    _sweep: ScoreSweep

    def branches(self, depth: int, place: Any) -> tuple[Array, Array]:
        rows, scores = super().branches(depth, place)
        if depth:  # A layer lacks the weight of its older row.
            scores = scores + self._sweep.gains(self._sweep.strip.cells[-1 - depth])[rows]
        return rows, scores
