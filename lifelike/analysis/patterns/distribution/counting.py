"""From a request about a distribution to a job, and from the job's tally to the answer."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from lifelike.analysis.patterns.distribution.request import Request
from lifelike.analysis.patterns.distribution.result import Distribution, Histogram
from lifelike.engines.available import planner_for
from lifelike.engines.tally import Extreme, Run, Tally, merge_runs
from lifelike.errors import Advice, LifelikeError, TooLargeError
from lifelike.jobs import Job, Runner
from lifelike.model.cells import Array
from lifelike.model.randomness import generator
from lifelike.planning.limits import refusing
from lifelike.planning.tasks import AllTargets

_Target = TypeVar("_Target")

_MOST_TARGET_BITS = 62


def count_distribution(
    request: Request, wrap: Callable[[Array], _Target], runner: Runner
) -> Distribution[_Target]:
    """Answer `request`. `wrap` turns the cells of the extreme targets into the caller's type."""
    job = _job(request, runner)
    tally = Tally(request.bins)
    runner.run(job, lambda number, result: tally.absorb(result, runner))
    # Every pattern has one image, though under `isolated` it may be larger than a target.
    is_complete = not request.samples and "isolated" not in request.boundary.edges
    patterns = request.transition.states ** request.problem.constraints().cell_count
    if is_complete and tally.total != patterns:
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


def _job(request: Request, runner: Runner) -> Job:
    states, cells = request.transition.states, math.prod(request.shape)
    advice = Advice.FEWER_SAMPLES if request.samples else Advice.SAMPLES, "use a smaller shape"
    if not request.samples and cells * math.log2(states) > _MOST_TARGET_BITS:
        raise TooLargeError.because(
            f"{request} needs a count for each of {states}^{cells} targets, the limit is "
            f"2^{_MOST_TARGET_BITS}",
            *advice,
        )
    task = AllTargets(
        request.problem,
        str(request),
        request.identity,
        request.bins,
        request.by_population,
        size=request.samples or states**cells,
        sample=partial(_random_targets, request) if request.samples else None,
    )
    with refusing(str(request), runner, *advice):
        _, offer = planner_for(task, runner).first()
    assert offer.job
    return offer.job()


def _random_targets(request: Request, numbers: range) -> Array:
    """Each cell lives with chance `density`, and then has any nonzero state alike."""
    assert request.seed is not None and request.density is not None  # noqa: PT018
    shape, states, targets = request.shape, request.transition.states, []
    for number in numbers:
        random = generator(request.seed, number)
        targets.append((random.random(shape) < request.density) * random.integers(1, states, shape))
    return np.array(targets)


def _histogram(run: Run | None) -> Histogram:
    if run is None:
        return Histogram((), ())
    return Histogram(tuple(run.counts.tolist()), tuple(run.multiplicities.tolist()))
