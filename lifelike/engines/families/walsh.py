"""How well a function of a soup agrees with itself on a copy with cells flipped at random.

Flipping each cell with chance d scales a function's Walsh coefficient for a set of s cells by
(1 - 2d)^s. So the pairs of soups need not be visited: one transform for each population will do.
"""

from __future__ import annotations

from functools import cache
from math import comb
from typing import TYPE_CHECKING

import numpy as np

from lifelike.engines.families.base import DamageEngine
from lifelike.engines.families.enumeration import seconds_to_enumerate
from lifelike.engines.stepping.exhaustive import soup_outcomes
from lifelike.jobs.blas import one_blas_thread
from lifelike.model.cells import Array
from lifelike.planning.costs import Seconds
from lifelike.planning.offers import Offer, Plan, UnsuitedError
from lifelike.resources import Budget, describe_bytes

if TYPE_CHECKING:
    from flint import fmpz_poly

# One population's coefficients are at most C(26, 13) < 2^24, and by Parseval's identity the sizes
# of their products with the whole function's sum to at most 2^52. So floats are exact.
_MOST_CELLS = 26
_BITS_IN_A_PASS, _BITS_IN_A_ROW, _ROWS_AT_ONCE = 5, 10, 64
_CELLS_FOR_ONE_THREAD = 14  # So few take less time than starting another.
_SHARED_BYTES, _WORKER_BYTES = 16, 5  # for each soup


class WalshEngine(DamageEngine):
    name = "walsh"

    def offer(self) -> Offer:
        cone, cells = self.task.cone, self.task.cone.cell_count
        size = (_SHARED_BYTES + _WORKER_BYTES) << cells
        if cells > _MOST_CELLS:
            raise UnsuitedError(
                f"a table of all 2^{cells} soups needs {describe_bytes(size)}, "
                f"the limit is 2^{_MOST_CELLS} soups"
            )
        butterflies = cone.transition.states * (cells + 2) * cells << cells
        seconds = (
            Seconds.QUESTION + seconds_to_enumerate(cone) + butterflies * Seconds.WALSH_BUTTERFLY
        )
        return Offer(Plan(self.name, None, size, seconds))

    def differences(self) -> list[fmpz_poly]:
        from flint import fmpz_poly

        cone, cells = self.task.cone, self.task.cone.cell_count
        table = np.concatenate([state for _, (state,) in soup_outcomes(cone, self.budget)])
        states = [state for state in range(cone.transition.states) if np.any(table == state)]
        # Cells that differ disagree about two states. If there are no others, one tells all.
        states, disagreements = (states[:1], 1) if len(states) <= 2 else (states, 2)
        sums = sum(_agreements(table == state, self.budget).astype(object) for state in states)
        return [
            (
                (len(states) * comb(cells, live) << cells)
                - fmpz_poly(list(agreement))(fmpz_poly([1, -2]))
            )
            / (2 * disagreements << cells)
            for live, agreement in enumerate(np.asarray(sums))
        ]


def _agreements(holds: Array, budget: Budget) -> Array:
    """[k, s], for the function that is -1 where `holds[soup]` and else 1.

    Over the soups of population k, the sum of its value times its mean value on the copy is the
    sum of these times (1 - 2d)^s, divided by the number of all soups.
    """
    cells = len(holds).bit_length() - 1
    assert cells <= _MOST_CELLS, "the floats would round"
    half = len(holds) // 2
    width = min(half, 1 << _BITS_IN_A_ROW)
    in_row, of_row = (np.bitwise_count(np.arange(size)) for size in (width, half // width))
    others_alive = np.add.outer(of_row, in_row).ravel()  # among all cells but the first
    by_size = (in_row[:, None] == np.arange(width.bit_length())).astype(float)
    signs = 1 - 2 * holds.view(np.int8)
    most = cells + 1 if cells > _CELLS_FOR_ONE_THREAD else 1
    workers = budget.workers(_WORKER_BYTES << cells, _SHARED_BYTES << cells, most)

    def sums_by_size(part: Array, of_whole: Array) -> Array:
        part, of_whole = part.reshape(-1, width), of_whole.reshape(-1, width)
        sums = np.zeros(cells + 1)
        for first in range(0, len(part), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            sizes = np.add.outer(of_row[rows], np.arange(width.bit_length()))
            np.add.at(sums, sizes, (part[rows] * of_whole[rows]) @ by_size)
        return sums

    def with_population(live: int, worker: int) -> Array:
        # Within one population, a set and its complement have the same coefficient up to a sign.
        # So only the sets without the first cell are transformed.
        folded = signs[:half] * (others_alive == live) + signs[half:] * (others_alive + 1 == live)
        part = _transform(folded.astype(np.float32))
        of_complements = sums_by_size(part, whole[half:][::-1])[::-1]
        return np.asarray(sums_by_size(part, whole[:half]) + (-1) ** live * of_complements)

    budget.expect(cells + 1)
    with one_blas_thread():
        whole = _transform(signs.astype(float))
        return np.array(budget.map(with_population, range(cells + 1), workers), dtype=np.int64)


def _transform(values: Array) -> Array:
    """Each pass transforms the highest bits of the index, and moves them to its low end."""
    left, spare = len(values).bit_length() - 1, np.empty_like(values)
    while bits := min(left, _BITS_IN_A_PASS):
        matrix = _hadamard(bits).astype(values.dtype)
        np.matmul(values.reshape(1 << bits, -1).T, matrix, out=spare.reshape(-1, 1 << bits))
        values, spare, left = spare, values, left - bits
    return values


@cache
def _hadamard(bits: int) -> Array:
    numbers = np.arange(1 << bits)
    return np.where(np.bitwise_count(numbers[:, None] & numbers) % 2, -1, 1)
