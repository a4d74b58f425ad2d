"""Stepping every filling of some cells, a block at a time: a grid's states, or a cone's soups.

A cell's index into the rule's table is a sum with one term for each cell that it reads. So the
cells are split into a few minor ones and the major rest, and a block pairs a thousand fillings of
the major cells with every filling of the minor ones. The major cells give each index few distinct
sums, so most of the work is copying rows of a small table.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget

_MINOR_BITS = 8
_RESULTS_KEPT = 64  # 16 MiB
_MAJOR_FILLINGS_IN_A_BLOCK = 1024


class Block(NamedTuple):
    """Fillings, as what they add to each check's index: [major, check] and [check, minor].

    Attributes:
        late_tests: The checks of the prefix that read a minor cell, so that fillings may fail them.
    """

    entries: Array
    major_sums: Array
    minor_sums: Array
    late_tests: list[int]

    def next_states(self, check: int, place_value: np.unsignedinteger[Any] | int = 1) -> Array:
        """[filling]: the result of this check, times `place_value`."""
        distinct, which = np.unique(self.major_sums[:, check], return_inverse=True)
        table = self.entries[distinct[:, None] + self.minor_sums[check]] * place_value
        return np.asarray(table.take(which, axis=0).ravel())


def image_numbers(
    constraints: Constraints, order: Array, prefix: Sequence[int], budget: Budget
) -> Iterator[Array]:
    """The image of each state whose image starts with `prefix`, as the number of its other cells.

    A number has the cells in `order` as its digits, the first highest, and must fit 32 bits. With
    no prefix, the states come in the order of their own numbers. `constraints` are those of any
    whole target of the grid, one step back.
    """
    transition = constraints.transition
    for block in _blocks(_terms(constraints)[order][..., order], transition.entries, prefix):
        budget.advance()
        numbers = np.zeros(len(block.major_sums) * block.minor_sums.shape[1], np.uint32)
        for check in range(len(prefix), len(order)):
            place_value = np.uint32(transition.states ** (len(order) - 1 - check))
            numbers += block.next_states(check, place_value)
        passed = [block.next_states(check) == prefix[check] for check in block.late_tests]
        yield numbers[np.logical_and.reduce(passed)] if passed else numbers


def soup_outcomes(cone: Constraints, budget: Budget) -> Iterator[tuple[Array, list[Array]]]:
    """Consecutive soups, and for each cell of the target its state after each of them.

    A soup is a number whose bits are its cells, the first highest.
    """
    entries, first, done = cone.transition.entries, cone.generations[0], 0
    codes = cone.transition.codes.astype(np.min_scalar_type(len(entries)))
    inputs, outputs = cone.inputs.tolist(), cone.outputs.tolist()

    @lru_cache(_RESULTS_KEPT)
    def first_step(check: int, first_sum: int) -> Array:
        """Blocks differ only in their first cells, so that sum decides all the check's results."""
        return block.next_states(check)

    budget.expect(1 << cone.cell_count)
    for block in _blocks(_terms(cone)[:, :2], entries, ()):
        results = list(map(first_step, range(first.stop), block.major_sums[0].tolist()))
        values = dict(zip(outputs, results, strict=False))
        for check in range(first.stop, len(inputs)):
            seen = zip(codes, inputs[check], strict=True)
            results.append(entries.take(sum(_term(code, values[cell]) for code, cell in seen)))
            values[outputs[check]] = results[-1]
        size = len(results[0])
        soups = np.arange(done, done + size, dtype=np.int32 if cone.cell_count < 31 else np.int64)
        yield soups, results[cone.generations[-1]]
        done += size
        budget.advance(size)


def _term(code: Array, states: Array) -> Array:
    """`code[states]`, but far quicker: a code grows with the state, or counts state 1 alone."""
    return np.asarray(code[1] * (states if code[-1] else states == 1))


def _blocks(terms: Array, entries: Array, prefix: Sequence[int]) -> Iterator[Block]:
    """The fillings in which the first checks may give `prefix`. With none, they come in order."""
    _, states, checks = terms.shape
    # The cells that decide the prefix are filled first, so that wrong fillings are dropped early.
    is_read = terms[..., : len(prefix)].any(axis=1)
    first_reader = np.column_stack([is_read, np.ones(len(terms), bool)]).argmax(axis=1)
    terms = terms[np.argsort(first_reader, stable=True)]
    majors, minors = np.split(terms, [len(terms) - minor_cells(states, len(terms))])
    minor_sums = np.zeros((1, checks), np.int32)
    for cell in minors:
        minor_sums = _extend(minor_sums, cell)
    minor_sums = np.ascontiguousarray(minor_sums.T)

    tests: list[list[int]] = [[] for _ in range(len(majors) + 1)]
    late_tests: list[int] = []
    for check in range(len(prefix)):
        cells_needed = 1 + np.flatnonzero(terms[..., check].any(axis=1)).max(initial=-1)
        (tests[cells_needed] if cells_needed <= len(majors) else late_tests).append(check)

    def fillings(sums: Array, filled: int) -> Iterator[Block]:
        for check in tests[filled]:
            sums = sums[entries[sums[:, check]] == prefix[check]]
        for first in range(0, len(sums), _MAJOR_FILLINGS_IN_A_BLOCK):
            block = sums[first : first + _MAJOR_FILLINGS_IN_A_BLOCK]
            if filled == len(majors):
                yield Block(entries, block, minor_sums, late_tests)
            else:
                yield from fillings(_extend(block, majors[filled]), filled + 1)

    return fillings(np.zeros((1, checks), np.int32), 0)


def minor_cells(states: int, cells: int) -> int:
    return min(cells, int(_MINOR_BITS / math.log2(states)))


def _terms(constraints: Constraints) -> Array:
    """[cell, state, check of the first step]: what it adds to that index. Walls add nothing."""
    transition, inputs = constraints.transition, constraints.inputs[constraints.generations[0]]
    checks = np.arange(len(inputs))
    terms = np.zeros((len(constraints.allowed), transition.states, len(checks)), np.int32)
    for cells, code in zip(inputs.T, transition.codes, strict=True):
        terms[cells, :, checks] += code
    return terms[: constraints.cell_count]


def _extend(sums: Array, terms: Array) -> Array:
    """[filling, check] with one more cell filled, as the lowest digit."""
    return np.asarray((sums[:, None] + terms).reshape(-1, sums.shape[1]))
