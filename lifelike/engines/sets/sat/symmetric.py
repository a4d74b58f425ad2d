"""Looks for a periodic pattern among the symmetric ones, whose formulas are several times smaller.

Most known oscillators and spaceships have a symmetry. Finding none proves nothing.
"""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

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


def try_symmetries(constraints: Constraints, budget: Budget) -> Work[Array]:
    """A solution. The formulas take turns of one slice each, and it never ends without one."""
    waiting = deque(_search(each, budget) for each in _symmetric_parts(constraints, budget))
    while waiting:
        search = waiting.popleft()
        try:
            yield next(search)
            waiting.append(search)
        except StopIteration as finished:
            if finished.value is not None:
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
