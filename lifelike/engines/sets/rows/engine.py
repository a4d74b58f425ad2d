"""The engine: a grid, and a sweep for each carrier."""

from __future__ import annotations

import random
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from lifelike.engines.carriers import Carrier, Counts, Polynomials, Reals, Scores, Truth
from lifelike.engines.carriers.reals import on_one_scale
from lifelike.engines.sets.rows.count_sweeps import CountSweep, PolynomialSweep
from lifelike.engines.sets.rows.grid import Cut, Grid, Layout
from lifelike.engines.sets.rows.layers import COUNT16, TRUTH
from lifelike.engines.sets.rows.real_sweep import RealSweep
from lifelike.engines.sets.rows.ring import Ring, Sizes, Starts
from lifelike.engines.sets.rows.ring_sweeps import (
    CountRing,
    PolynomialRing,
    RealRing,
    RingSweep,
    ScoreRing,
    TruthRing,
    graph_seconds,
)
from lifelike.engines.sets.rows.sweeps import RowsSweep, ScoredTruthSweep, ScoreSweep, TruthSweep
from lifelike.engines.sets.sweeping import Sweep, SweepingEngine
from lifelike.model.cells import Array
from lifelike.planning.costs import Seconds, Threshold
from lifelike.planning.offers import Certainty, Offer, UnsuitedError
from lifelike.planning.tasks import OneSet
from lifelike.resources import Budget

# From end to end, and round a ring.
_SWEEPS: dict[type[Carrier], tuple[type[RowsSweep], type[RingSweep]]] = {
    Truth: (TruthSweep, TruthRing),
    Counts: (CountSweep, CountRing),
    Polynomials: (PolynomialSweep, PolynomialRing),
    Scores: (ScoreSweep, ScoreRing),
    Reals: (RealSweep, RealRing),
}


class RowsEngine(SweepingEngine):
    """On a ring, it finds patterns by choosing a start and then cutting the ring open there."""

    name = "rows"

    def __init__(self, task: OneSet, budget: Budget, cut: Cut | None = None) -> None:
        super().__init__(task, budget)
        self._layout: Layout = cut or Grid(self.constraints)

    def offer(self) -> Offer:
        if self._layout.is_ring:
            return self._ring_offer()
        return Offer(self._planned.plan(self.task.needs_patterns))

    @cached_property
    def _planned(self) -> RowsSweep:
        """The sweep that made the offer, and has chosen its method."""
        return self._strip_sweep(self.task.carrier)

    def sweep(self, carrier: Carrier) -> Sweep:
        if self._layout.is_ring:
            return self._ring_sweep(carrier)
        return self._planned if carrier is self.task.carrier else self._strip_sweep(carrier)

    def _strip_sweep(self, carrier: Carrier) -> RowsSweep:
        kind = _kinds_for(carrier)[0]
        if kind is TruthSweep and not self._layout.can_be_as_wide_as(TRUTH.min_width):
            kind = ScoredTruthSweep
        return kind(self._layout, carrier, self.budget)

    @cached_property
    def _ring(self) -> Ring:
        return Ring(self._layout.strip(max(self._layout.width, COUNT16.min_width)), self.budget)

    def _ring_sweep(self, carrier: Carrier) -> RingSweep:
        return _kinds_for(carrier)[1](self._layout, self._ring, carrier, self.budget)

    def _ring_offer(self) -> Offer:
        """Pruning can only lower the cost, and does so greatly for a busy target."""
        task, sweep = self.task, self._ring_sweep(self.task.carrier)

        def offer(sizes: Sizes) -> Offer:
            if not task.needs_patterns:
                return Offer(sweep.plan(sizes))
            laps = sweep.plan(sizes, layers=(self._layout.length + 1) // 2)
            cut = self._planned.plan(keeps_layers=True)
            # Each start that has a pattern is cut open by itself. How many do is a guess.
            further_cuts = max(0, min(task.pattern_count, *sizes.nodes) - 1)
            seconds = laps.cpu_seconds or 0.0
            for_cuts = further_cuts * (Seconds.RING_CUT + (cut.cpu_seconds or 0.0))
            plan = replace(
                laps, peak_bytes=laps.peak_bytes + cut.peak_bytes, cpu_seconds=seconds + for_cuts
            )
            is_guess = for_cuts > max(seconds, Threshold.WORTH_A_GUESS_AT_CUTS)
            return Offer(plan, Certainty.ESTIMATE if is_guess else Certainty.BOUND)

        bound = offer(self._ring.bounds)
        is_cheap = graph_seconds(self._ring) < Threshold.WORTH_A_RING_GRAPH
        if is_cheap and not task.is_search and self.budget.fits(bound.plan.peak_bytes):
            return replace(bound, refine=lambda: offer(self._ring.sizes))
        return bound

    def _cut(self, starts: Starts, node: int) -> RowsEngine:
        return RowsEngine(self.task, self.budget, Cut(self._ring.cut(starts.layer, node)))

    def solutions(self) -> Iterator[Array]:
        if not self._layout.is_ring:
            yield from super().solutions()
            return
        sweep = TruthRing(self._layout, self._ring, Truth(self.constraints), self.budget)
        starts = sweep.starts()
        for node in sweep.nodes_that_occur(starts):
            yield from self._cut(starts, node).solutions()

    def optimum(self, largest: bool) -> Array | None:
        if not self._layout.is_ring:
            return super().optimum(largest)
        sweep = self._ring_sweep(Scores(self.constraints, largest))
        scores = sweep.by_start(starts := sweep.starts())
        return self._cut(starts, int(scores.argmax())).optimum(largest) if scores.any() else None

    def sample(
        self, size: int, generator: random.Random, chances: Reals | None = None
    ) -> list[Array] | None:
        if not self._layout.is_ring:
            return super().sample(size, generator, chances)
        sweep = self._ring_sweep(chances or Counts(self.constraints))
        totals = sweep.by_start(starts := sweep.starts())
        if not np.count_nonzero(totals):
            return None
        if chances:
            nodes = generator.choices(range(len(totals)), on_one_scale(totals)[0].tolist(), k=size)
        else:
            running_totals = list(accumulate(totals))
            tickets = (generator.randrange(running_totals[-1]) for _ in range(size))
            nodes = [bisect_right(running_totals, ticket) for ticket in tickets]
        samples = {
            node: self._cut(starts, node).sample(times, generator, chances) or []
            for node, times in Counter(nodes).items()
        }
        return [samples[node].pop() for node in nodes]


def _kinds_for(carrier: Carrier) -> tuple[type[RowsSweep], type[RingSweep]]:
    if type(carrier) not in _SWEEPS:
        raise UnsuitedError("it runs the built-in semirings and finite real weights only")
    return _SWEEPS[type(carrier)]
