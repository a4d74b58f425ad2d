"""From a request about a distribution to a job, and from the job's tally to the answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import numpy as np

from lifelike.analysis.patterns.distribution import one_by_one
from lifelike.analysis.patterns.distribution.one_by_one import Preimages
from lifelike.analysis.patterns.distribution.request import Request
from lifelike.analysis.patterns.distribution.result import Distribution, Histogram
from lifelike.analysis.patterns.distribution.tally import Extreme, Run, Tally, merge_runs
from lifelike.engines.base import UnsuitedError
from lifelike.engines.families.census import CensusEngine
from lifelike.engines.families.product import Counted, Product, ProductEngine
from lifelike.errors import LifelikeError, TooLargeError
from lifelike.jobs import Job, Runner, Shard
from lifelike.model.cells import Array
from lifelike.resources import Budget, describe_count

_Target = TypeVar("_Target")

_MOST_TARGET_BITS = 62
_BYTES_FOR_A_DISTINCT_COUNT = 120  # Two tuples of ints, and the arrays that they are made from.
_SECONDS_TO_SET_UP_A_COUNT = 0.002
_ADVICE = "ask for random samples, or use a smaller shape"


def count_distribution(
    request: Request, preimages: Preimages, wrap: Callable[[Array], _Target], runner: Runner
) -> Distribution[_Target]:
    """Answer `request`. `wrap` turns the cells of the extreme targets into the caller's type."""
    job = plan(request, partial(preimages, boundary=request.boundary_name), runner)
    tally = Tally(request.bins)
    runner.run(job, lambda number, result: tally.absorb(result, runner))
    # Every pattern has one image, though under `isolated` it may be larger than a target.
    is_complete = not request.samples and "isolated" not in request.boundary.edges
    if is_complete and tally.total != request.transition.states**request.cone_cells:
        raise LifelikeError(f"the shards of {request} do not add up, so one of them is wrong")

    def targets(extreme: Extreme) -> tuple[_Target, ...]:
        cells = (np.frombuffer(target, np.uint8) for target in extreme.targets)
        return tuple(wrap(target.reshape(request.shape)) for target in cells)

    runs = tally.histograms(runner)
    whole = _histogram(merge_runs(list(runs.values()), runner))
    populations = range(math.prod(request.shape) + 1) if request.by_population else ()
    assert tally.smallest and tally.largest  # noqa: PT018
    return Distribution(
        whole.counts,
        whole.multiplicities,
        rule=request.rule,
        shape=request.shape,
        smallest=tally.smallest.count,
        largest=tally.largest.count,
        orphans=0 if whole.counts[0] else whole.multiplicities[0],
        total=tally.total,
        smallest_targets=targets(tally.smallest),
        largest_targets=targets(tally.largest),
        by_population=tuple(_histogram(runs.get(population)) for population in populations) or None,
        bins=request.bins,
        samples=request.samples,
        density=request.density,
        seed=request.seed,
        boundary=request.boundary.name,
    )


def plan(request: Request, preimages: Preimages, runner: Runner) -> Job:
    """The job that answers `request`, or TooLargeError.

    Its shards depend on the request alone, so a checkpoint can move between machines.
    """
    states, shape = request.transition.states, request.shape
    if request.samples and request.density is not None and request.seed is not None:
        drawn = partial(one_by_one.random_targets, states, shape, request.density, request.seed)
        return _singly(request, preimages, drawn, request.samples, runner)
    cells = math.prod(shape)
    if cells * math.log2(states) > _MOST_TARGET_BITS:
        raise TooLargeError(
            f"{request} needs a count for each of {states}^{cells} targets, the limit is "
            f"2^{_MOST_TARGET_BITS}; {_ADVICE}"
        )
    if request.boundary.is_finite:
        return _by_census(request, runner)
    if request.is_free:
        with suppress(UnsuitedError):
            engine = ProductEngine(request.transition, shape)
            seconds = engine.offer().plan.cpu_seconds or 0
            # Stored checkpoints depend on this choice.
            if seconds <= max(10, states**cells * _SECONDS_TO_SET_UP_A_COUNT):
                return _by_product(request, engine, seconds, runner)
    numbered = partial(one_by_one.numbered_targets, states, shape)
    return _singly(request, preimages, numbered, states**cells, runner)


def _by_product(request: Request, engine: ProductEngine, seconds: float, runner: Runner) -> Job:
    layout, table_bytes, shard_bytes = engine.layout, engine.table_bytes, engine.shard_bytes
    runner.require_time(seconds, str(request), _ADVICE)
    runner.require(table_bytes + shard_bytes, str(request), "raise memory_limit")
    # Burnside's lemma adds the symmetric targets, which are too few to matter to the estimate.
    targets = request.transition.states ** math.prod(request.shape) // len(layout.reflections)
    shared_bytes = table_bytes + _histogram_bytes(request, targets)
    _require_histogram(request, shared_bytes + shard_bytes, runner)
    product, spare_cells = Product(layout), layout.box_cells - request.cone_cells

    def shard(number: int) -> Shard:
        return partial(_tally, request, partial(product.count, number, spare_cells))

    identity = (*request.identity, engine.name, layout.axis, layout.block_size)
    return Job(
        str(request), identity, layout.shard_count, shard, shared_bytes, shard_bytes, table_bytes
    )


def _by_census(request: Request, runner: Runner) -> Job:
    engine = CensusEngine(request.constraints())
    cost = engine.offer().plan
    runner.require_time(cost.cpu_seconds or 0, str(request), _ADVICE)
    runner.require(cost.peak_bytes, str(request), "raise memory_limit")
    histogram_bytes = _histogram_bytes(request, request.transition.states**request.cone_cells)
    _require_histogram(request, histogram_bytes + cost.peak_bytes, runner)

    def shard(number: int) -> Shard:
        return partial(_tally, request, partial(engine.count, number))

    identity = (*request.identity, engine.name, engine.prefix_cells)
    return Job(str(request), identity, engine.shard_count, shard, histogram_bytes, cost.peak_bytes)


def _tally(request: Request, count: Callable[[Budget], Iterable[Counted]], budget: Budget) -> bytes:
    """Run a shard."""
    tally = Tally(request.bins)
    for counts, weight, populations, targets_at in count(budget):
        tally.add(counts, weight, populations() if request.by_population else None, targets_at)
    return tally.to_bytes()


def _singly(
    request: Request, preimages: Preimages, targets: one_by_one.Targets, size: int, runner: Runner
) -> Job:
    example = preimages(targets(range(1))[0]).plan(threads=1, memory_limit=runner.memory_limit)
    runner.require_time(
        size * ((example.cpu_seconds or 0) + _SECONDS_TO_SET_UP_A_COUNT),
        f"counting {describe_count(size)} targets for {request}",
        "ask for fewer random samples, or use a smaller shape",
    )
    histogram_bytes = _histogram_bytes(request, size)
    _require_histogram(request, histogram_bytes, runner)
    small_table = request.transition.states ** len(request.transition.offsets) <= 512
    at_once = 16 if small_table and request.cone_cells <= 100 else 1  # These take milliseconds.

    def shard(number: int) -> Shard:
        numbers = range(number * at_once, min(size, (number + 1) * at_once))
        options = request.bins, request.by_population
        return partial(one_by_one.tally, preimages, targets, numbers, *options)

    identity = (*request.identity, "singly", at_once)
    shards = -(-size // at_once)
    return Job(str(request), identity, shards, shard, histogram_bytes, example.peak_bytes)


def _histogram_bytes(request: Request, targets: int) -> int:
    if request.bins:
        return 0
    if not request.samples:
        # n distinct counts add up to at least n (n - 1) / 2, and the sum of all of them is known.
        total = request.transition.states**request.cone_cells
        targets = min(targets, math.isqrt(2 * total) + 1)
    return targets * _BYTES_FOR_A_DISTINCT_COUNT * (1 + request.by_population)


def _require_histogram(request: Request, size: int, runner: Runner) -> None:
    runner.require(
        size,
        f"the exact histogram of {request}",
        "ask for logarithmic bins (such as 20 to a decade), or raise memory_limit",
    )


def _histogram(run: Run | None) -> Histogram:
    if run is None:
        return Histogram((), ())
    return Histogram(tuple(run.counts.tolist()), tuple(run.multiplicities.tolist()))
