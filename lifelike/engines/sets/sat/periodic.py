"""What runs beside the whole formula of an oscillator or a spaceship.

Most known ones have a symmetry, whose formula is several times smaller. And in a narrow box, a
sweep shows far sooner than the solver that there is none, though no estimate can foresee that.
"""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lifelike.engines.sets.frontier.program import Program
from lifelike.engines.sets.frontier.sweep import Ledger, advance, first_keys
from lifelike.engines.sets.local.history import Work
from lifelike.engines.sets.solver.encoding import Encoding, is_large
from lifelike.engines.sets.solver.solver import Solver
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.merging import merged
from lifelike.model.named_symmetries import suits
from lifelike.planning.costs import Effort, Nominal
from lifelike.planning.offers import UnsuitedError
from lifelike.resources import Budget

_LARGEST_FIRST = "D8", "D4+", "D4X", "C4", "D2|", "D2\\", "D2-", "C2"
# More checks are left if the rule, the boundary or the shift lacks the symmetry.
_MOST_SHARE_OF_CHECKS = 0.7
_MOST_BOUND_BITS, _MOST_KEYS = 40, 1 << 22


def short_cuts(constraints: Constraints, budget: Budget) -> Work[Array | None]:
    """A solution, or None if there is proved to be none. Otherwise it never ends."""
    waiting: deque[Work[Any]] = deque(
        _search(each, budget) for each in _symmetric_parts(constraints, budget)
    )
    waiting.append(is_empty := _is_swept_empty(constraints, budget))
    while waiting:
        work = waiting.popleft()
        try:
            yield next(work)
            waiting.append(work)
        except StopIteration as finished:
            if work is is_empty and finished.value:
                return None
            if work is not is_empty and finished.value is not None:
                return np.asarray(finished.value)
    while True:
        yield math.inf


def _symmetric_parts(constraints: Constraints, budget: Budget) -> Iterator[Constraints]:
    if constraints.is_merged or is_large(constraints):
        return
    for name in _LARGEST_FIRST:
        if suits(name, constraints.layout.shape):
            part = merged(constraints, [name], budget)
            if len(part.outputs) < _MOST_SHARE_OF_CHECKS * len(constraints.outputs):
                yield part


def _search(part: Constraints, budget: Budget) -> Work[Array | None]:
    solver, encoding = Solver(budget, Effort(seconds_for_each=Nominal.SLICE)), Encoding(part)
    solver.load(encoding)
    while True:
        try:
            model = solver.solve()
            return None if model is None else encoding.decode([model])[0][part.cells]
        except UnsuitedError:
            yield Nominal.SLICE


def _is_swept_empty(constraints: Constraints, budget: Budget) -> Work[bool]:
    """False if it has a solution, or if the frontier grows too large to tell."""
    if is_large(constraints):
        return False
    program, ledger, seconds = Program(constraints, budget), Ledger(budget), 0.0
    if program.size_bits.max(initial=0) > _MOST_BOUND_BITS:
        return False
    keys = first_keys(steps := program.compile())
    with suppress(UnsuitedError):
        for step in steps:
            keys = advance(step, keys, ledger)[1]
            if not 0 < len(keys) <= _MOST_KEYS:
                break
            if (seconds := seconds + len(keys) * Nominal.SWEPT_KEY) >= Nominal.SLICE:
                yield seconds
                seconds = 0.0
    return not len(keys)
