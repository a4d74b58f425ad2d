"""The memory and time that the rows engine needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lifelike.engines.sets.rows.counting import point_count
from lifelike.engines.sets.rows.grid import Strip
from lifelike.engines.sets.rows.layers import COUNT64, Entry, scratch_bytes, worker_count
from lifelike.engines.sets.rows.passes import Split
from lifelike.engines.sets.rows.readings import InLimbs, Reading, prime_bits
from lifelike.planning.costs import Bytes, Seconds, rough_float
from lifelike.planning.offers import Plan
from lifelike.resources import Budget

_WRAPPED_ROW_COST = 4
_PRODUCTS_PER_SLICE = 400_000_000


class Shape(NamedTuple):
    """What a strip's cost depends on: the cells in a row, the rows of windows, and if rows wrap."""

    width: int
    rows: int
    wraps: bool

    def traffic(self, entry: Entry) -> int:
        """Of extending one plane by one row."""
        return entry.traffic(self.width) * (_WRAPPED_ROW_COST if self.wraps else 1)


def sweep_plan(shape: Shape, entry: Entry, layers: int, sweeps: int, budget: Budget) -> Plan:
    """Sweeps from end to end that hold this many layers."""
    width, rows = shape.width, sweeps * shape.rows
    held = layers * (entry.layer_bytes(width) + Bytes.ROWS_LAYER)
    workers = worker_count(width, entry, 1, held, budget)
    held += workers * scratch_bytes(width, 1)
    return Plan("rows", width, held, _seconds(rows * shape.traffic(entry), rows), workers)


def _seconds(traffic: int, rows: int) -> float:
    return rough_float(traffic) * Seconds.ROWS_BYTE + rows * Seconds.ROWS_ROW


def _join_products(shape: Shape, reading: Reading) -> int:
    return reading.room((shape.rows + 1) // 2, shape.width)[1] ** 2 << 2 * shape.width


def is_join_short(shape: Shape, reading: Reading) -> bool:
    """Whether a block joins quickly enough for Ctrl-C. If not, a join would gain little anyway."""
    return _join_products(shape, reading) * COUNT64.tile_side >> shape.width <= _PRODUCTS_PER_SLICE


def passes_plan(
    shape: Shape,
    reading: Reading,
    split: Split,
    passes: int,
    budget: Budget,
    one_plane: bool = False,
) -> Plan:
    """This many runs of `Passes`."""
    width, rows, _ = shape
    swept = split.stored_rows()
    rooms = [reading.room(each, width) for each in swept if each]
    held = sum((1 if one_plane else planes) * entry.layer_bytes(width) for entry, planes in rooms)
    widest, planes = reading.room(max(split.top, rows - split.top), width)
    workers = worker_count(width, widest, planes, held, budget)
    held += workers * scratch_bytes(width, planes)
    if split.has_row_left_over(rows):
        swept[-1] += 1
        held += workers * planes * widest.layer_bytes(width) * widest.tile_side >> width
    traffic = sum(
        shape.traffic(entry) * own_planes
        for each in swept
        for entry, own_planes in (reading.room(row + 1, width) for row in budget.paced(range(each)))
    )
    if split.bottom is not None:  # The join counts as the traffic that would take as long.
        traffic += round(Seconds.ROWS_PRODUCT / Seconds.ROWS_BYTE) * _join_products(shape, reading)
    return Plan("rows", width, held, passes * _seconds(traffic, rows), workers)


def interpolation_passes(shape: Shape, split: Split) -> int:
    """One for each point and each prime that a count by population could need."""
    width, rows, _ = shape
    primes = 1 + (rows + 2) * width // (prime_bits(width) - 1)
    return primes * point_count(width, rows, split)


def is_one_limb_likely(strip: Strip, split: Split) -> bool:
    """Whether the layers that are held should need no second limb, going by the tables' density.

    A wrong guess costs only time.
    """
    halves = zip((strip.tables, strip.tables[::-1]), split.stored_rows(), strict=False)
    for tables, rows in halves:
        allowed = np.bitwise_count(tables[: max(0, rows - 1)]).sum(axis=2, dtype=np.int64)
        bits = 0.0
        for growth in strip.width + np.log2(np.maximum(allowed, 1) / 512).sum(axis=1):
            bits = max(0.0, bits + growth)
            # The largest entry is about a row's worth of bits above the average one.
            if bits + strip.width > InLimbs(strip.width).limb_bits:
                return False
    return True
