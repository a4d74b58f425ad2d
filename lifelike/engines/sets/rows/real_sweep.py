"""Sweeps of real numbers.

While a layer's entries are within a double's range of each other, they share one exponent. The
kernel reports any underflow, and the planner turns to the offer with an exponent in every entry.
"""

from __future__ import annotations

import math
from decimal import Decimal

import numpy as np

from lifelike.engines.carriers.reals import on_one_scale, to_wide, wide_product, wide_sum
from lifelike.engines.sets.rows.layers import REAL, UNDERFLOW, WIDE_REAL, Layer, Source
from lifelike.engines.sets.rows.sweeps import WeightedSweep
from lifelike.engines.sets.sweeping import Walk
from lifelike.model.cells import Array
from lifelike.planning.offers import UnsuitedError

# Two factors that are each this many bits from 1 still make a normal double.
_SAFE_BITS = 500


class WideSweep(WeightedSweep):
    entry = WIDE_REAL
    _last_weights: tuple[bytes, Array] | None = None

    def require_range(self) -> None:
        if (self.carrier.weights[self.carrier.constraints.open_cells] < 0).any():
            raise UnsuitedError("it needs real weights that are not negative")

    def marks(self) -> Array:
        cells = self.strip.cells
        return np.where(cells[..., None] >= 0, self.carrier.weights[cells, :2], 1.0)

    def row_weights(self, cells: Array) -> Array:
        """[row as bits]: the product of its cells' weights, as wide reals."""
        pairs = np.ones((len(cells), 2))
        pairs[cells >= 0] = self.carrier.weights[cells[cells >= 0], :2]
        if self._last_weights is None or self._last_weights[0] != pairs.tobytes():
            self._last_weights = pairs.tobytes(), _products(pairs)
        return self._last_weights[1]

    def read(self, layer: Layer, older_cells: Array) -> Source:
        return Source(layer, self.row_weights(older_cells))

    def weighed(self, totals: Array, cells: Array, rows: Array | slice) -> Array:
        return wide_product(totals, self.row_weights(cells)[rows])

    def summed(self, totals: Array) -> Decimal:
        return wide_sum(totals)


class RealSweep(WideSweep):
    """With one exponent for each layer, if that will do."""

    entry = REAL

    def read(self, layer: Layer, older_cells: Array) -> Source:
        wide = self.row_weights(older_cells)
        weights, exponent = on_one_scale(wide)
        shift = math.frexp(layer.peak)[1]
        if shift < -_SAFE_BITS or (weights[wide["mantissa"] > 0] < 2.0**-_SAFE_BITS).any():
            raise UnsuitedError(UNDERFLOW)
        # A power of two changes no digit, and this one brings the largest entry just below 1.
        return Source(layer, np.ldexp(weights, -shift), exponent=layer.exponent + exponent + shift)

    def values(self, entries: Array, exponent: int) -> Array:
        return to_wide(entries, exponent)

    def walk(self) -> Walk | None:
        """The kernel walks back through wide entries only."""
        wide = WideSweep(self.grid, self.carrier, self.budget, keeps_layers=True)
        job = "the rows engine, for numbers of so wide a range,"
        self.budget.require(wide.plan().peak_bytes, job, "use a narrower target")
        return wide.walk()


def _products(pairs: Array) -> Array:
    mantissas, exponents = np.ones(1), np.zeros(1, np.int64)
    for mantissa_pair, exponent_pair in zip(*np.frexp(pairs), strict=True):
        mantissas = np.multiply.outer(mantissa_pair, mantissas).ravel()
        exponents = np.add.outer(exponent_pair, exponents).ravel()
    return to_wide(mantissas, exponents)
