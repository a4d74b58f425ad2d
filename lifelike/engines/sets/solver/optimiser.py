"""The least or greatest population by core-guided search (OLL).

Wish every cell its best state. If the wishes conflict, the solver names a core: some wishes of
which one must fail. That moves the proved bound by one, and the core's wishes give way to the
single wish that no more than one of them fails.
"""

from __future__ import annotations

from collections.abc import Callable

from lifelike.engines.sets.solver.encoding import Encoding
from lifelike.engines.sets.solver.solver import Solver
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints


def find_optimum(
    solver: Solver,
    encoding: Encoding,
    constraints: Constraints,
    largest: bool,
    proved: Callable[[int], None] = lambda bound: None,
) -> Array:
    """The cells of a best solution, given that there is one. `proved` hears of each bound."""
    wishes = (encoding.literals[constraints.open_cells, 0] * (-1 if largest else 1)).tolist()
    solver.prefer(wishes)
    bound = constraints.fixed_population + largest * len(wishes)
    # For each wish that replaced a core: the core's failures, and how many of them it allows.
    allowances: dict[int, tuple[tuple[int, ...], int]] = {}

    def allow(failures: tuple[int, ...], most: int) -> None:
        if most < len(failures):
            wish, encoding.top = solver.at_most(failures, most, encoding.top)
            wishes.append(wish)
            allowances[wish] = failures, most

    while (model := solver.solve(wishes)) is None:
        core = solver.core()
        bound += -1 if largest else 1
        proved(bound)
        for wish in core:
            wishes.remove(wish)
            if wish in allowances:
                failures, most = allowances.pop(wish)
                allow(failures, most + 1)
        allow(tuple(-wish for wish in core), 1)
    solution: Array = encoding.decode([model])[0]
    return solution
