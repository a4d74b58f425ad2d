"""Runs every soup of a small light cone forward.

A soup is a number whose bits are its cells, the first highest. A batch shares its high bits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from lifelike.engines.base import rough_float
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget

_BATCH_BITS, _RESULTS_KEPT = 15, 512
_SECONDS_FOR_A_CHECK, _SECONDS_FOR_A_LATER_INPUT, _SECONDS_FOR_A_TALLY = 1.5e-9, 1e-9, 8e-9


def seconds(constraints: Constraints) -> float:
    """Roughly the time for all the soups."""
    later_inputs = constraints.inputs[constraints.generations[0].stop :].size
    for_each = len(constraints.inputs) * _SECONDS_FOR_A_CHECK + _SECONDS_FOR_A_TALLY
    for_each += later_inputs * _SECONDS_FOR_A_LATER_INPUT
    return rough_float(1 << constraints.cell_count) * for_each


def tally_bytes(constraints: Constraints, kept_cells: int = 0) -> int:
    """The size of what `tally` returns."""
    digits = len(constraints.outputs[constraints.generations[-1]]) + kept_cells
    return int(8 * (constraints.cell_count + 1) * constraints.transition.states**digits)


def tally(constraints: Constraints, budget: Budget, kept: Sequence[int] = ()) -> Array:
    """[outcome, population]: how many soups there are of each. The target's states play no part.

    An outcome's digits are the states of the soup's `kept` cells, and then of the target's cells.
    """
    cells, states = constraints.cell_count, constraints.transition.states
    counts = np.zeros(tally_bytes(constraints, len(kept)) // 8, np.int64)
    narrowest = np.min_scalar_type(len(counts))
    for soups, last_states in _batches(constraints, budget):
        outcomes: Array = np.zeros(len(soups), narrowest)
        for digit in [*(soups >> cells - 1 - cell & 1 != 0 for cell in kept), *last_states]:
            outcomes *= states
            outcomes += digit
        outcomes *= cells + 1
        outcomes += np.bitwise_count(soups)
        if len(counts) < len(soups):
            counts += np.bincount(outcomes, minlength=len(counts))
        else:
            np.add.at(counts, outcomes, 1)
    return counts.reshape(-1, cells + 1)


def truth_table(constraints: Constraints, budget: Budget) -> Array:
    """[soup]: the state in which it leaves the target's only cell."""
    table = np.empty(1 << constraints.cell_count, np.uint8)
    for soups, (state,) in _batches(constraints, budget):
        table[soups[0] : soups[-1] + 1] = state
    return table


def _batches(constraints: Constraints, budget: Budget) -> Iterator[tuple[Array, list[Array]]]:
    """Consecutive soups, and for each cell of the target its state after each of them."""
    transition, cells = constraints.transition, constraints.cell_count
    entries = transition.entries
    codes = transition.codes.astype(np.min_scalar_type(len(transition.entries)))
    first = constraints.generations[0]
    inputs, outputs = constraints.inputs.tolist(), constraints.outputs.tolist()
    # A table's index is a sum over cells, so the low bits' part is the same in every batch.
    terms = np.zeros((first.stop, cells), np.int64)
    np.put_along_axis(terms, constraints.inputs[first], codes[:, 1], axis=1)
    shifts = np.arange(cells)[::-1]
    low: Array = np.arange(1 << min(cells, _BATCH_BITS), dtype=np.int32 if cells < 31 else np.int64)
    low_parts = terms[:, -_BATCH_BITS:] @ (low >> shifts[-_BATCH_BITS:, None] & 1)

    @lru_cache(_RESULTS_KEPT)
    def first_step(check: int, high_part: int) -> Array:
        return np.asarray(entries[high_part:].take(low_parts[check]))

    budget.expect((1 << cells) // len(low))
    for high in range(0, 1 << cells, len(low)):
        high_parts = (terms @ (high >> shifts & 1)).tolist()
        results = list(map(first_step, range(first.stop), high_parts))
        values = dict(zip(outputs, results, strict=False))
        for check in range(first.stop, len(inputs)):
            seen = zip(codes, inputs[check], strict=True)
            results.append(entries.take(sum(_term(code, values[cell]) for code, cell in seen)))
            values[outputs[check]] = results[-1]
        yield high + low, results[constraints.generations[-1]]
        budget.advance(1)


def _term(code: Array, states: Array) -> Array:
    """`code[states]`, but far quicker: a code grows with the state, or counts state 1 alone."""
    return np.asarray(code[1] * (states if code[-1] else states == 1))
