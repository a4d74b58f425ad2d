"""A check with its known cells filled in, in the forms that engines consume."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from lifelike.errors import TooLargeError
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.transition import Transition
from lifelike.resources import Budget

Operands: TypeAlias = tuple[int, ...]
"""For each input of a check and then its output: the slot of an open variable, or ~state.

Checks with equal operands are the same relation on their slots, so engines prepare each only once.
"""

_MOST_MOVES = 1 << 28  # 1 GiB


@dataclass(frozen=True, eq=False)
class Relation:
    """Holds where `holds(offset + sum(codes[slot, state]))`. A variable read twice adds twice."""

    entries: Array
    codes: Array
    offset: int

    @classmethod
    def from_operands(cls, transition: Transition, operands: Operands, slots: int) -> Relation:
        output_code = np.arange(transition.states) * len(transition.entries)
        codes = np.zeros((slots, transition.states), dtype=np.int64)
        offset = 0
        for operand, code in zip(operands, [*transition.codes, output_code], strict=True):
            if operand < 0:
                offset += int(code[~operand])
            else:
                codes[operand] += code
        return cls(transition.entries, codes, offset)

    def holds(self, sums: Array) -> Array:
        output, index = np.divmod(sums, len(self.entries))
        return np.asarray(self.entries[index] == output)

    def binary_table(self) -> Array:
        """Whether it holds for each choice of states 0 and 1, slot 0 being the lowest bit."""
        sums = np.array([self.offset])
        for code in self.codes[:, :2, None]:
            sums = (code + sums).ravel()
        return self.holds(sums)

    def diagram(self, budget: Budget, held: int = 0) -> list[Array]:
        """The smallest automaton that reads the slots in order: [slot][node, state] -> next node.

        A node is a class of partial sums that accept the same completions. The first and the
        last node are 0, and -1 means that no completion is left. Its moves count against the
        budget, beside the `held` bytes.
        """

        def checked(move_count: int) -> int:
            job = "the automaton for one neighbourhood"
            advice = "use a rule with a smaller radius or fewer states"
            if move_count > _MOST_MOVES:
                reason = f"{job} is past the limit of {_MOST_MOVES:,} moves"
                raise TooLargeError.because(reason, advice)
            budget.require_set_up(held + 4 * move_count, job, advice)
            return move_count

        sums = np.array([self.offset])
        moves, kinds, size = [], [], 0
        for code in budget.paced(self.codes.tolist()):
            # Most slots tell few states apart: in a counting rule, only state 1 from the rest.
            terms = sorted(set(code))
            size = checked(size + len(sums) * len(terms))
            sums, places = _distinct(sums[:, None] + terms)
            moves.append(places)
            kinds.append(list(map(terms.index, code)))
        nodes, size = np.where(self.holds(sums), 0, -1).astype(np.int32), 0
        for slot in budget.paced(reversed(range(len(moves)))):
            rows = nodes[moves[slot]]
            alive = rows.max(axis=1) >= 0 if slot else np.ones(1, dtype=bool)
            rows = rows[alive]
            width = rows.shape[1]
            as_strings = rows.view(f"S{rows.itemsize * width}").ravel()  # which sort as wholes
            distinct, classes = _distinct(as_strings)
            size = checked(size + len(distinct) * len(kinds[slot]))
            moves[slot] = distinct.view(np.int32).reshape(-1, width).take(kinds[slot], axis=1)
            nodes = np.full(len(alive), -1, dtype=np.int32)
            nodes[alive] = classes
        return moves


def _distinct(values: Array) -> tuple[Array, Array]:
    """The different values in order, and each value's place there. `np.unique` is slower on few."""
    ascending = values.flatten()
    ascending.sort()
    distinct = np.concatenate([ascending[:1], ascending[1:][ascending[1:] != ascending[:-1]]])
    return distinct, distinct.searchsorted(values).astype(np.int32)


def open_checks(
    constraints: Constraints, scopes: Array, rank: Array
) -> Iterator[tuple[list[int], Operands]]:
    """For each of these checks, its open variables in order of `rank`, and its operands."""
    fixed, ranks = constraints.fixed.tolist(), rank.tolist()
    for scope in map(np.ndarray.tolist, scopes):
        variables = sorted({each for each in scope if fixed[each] < 0}, key=ranks.__getitem__)
        slots = {variable: slot for slot, variable in enumerate(variables)}
        yield variables, tuple(slots.get(each, ~fixed[each]) for each in scope)
