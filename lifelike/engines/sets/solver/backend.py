"""The calls that reach CaDiCaL.

It imports nothing of the package, so that a process that hosts it starts quickly.
"""

from collections.abc import Iterable, Sequence
from typing import Any


class Backend:
    def __init__(self) -> None:
        from pysat.solvers import Cadical195

        self._cadical = Cadical195()
        self._totalizers: dict[tuple[int, ...], Any] = {}

    def add(self, clauses: Iterable[Sequence[int]]) -> None:
        self._cadical.append_formula(clauses)

    def at_most(self, literals: tuple[int, ...], most: int, top: int) -> tuple[int, int]:
        from pysat.card import ITotalizer

        if literals not in self._totalizers:
            self._totalizers[literals] = ITotalizer(literals, most, top)
        totalizer = self._totalizers[literals]
        totalizer.increase(most, top)
        self.add(totalizer.cnf.clauses)
        totalizer.cnf.clauses = []
        return -totalizer.rhs[most], totalizer.top_id

    def prefer(self, literals: Sequence[int]) -> None:
        self._cadical.set_phases(literals)

    def search(self, assumptions: Sequence[int], conflicts: int) -> list[int] | bool | None:
        """A model, False if there is none, or None if the conflicts ran out."""
        self._cadical.conf_budget(conflicts)
        outcome: bool | None = self._cadical.solve_limited(assumptions)
        return list(self._cadical.get_model()) if outcome else outcome

    def exclude_nearby(self, model: list[int], most: int, conflicts: int) -> list[list[int]]:
        """Exclude this start of a model and any more that come easily, and return them all."""
        models = [model]
        while True:
            self._cadical.add_clause([-literal for literal in models[-1]])
            if len(models) == most or not isinstance(found := self.search((), conflicts), list):
                return models
            models.append(found[: len(model)])

    def core(self) -> list[int]:
        return list(self._cadical.get_core() or [])
