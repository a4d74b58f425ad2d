"""Sweeps of real numbers.

While a layer's entries are within a double's range of each other, they share one exponent. The
kernel reports any underflow, and the sweep then starts again with an exponent in every entry.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

from lifelike.engines.carriers.reals import Reals, on_one_scale, to_wide, wide_product, wide_sum
from lifelike.engines.sets.rows.layers import REAL, WIDE_REAL, Layer, Source, UnderflowError
from lifelike.engines.sets.rows.sweeps import RowsSweep, RowsWalk, WeightedSweep
from lifelike.engines.sets.sweeping import Decision, Walk
from lifelike.model.cells import Array
from lifelike.planning.offers import Plan, UnsuitedError
from lifelike.resources import Budget

_Result = TypeVar("_Result")

# Two factors that are each this many bits from 1 still make a normal double.
_SAFE_BITS = 500


class WideSweep(WeightedSweep):
    entry = WIDE_REAL
    _last_weights: tuple[bytes, Array] | None = None

    @staticmethod
    def require_room(size: int, budget: Budget) -> None:
        job = "the rows engine, for numbers of so wide a range,"
        budget.require(size, job, "use a narrower target")

    def row_weights(self, cells: Array) -> Array:
        """[row as bits]: the product of its cells' weights, as wide reals."""
        pairs = np.ones((len(cells), 2))
        pairs[cells >= 0] = self.carrier.weights[cells[cells >= 0], :2]
        if self._last_weights is None or self._last_weights[0] != pairs.tobytes():
            self._last_weights = pairs.tobytes(), _products(pairs)
        return self._last_weights[1]

    def read(self, layer: Layer, older_cells: Array) -> Source:
        return Source(layer, self.row_weights(older_cells))

    def weighed(self, totals: Array, source: Source, newest_cells: Array) -> Array:
        return wide_product(totals, self.row_weights(newest_cells))

    def total(self) -> Decimal | None:
        if (layer := self.last_layer(self.strip)) is None:
            return None
        return wide_sum(self.row_totals(layer, self.strip.cells[-2:]))

    def walk(self) -> Walk | None:
        if (layers := self.all_layers()) is None:
            return None
        return _WideWalk(self, layers, self.row_totals(layers[-1], self.strip.cells[-2:]))


class _WideWalk(RowsWalk):
    """Its totals are right up to a factor that each place's options share."""

    _sweep: WideSweep

    def branches(self, depth: int, place: Any) -> tuple[Array, Array]:
        rows, totals = super().branches(depth, place)
        if depth:  # A layer lacks the weight of its older row.
            weights = self._sweep.row_weights(self._sweep.strip.cells[-1 - depth])
            totals = wide_product(totals, weights[rows])
        return rows, on_one_scale(totals)[0]


class SharedExponentSweep(WideSweep):
    entry = REAL

    def read(self, layer: Layer, older_cells: Array) -> Source:
        wide = self.row_weights(older_cells)
        weights, exponent = on_one_scale(wide)
        shift = math.frexp(layer.peak)[1]
        if shift < -_SAFE_BITS or (weights[wide["mantissa"] > 0] < 2.0**-_SAFE_BITS).any():
            raise UnderflowError
        # A power of two changes no digit, and this one brings the largest entry just below 1.
        return Source(layer, np.ldexp(weights, -shift), exponent=layer.exponent + exponent + shift)

    def weighed(self, totals: Array, source: Source, newest_cells: Array) -> Array:
        return super().weighed(to_wide(totals, source.exponent), source, newest_cells)


def _products(pairs: Array) -> Array:
    mantissas, exponents = np.ones(1), np.zeros(1, np.int64)
    for mantissa_pair, exponent_pair in zip(*np.frexp(pairs), strict=True):
        mantissas = np.multiply.outer(mantissa_pair, mantissas).ravel()
        exponents = np.add.outer(exponent_pair, exponents).ravel()
    return to_wide(mantissas, exponents)


def require_no_negatives(carrier: Reals) -> None:
    if (carrier.weights[carrier.constraints.open_cells] < 0).any():
        raise UnsuitedError("it needs real weights that are not negative")


class RealSweep(RowsSweep):
    entry = REAL

    def plan(self, keeps_layers: bool) -> Plan:
        require_no_negatives(self.carrier)
        return super().plan(keeps_layers)

    def total(self) -> Decimal | None:
        return self._in_range(WideSweep.total, keeps_layers=False)

    def option_totals(self) -> list[tuple[Decision, Array]] | None:
        """Each step's totals are right up to a factor that they share."""
        return self._in_range(WideSweep.option_totals, keeps_layers=True)

    def walk(self) -> Walk | None:
        return self._wide_sweep(keeps_layers=True).walk()

    def _in_range(self, run: Callable[[WideSweep], _Result], keeps_layers: bool) -> _Result:
        try:
            return run(SharedExponentSweep(self.grid, self.carrier, self.budget))
        except UnderflowError:
            pass  # Leaving this block frees the first sweep's layers.
        return run(self._wide_sweep(keeps_layers))

    def _wide_sweep(self, keeps_layers: bool) -> WideSweep:
        wide = WideSweep(self.grid, self.carrier, self.budget)
        wide.require_room(wide.plan(keeps_layers).peak_bytes, self.budget)
        return wide
