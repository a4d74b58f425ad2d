"""Light cones of depth 4, as a long job with one shard for each middle row."""

from __future__ import annotations

import threading
from functools import partial
from typing import Any

import numpy as np

from lifelike.engines.sets.cone.halves import TERM_BYTES, X_VALUES, Y_VALUES
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.engines.sets.cone.middle_row import MOST_BYTES, POWERS, MiddleRow, Tables, least_bytes
from lifelike.jobs import Job, run_job
from lifelike.model.windows import step_rows
from lifelike.planning.costs import Seconds
from lifelike.planning.offers import Offer, Plan
from lifelike.resources import Budget

# Sparse and crowded rows alternate, so that the pace of the first shards foretells the rest.
_SCATTER = 317


def offer(cone: LightCone, budget: Budget) -> Offer:
    seconds, shard_bytes = _costs(cone)
    # With less memory than it would like, a shard works in blocks.
    peak_bytes = max(least_bytes(cone), min(shard_bytes, budget.memory_limit))
    plan = Plan("cone", len(cone.known), peak_bytes, seconds, budget.threads)
    return Offer(plan, job=partial(_job, cone))


def count_soups(cone: LightCone, budget: Budget) -> list[int]:
    """[population]: the soups that the goal accepts."""
    rows, counts = _rows(cone), np.zeros(POWERS, dtype=object)

    def merge(number: int, result: bytes) -> None:
        # Without the dtype, numpy makes floats of a list whose largest number has just 64 bits.
        counts[:] += rows[number][1] * np.array(list(map(int, result.split())), dtype=object)

    run_job(_job(cone), merge, budget)
    return list(counts)


def _rows(cone: LightCone) -> list[tuple[int, int]]:
    return sorted(cone.middle_rows(), key=lambda row: (row[0] + 1) * _SCATTER % X_VALUES)


def _job(cone: LightCone) -> Job:
    rows, shards = _rows(cone), _Shards(cone)
    return Job(
        f"the soups of a light cone of depth 4, in {len(rows)} middle rows",
        identity=("cone", cone.as_bytes().hex(), *rows),
        size=len(rows),
        shard=lambda number: partial(shards.run, rows[number][0]),
        shard_bytes=_costs(cone)[1],
    )


class _Shards:
    """The shards of one cone. Those that run in one process share its tables."""

    def __init__(self, cone: LightCone) -> None:
        self._cone = cone
        self._lock = threading.Lock()
        self._tables: Tables | None = None

    def __reduce__(self) -> tuple[Any, tuple[LightCone]]:
        return _Shards, (self._cone,)

    def run(self, row: int, budget: Budget) -> bytes:
        """The counts for one middle row, in decimal and separated by spaces."""
        budget.require(least_bytes(self._cone), "a middle row of order 4")
        with self._lock:
            self._tables = self._tables or Tables(self._cone, budget)
        return " ".join(map(str, MiddleRow(self._tables, row, budget).count())).encode()


def _costs(cone: LightCone) -> tuple[float, int]:
    """Roughly the seconds for all the middle rows on one core, and the bytes that one would like.

    Both follow from the share of the values of a y row that occur, given two of its soup rows.
    """
    rows = np.arange(X_VALUES)
    samples = rows[:64] * _SCATTER % X_VALUES, rows[:64] * 37 % X_VALUES
    y_rows = step_rows(cone.table, rows, samples[0][:, None], samples[1][:, None], width=9)
    share = np.mean([len(np.unique(row)) for row in y_rows]) / Y_VALUES
    sides = [cone] if cone.is_symmetric(0) else [cone, cone.reflected(0)]
    terms = sum(
        int(side.row_choices[3]) * min(int(side.row_choices[:3].prod()), 2**19 * share**2)
        for side in sides
    )
    for_each_row = Seconds.DEEP_ROW + terms * len(sides) * Y_VALUES * share * Seconds.DEEP_TERM
    for_each_row += Seconds.DEEP_TRIPLE * sum(side.row_choices[1:4].prod() for side in sides)
    seconds = Seconds.DEEP_TABLES + len(cone.middle_rows()) * for_each_row
    # There are three stores of terms. A sparse middle row has more, and may work in blocks.
    return float(seconds), min(MOST_BYTES, least_bytes(cone) + int(3 * TERM_BYTES * terms))
