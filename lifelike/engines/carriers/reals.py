"""Sums of products of floats, with an exponent that cannot run out.

In Python such a number is a Decimal, and in arrays and in C it is a `struct ll_real`. Only the
final answer has to fit a float.
"""

from __future__ import annotations

import decimal
import math
import sys
from collections.abc import Sequence
from decimal import Decimal
from functools import cache, reduce
from numbers import Real

import numpy as np

from lifelike.engines.carriers.base import Carrier
from lifelike.engines.carriers.objects import Objects
from lifelike.engines.native import lib
from lifelike.errors import ArgumentError, TooLargeError, warn
from lifelike.model.cells import ANY, Array
from lifelike.model.constraints import Constraints
from lifelike.semirings import Semiring

WIDE = np.dtype([("mantissa", np.float64), ("exponent", np.int64)])
"""`struct ll_real`."""

# Twice a float's digits, so that the millions of terms in a listing lose none of those.
_CONTEXT = decimal.Context(
    34, decimal.ROUND_HALF_EVEN, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[decimal.Overflow]
)
_BELOW_ANY_FLOAT = -2000
_CELLS_WITHOUT_SCALES = 500


def to_wide(values: Array, exponents: Array | int = 0) -> Array:
    """values × 2^exponents."""
    mantissas, shifts = np.frexp(values)
    wide = np.empty(mantissas.shape, WIDE)
    wide["mantissa"] = mantissas
    wide["exponent"] = (shifts.astype(np.int64) + exponents + lib.LL_EXPONENT_BIAS) * (values != 0)
    return wide


def wide_product(first: Array, second: Array) -> Array:
    exponents = first["exponent"] + second["exponent"] - 2 * lib.LL_EXPONENT_BIAS
    return to_wide(first["mantissa"] * second["mantissa"], exponents)


def on_one_scale(wide: Array) -> tuple[Array, int]:
    """Floats, and the power of two that they share. What is 2^1074 below the largest is lost."""
    largest = int(wide["exponent"].max()) or lib.LL_EXPONENT_BIAS
    shifts = np.maximum(wide["exponent"] - largest, _BELOW_ANY_FLOAT)
    with np.errstate(under="ignore"):
        return np.ldexp(wide["mantissa"], shifts), largest - lib.LL_EXPONENT_BIAS


def wide_sum(wide: Array) -> Decimal:
    values, exponent = on_one_scale(wide)
    return _CONTEXT.multiply(_decimal(values.sum()), _CONTEXT.power(2, exponent))


def _decimal(value: float) -> Decimal:
    return _CONTEXT.create_decimal_from_float(float(value))


class Reals(Carrier):
    """Finite real weights.

    Attributes:
        weights: [cell, state].
    """

    arithmetic = Semiring(Decimal(0), Decimal(1), _CONTEXT.add, _CONTEXT.multiply)

    def __init__(self, constraints: Constraints, weights: Array, scales: Array) -> None:
        """Each cell's weights have been multiplied by its scale, which the answer takes back."""
        super().__init__(constraints)
        self.weights, self._scales = weights, scales

    @classmethod
    def uniform(cls, constraints: Constraints) -> Reals:
        """Every pattern weighs 1."""
        weights = np.ones((constraints.cell_count, constraints.transition.states))
        return cls(constraints, weights, weights[:, 0])

    @classmethod
    def of_soup(cls, constraints: Constraints, densities: Array) -> Reals:
        """Each pattern weighs its chance in a soup with these densities, one for each place."""
        weights = np.zeros((constraints.area, constraints.transition.states))
        weights[:, 0], weights[:, 1] = 1 - densities, densities
        # A cell whose state is certain weighs exactly 1, which a scale would round.
        scales = np.where((densities == 0) | (densities == 1), 1.0, _scales(weights))
        weights *= scales[:, None]
        # Where 1 - density was rounded, this rounds differently in each cell.
        weights[:, 0] = np.where(densities < 0.5, scales - weights[:, 1], weights[:, 0])
        return cls(constraints, _by_cell(weights, constraints), scales)

    @classmethod
    def in_place_of(cls, objects: Objects) -> Reals | None:
        """The same question, if it is plus and times on doubles with finite weights."""
        semiring, constraints = objects.arithmetic, objects.constraints
        is_real = (semiring.add, semiring.mul) == (np.add, np.multiply)
        if not is_real or semiring.dtype is None or np.dtype(semiring.dtype) != np.float64:
            return None
        weights = np.zeros((constraints.cell_count, constraints.transition.states))
        for cell, by_state in enumerate(objects.weights):
            for state, weight in by_state.items():
                weights[cell, state] = _as_float(weight)
        if not np.isfinite(weights).all():
            return None
        scales = _scales(weights)
        return cls(constraints, weights * scales[:, None], scales)

    def weight(self, cell: int, state: int) -> Decimal:
        return _decimal(self.weights[cell, state])

    def log_weight(self, solution: Array) -> float:
        """The logarithm of the product of a solution's open cells' weights, which are positive."""
        cells = self.constraints.open_cells
        return float(np.log(self.weights[cells, solution[cells]]).sum())

    @property
    def depends_on_population_alone(self) -> bool:
        weights = self.weights[self.constraints.open_cells]
        are_alike = bool(len(weights) and (weights == weights[0]).all())
        return are_alike and not self.constraints.is_merged

    def from_populations(self, counts: Sequence[int]) -> Decimal:
        cells = self.constraints.open_cells
        dead, alive = self.weight(cells[0], 0), self.weight(cells[0], 1)
        total, power = Decimal(0), Decimal(1)
        for count in counts[: len(cells) + 1]:
            total = _CONTEXT.fma(total, dead, _CONTEXT.multiply(count, power))
            power = _CONTEXT.multiply(power, alive)
        return total

    def _with_known_cells(self, total: Decimal | None) -> Decimal:
        states = self.constraints.fixed[: self.constraints.cell_count]
        known = self.weights[states != ANY, states[states != ANY]].tolist()
        product = reduce(_CONTEXT.multiply, map(cache(_decimal), known), total or Decimal(0))
        scales = map(_decimal, self._scales[self._scales != 1].tolist())
        return _CONTEXT.divide(product, reduce(_CONTEXT.multiply, scales, Decimal(1)))

    def answer(self, total: Decimal | None) -> float:
        value = self._with_known_cells(total)
        nearest = float(value) + 0.0
        if math.isinf(nearest):
            raise TooLargeError(
                f"the sum is {value:.3e}, the limit of a float is {sys.float_info.max:.1e}; "
                "scale the weights down, or use Fractions"
            )
        if value and abs(nearest) < sys.float_info.min:
            warn(
                f"the answer is {value:.6e}, which is too small for a float and comes back as "
                f"{nearest:.3g}; use log_probability, or scale the weights up"
            )
        return nearest

    def logarithm(self, total: Decimal | None) -> float:
        """The natural logarithm of the answer, which need not fit a float."""
        return float(_CONTEXT.ln(self._with_known_cells(total)))


def _by_cell(weights: Array, constraints: Constraints) -> Array:
    """[cell, state]: the product of its places' weights."""
    if not constraints.is_merged:
        return weights
    products = np.ones((constraints.cell_count, weights.shape[1]))
    try:
        with np.errstate(under="raise"):
            np.multiply.at(products, constraints.cells, weights)
    except FloatingPointError:
        raise ArgumentError(
            "a density is so small that a float cannot hold the chance of a cell and its mirror "
            "images; use polynomial"
        ) from None
    return products


def _scales(weights: Array) -> Array:
    """A factor for each cell's weights.

    Along a uniform target every row may round in the same direction, so that errors add up. Factors
    that look random make them mostly cancel. Short targets go without, and keep exact sums exact.
    """
    if len(weights) <= _CELLS_WITHOUT_SCALES:
        return np.ones(len(weights))
    scales = np.random.default_rng(0).uniform(0.5, 1, len(weights))
    would_lose_digits = ((weights != 0) & (abs(weights) < 2 * sys.float_info.min)).any(axis=1)
    return np.where(would_lose_digits, 1.0, scales)


def _as_float(weight: object) -> float:
    if not isinstance(weight, Real | np.bool_):
        raise ArgumentError(f"a real weight must be a real number, not {weight!r}")
    try:
        return float(weight)
    except OverflowError:
        raise ArgumentError("a real weight must fit a float; for more, use Fractions") from None
