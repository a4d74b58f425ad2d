"""From a batch and a question to a job, and from the job's results to the answers in order."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lifelike.analysis.patterns.batch.shards import Question, Stack, Together, answer_shard
from lifelike.analysis.patterns.batch.targets import TargetStore, naming_target
from lifelike.engines.families.batch_solver import BatchSolver
from lifelike.engines.families.product.chosen import ChosenTargets, layout_for_chosen
from lifelike.engines.families.product.layout import Layout
from lifelike.engines.sets.sat.engine import SatEngine
from lifelike.jobs import Job, Runner, Shard
from lifelike.model.automaton import Automaton
from lifelike.model.cells import ANY, Array
from lifelike.model.problems import Precursors
from lifelike.notation.rules import format_rule, lasting_name
from lifelike.planning.planner import MAX_CPU_SECONDS
from lifelike.resources import Budget

_SECONDS_TO_SET_UP_A_QUESTION, _SECONDS_FOR_THE_SOLVER = 0.001, 0.001
_SECONDS_MOSTLY_IN_PYTHON = 0.02
_TARGETS_WORTH_A_PRODUCT, _TARGETS_WORTH_A_SOLVER = 100, 8
_BYTES_FOR_AN_ANSWER, _BYTES_FOR_A_WEIGHT = 64, 40
_BYTES_FOR_SOLVERS = 128 << 20


class _Method(NamedTuple):
    """How the targets of one shape are answered, and the rough cost of each on one core."""

    together: Together | None
    seconds: float
    shard_bytes: int
    holds_gil: bool
    may_be_refused: bool = False


@dataclass(frozen=True)
class Batch:
    """Targets, and what gives the `PatternSet` of each."""

    targets: TargetStore
    preimages: Callable[..., Any]

    def answers(
        self, method: str, arguments: tuple[Any, ...], engine: str | None, runner: Runner
    ) -> Generator[Any, None, None]:
        """What this method of `PatternSet` gives for each target, in order, once it is known."""
        question = Question(partial(self.preimages, engine=engine), method, arguments)
        job = self._job(question, engine, runner)
        early: dict[int, bytes] = {}
        awaited = 0
        with closing(runner.results(job)) as results:
            for number, result in results:
                early[number] = result
                while awaited in early:
                    yield from question.read(early.pop(awaited))
                    awaited += 1

    def _job(self, question: Question, engine: str | None, runner: Runner) -> Job:
        store = self.targets
        rule = format_rule(store.automaton)
        description = f"{question.method}() of {len(store):,} target(s) in {rule}"
        problems = [problem for _, problem in store.examples]
        sizes = np.bincount(store.kinds).tolist()
        methods = []
        for (index, problem), size in zip(store.examples, sizes, strict=True):
            runner.advance()
            with naming_target(index):
                shared = None if engine else _together(question, problem, size, runner)
                methods.append(shared or _singly(question, problem, runner))
        seconds = sum(size * each.seconds for size, each in zip(sizes, methods, strict=True))
        runner.require_time(seconds, description, "use fewer targets")
        answer_bytes = sum(
            size * _answer_bytes(question, each) for size, each in zip(sizes, problems, strict=True)
        )
        runner.require(answer_bytes, description, "use fewer targets or raise memory_limit")

        at_once = [_targets_in_a_shard(question, problem) for problem in problems]
        starts = _shard_starts(np.array(at_once, np.int64)[store.kinds])

        def shard(number: int) -> Shard:
            stacks = [
                Stack(indices, targets, methods[kind].together)
                for kind, indices, targets in store.stacks(*starts[number : number + 2].tolist())
            ]
            return partial(answer_shard, question, stacks)

        doubtful = [
            index
            for (index, _), each in zip(store.examples, methods, strict=True)
            if each.may_be_refused
        ]
        arguments = [np.asarray(each).tolist() for each in question.arguments]
        twist = problems[0].boundary.twist if problems else None
        name = lasting_name(Automaton(store.automaton.transition, twist))
        return Job(
            description,
            ("batch", name, question.method, arguments, at_once, *store.identity),
            len(starts) - 1,
            shard,
            answer_bytes,
            max((each.shard_bytes for each in methods), default=0),
            holds_gil=any(each.holds_gil for each in methods),
            urgent=(np.searchsorted(starts, doubtful, "right") - 1).tolist(),
        )


def _together(question: Question, problem: Precursors, size: int, runner: Runner) -> _Method | None:
    """The way to share work among this many targets of one shape, if there is any."""
    is_solvable = question.method == "exists" and size >= _TARGETS_WORTH_A_SOLVER
    layout = _layout(question, problem) if size >= _TARGETS_WORTH_A_PRODUCT else None
    if not (problem.target.size and (is_solvable or layout)):
        return None
    constraints = replace(problem, target=np.zeros_like(problem.target)).constraints()
    if layout:
        product = ChosenTargets(layout, constraints.cell_count)
        together = partial(_by_product, product, question.arguments)
        held = min(product.peak_bytes(size), product.MOST_BYTES, runner.memory_limit)
        return _Method(together, product.seconds_for_each, held, holds_gil=False)
    engine = SatEngine(constraints, runner)
    if engine.is_large or not runner.fits(_BYTES_FOR_SOLVERS):
        return None
    solver = BatchSolver(problem)
    return _Method(solver.exists, _SECONDS_FOR_THE_SOLVER, _BYTES_FOR_SOLVERS, holds_gil=True)


def _layout(question: Question, problem: Precursors) -> Layout | None:
    """The layout in which halves can be multiplied, if they can."""
    is_sum = question.method in ("count", "probability") and not any(
        map(np.ndim, question.arguments)
    )
    if is_sum and problem.steps == 1 and problem.boundary.name == "free":
        return layout_for_chosen(problem.transition, problem.target.shape)
    return None


def _by_product(
    product: ChosenTargets, densities: tuple[float, ...], targets: Array, budget: Budget
) -> list[Any]:
    answers = np.full(len(targets), None)
    is_whole = (targets != ANY).reshape(len(targets), -1).all(axis=1)
    if is_whole.any():
        whole = targets[is_whole]
        answers[is_whole] = (
            product.chances(whole, densities[0], budget)
            if densities
            else product.counts(whole, budget)
        )
    return list(answers)


def _singly(question: Question, problem: Precursors, runner: Runner) -> _Method:
    """The first target's plan stands for all of its shape."""
    example = question.preimages(problem.target)
    plan = example.plan(question.method, threads=1, memory_limit=runner.memory_limit)
    # Later targets may lack a symmetry that halves this one's memory.
    held = min(2 * plan.peak_bytes, runner.memory_limit)
    if plan.cpu_seconds is None:
        return _Method(None, _SECONDS_TO_SET_UP_A_QUESTION, held, holds_gil=True)
    if plan.cpu_seconds > MAX_CPU_SECONDS or not runner.fits(plan.peak_bytes):
        return _Method(None, 0.0, held, holds_gil=False, may_be_refused=True)
    seconds = plan.cpu_seconds + _SECONDS_TO_SET_UP_A_QUESTION
    return _Method(None, seconds, held, holds_gil=seconds < _SECONDS_MOSTLY_IN_PYTHON)


def _answer_bytes(question: Question, problem: Precursors) -> int:
    weights = math.prod(problem.shape) if question.method == "weights" else 0
    return _BYTES_FOR_AN_ANSWER + _BYTES_FOR_A_WEIGHT * weights


def _targets_in_a_shard(question: Question, problem: Precursors) -> int:
    """Seconds of work at most, going by the question alone so that a checkpoint can move."""
    cells = max(1, math.prod(problem.shape))
    if _layout(question, problem):
        return max(1, min(1 << 13, (1 << 22) // cells))
    if question.method == "exists":
        if problem.steps == 1:
            return (1 << 15) // max(cells, 32) if cells <= 400 else 1
        return 16 if cells <= 100 else 1
    # A sweep holds this many bits of the rows that it has passed.
    transition, length = problem.transition, max(1, *problem.shape)
    rows_held = 2 * max(transition.reach) * (problem.steps + ("torus" in problem.boundary.edges))
    bits = math.log2(transition.states) * rows_held * cells / length
    bits = max(bits, 12) + math.log2(length * (cells if question.method == "weights" else 1))
    return min(256, 1 << max(0, 26 - math.ceil(bits)))


def _shard_starts(at_once: Array) -> Array:
    """Cut the targets into runs of nearly equal work, where each is 1 / at_once of a shard's."""
    if not len(at_once):
        return np.zeros(1, np.int64)
    whole = 1 << 24  # In integers, so that every machine cuts alike.
    work_done = np.cumsum(whole // at_once)
    total = int(work_done[-1])
    shards = -(-total // whole)
    # A target goes where its work ends, so that quick ones do not wait for a slow one after them.
    cuts = np.searchsorted(work_done, np.arange(shards) * -(-total // shards), "right")
    return np.unique(np.append(cuts, len(at_once)))
