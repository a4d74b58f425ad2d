"""Lowers or raises the population of a solution, until that stops paying."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from lifelike.engines.sets.local.beliefs import Trial
from lifelike.engines.sets.local.history import BITS_FOR_A_CELL, History, Work
from lifelike.engines.sets.local.repair import Outcome
from lifelike.engines.sets.local.stage import Prices, Stage
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.planning.costs import Nominal, Search
from lifelike.resources import Budget

# It stops when so many rounds together have gained no more than a small share of the population.
_PATIENCE_WITH_GUESSES, _PATIENCE_WITHOUT, _LEAST_GAIN = 5, 2, 0.002
_SWEEPS, _MORE_SWEEPS_FOR_AN_IDLE_ROUND = 160, 120
_PATCH_MARGIN, _CELLS_FOR_A_PATCH = 6, 50


def improve(
    constraints: Constraints,
    solution: Array,
    largest: bool,
    budget: Budget,
    generator: np.random.Generator,
    keep: Callable[[Array], None],
) -> Work[None]:
    """Call `keep` with each solution that is better than the last."""
    sign = -1 if largest else 1
    history = History(constraints, Prices(sign * BITS_FOR_A_CELL), budget, generator)
    history.values[:] = constraints.run_forward(solution[:, None])[0][:, 0]
    patience = _PATIENCE_WITH_GUESSES if history.can_guess else _PATIENCE_WITHOUT
    best = milestone = np.count_nonzero(solution)
    idle_rounds = 0
    while idle_rounds < patience:
        for seconds in _round(history, idle_rounds):
            if sign * (population := np.count_nonzero(history.solution)) < sign * best:
                best = population
                keep(history.solution)
            yield seconds
        if abs(milestone - best) > _LEAST_GAIN * best:
            milestone, idle_rounds = best, 0
        else:
            idle_rounds += 1


def _round(history: History, idle_rounds: int) -> Work[None]:
    stage = history.stages[-1]
    if history.can_guess:
        yield from _cross_with_guesses(
            history, stage, _SWEEPS + idle_rounds * _MORE_SWEEPS_FOR_AN_IDLE_ROUND
        )
        yield from _guess_patches(history, stage)
        if len(history.stages) > 1:
            yield from history.look_ahead(history.stages[-2], stage, set())
    else:
        yield from history.optimise_patches(stage)
    yield Nominal.ROUND


def _cross_with_guesses(history: History, stage: Stage, sweeps: int) -> Work[None]:
    trial = Trial(sweeps, sharpness=history.generator.uniform(0.8, 1.6), noise=0.15)
    guess, other = yield from history.guesses(stage, trial, 2)
    stage.take_best_of(history.values, other)
    stage.take_best_of(guess, other)
    stage.take_best_of(history.values, guess)
    # A wrong check spoils the whole of a move, which on a crowded board is most of the guess.
    is_promising = stage.compare(history.values, guess)[1] < 0
    if (
        is_promising
        and (yield from history.mend(stage, guess, Search.FOR_A_REPAIR_IN_THINNING))
        is Outcome.MENDED
    ):
        stage.take_best_of(history.values, guess)


def _guess_patches(history: History, stage: Stage) -> Work[None]:
    unwanted = np.flatnonzero(stage.is_open & ((history.values > 0) == (stage.prices.live > 0)))
    if len(unwanted):
        pairs = 1 + len(unwanted) // (2 * _CELLS_FOR_A_PATCH)
        for pair in history.generator.choice(unwanted, (pairs, 2, 1)):
            yield from history.guess_again(stage, history.values, list(pair), _PATCH_MARGIN)
