"""Stepping all the states of a finite grid, a block at a time.

A cell's index into the rule's table is a sum with one term for each cell that it reads. So the grid
is split into a few minor cells and the major rest, and a block pairs a thousand fillings of the
major cells with every filling of the minor ones. The major cells give each index few distinct
sums, so most of the work is copying rows of a small table.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget

_MINOR_BITS = 8
_MAJOR_FILLINGS_IN_A_BLOCK = 1024


def image_numbers(
    constraints: Constraints, order: Array, prefix: Sequence[int], budget: Budget
) -> Iterator[Array]:
    """The image of each state whose image starts with `prefix`, as the number of its other cells.

    A number has the cells in `order` as its digits, the first highest, and must fit 32 bits. With
    no prefix, the states come in the order of their own numbers. `constraints` are those of any
    whole target of the grid, one step back.
    """
    states, entries = constraints.transition.states, constraints.transition.entries
    terms = _terms(constraints)[order][..., order]
    # The cells that decide the prefix are filled first, so that wrong fillings are dropped early.
    is_read = terms[..., : len(prefix)].any(axis=1)
    first_reader = np.column_stack([is_read, np.ones(len(terms), bool)]).argmax(axis=1)
    terms = terms[np.argsort(first_reader, stable=True)]
    majors, minors = np.split(terms, [len(terms) - minor_cells(states, len(terms))])
    minor_sums = np.zeros((1, len(order)), np.int32)
    for cell in minors:
        minor_sums = _extend(minor_sums, cell)
    minor_sums = np.ascontiguousarray(minor_sums.T)

    tests: list[list[int]] = [[] for _ in range(len(majors) + 1)]
    late_tests: list[int] = []
    for check in range(len(prefix)):
        cells_needed = 1 + np.flatnonzero(terms[..., check].any(axis=1)).max(initial=-1)
        (tests[cells_needed] if cells_needed <= len(majors) else late_tests).append(check)

    def fillings(sums: Array, filled: int) -> Iterator[Array]:
        for check in tests[filled]:
            sums = sums[entries[sums[:, check]] == prefix[check]]
        for first in range(0, len(sums), _MAJOR_FILLINGS_IN_A_BLOCK):
            block = sums[first : first + _MAJOR_FILLINGS_IN_A_BLOCK]
            if filled == len(majors):
                yield block
            else:
                yield from fillings(_extend(block, majors[filled]), filled + 1)

    def next_states(block: Array, check: int, place_value: int = 1) -> Array:
        """[major filling, minor filling], times `place_value`."""
        distinct, which = np.unique(block[:, check], return_inverse=True)
        table = entries[distinct[:, None] + minor_sums[check]] * np.uint32(place_value)
        return np.asarray(table.take(which, axis=0))

    for block in fillings(np.zeros((1, len(order)), np.int32), 0):
        budget.advance()
        numbers = np.zeros((len(block), minor_sums.shape[1]), np.uint32)
        for check in range(len(prefix), len(order)):
            numbers += next_states(block, check, states ** (len(order) - 1 - check))
        if late_tests:
            passed = [next_states(block, check) == prefix[check] for check in late_tests]
            numbers = numbers[np.logical_and.reduce(passed)]
        yield numbers.ravel()


def minor_cells(states: int, cells: int) -> int:
    return min(cells, int(_MINOR_BITS / math.log2(states)))


def _terms(constraints: Constraints) -> Array:
    """[cell, state, check]: what it adds to that check's index. Dead surroundings add nothing."""
    transition, checks = constraints.transition, np.arange(len(constraints.inputs))
    terms = np.zeros((len(constraints.allowed), transition.states, len(checks)), np.int32)
    for cells, code in zip(constraints.inputs.T, transition.codes, strict=True):
        terms[cells, :, checks] += code
    return terms[: constraints.cell_count]


def _extend(sums: Array, terms: Array) -> Array:
    """[filling, check] with one more cell filled, as the lowest digit."""
    return np.asarray((sums[:, None] + terms).reshape(-1, sums.shape[1]))
