"""How each carrier's values are stored by key, and carried along the edges of a sweep."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from decimal import Decimal
from typing import Any, ClassVar

import numpy as np

from lifelike.engines.carriers import Carrier, Counts, Objects, Polynomials, Reals, Scores, Truth
from lifelike.engines.carriers.reals import WIDE, on_one_scale, to_wide, wide_product, wide_sum
from lifelike.engines.native import ffi, lib, pointer
from lifelike.engines.sets.frontier.sweep import Edges, Ledger
from lifelike.model.cells import Array
from lifelike.planning.offers import UnsuitedError
from lifelike.semirings import Semiring

# A call to Python costs about as much as this many memory accesses, and more with sympy.
_PYTHON_CALL_COST = 1000


class Store(ABC):
    """Arrays with one value for each key of a layer.

    Attributes:
        releases_lock: Whether its arithmetic runs outside Python, so that threads can share it.
    """

    releases_lock = True

    def __init__(self, carrier: Any, ledger: Ledger) -> None:
        self.carrier, self._ledger = carrier, ledger

    @staticmethod
    def words_for_each_key(cells: int) -> int:
        """Roughly how large a value grows, for plans."""
        return 1

    @staticmethod
    def least_bytes(steps: int) -> int:
        """What a value is sure to take after so many steps."""
        return 1

    @abstractmethod
    def start(self) -> Array:
        """A layer of one key, whose value is one."""

    @abstractmethod
    def value(self, values: Array, key: int) -> Any:
        """One key's value as the carrier's arithmetic has it."""

    @abstractmethod
    def _carry(self, values: Array, edges: Edges, size: int, backward: bool) -> Array: ...

    def bytes_of(self, values: Array) -> int:
        return values.nbytes

    def alike(self, arrays: list[Array]) -> list[Array]:
        """The same values, with one shape for all their keys."""
        return arrays

    def forward(self, values: Array, edges: Edges) -> Array:
        """The next layer's values."""
        if not edges.next_size:
            return values[:0]
        return self._carry(values, edges, edges.next_size, backward=False)

    def backward(self, values: Array, edges: Edges) -> Array:
        """This layer's values, from the next one's."""
        return self._carry(values, edges, len(edges.successors), backward=True)

    def through(self, behind: Array, edges: Edges, ahead: Array) -> Array:
        """[choice]: the total of the paths that take it."""
        raise UnsuitedError("it cannot sweep these values both ways")


class CountStore(Store):
    """Long integers, added in C: arrays [key, term, limb] with a single term."""

    @staticmethod
    def words_for_each_key(cells: int) -> int:
        return 1 + cells // 64

    @staticmethod
    def least_bytes(steps: int) -> int:
        return 8

    def start(self) -> Array:
        return np.ones((1, 1, 1), dtype=np.uint64)

    def value(self, values: Array, key: int) -> Any:
        return int.from_bytes(values[key].tobytes(), "little")

    def alike(self, arrays: list[Array]) -> list[Array]:
        limbs = max(values.shape[2] for values in arrays)
        lacks = ((values, limbs - values.shape[2]) for values in arrays)
        return [np.pad(each, [(0, 0), (0, 0), (0, lack)]) if lack else each for each, lack in lacks]

    def _powers(self, edges: Edges) -> bytes:
        """[choice]: how many terms up it moves a polynomial."""
        return bytes(len(edges.states))

    def _carry(self, values: Array, edges: Edges, size: int, backward: bool) -> Array:
        keys, choices = edges.successors.shape
        powers = self._powers(edges)
        _, terms, limbs = values.shape
        bits = 64 * (limbs - 1) + int(values[:, :, -1].max(initial=0)).bit_length()
        bits += (choices if backward else keys * choices).bit_length()
        shape = (size, terms + max(powers), bits // 64 + 1)
        self._ledger.hold("values", values.nbytes + 8 * math.prod(shape))
        sums = np.zeros(shape, dtype=np.uint64)
        source = ffi.new("struct ll_counts *", (pointer(values, "uint64_t"), terms, limbs))
        destination = ffi.new("struct ll_counts *", (pointer(sums, "uint64_t"), *shape[1:]))
        successors = pointer(edges.successors, "int32_t")
        for first, last in self._ledger.slices(keys, choices * (1 + terms * limbs // 8)):
            lib.ll_frontier_add(
                successors, choices, powers, backward, source, destination, first, last
            )
        return sums


class PolynomialStore(CountStore):
    """The same, with a term for each population."""

    @staticmethod
    def words_for_each_key(cells: int) -> int:
        return (cells + 1) * CountStore.words_for_each_key(cells)

    @staticmethod
    def least_bytes(steps: int) -> int:
        return 8 * (steps + 1)

    def value(self, values: Array, key: int) -> tuple[int, ...]:
        return tuple(int.from_bytes(term.tobytes(), "little") for term in values[key])

    def _powers(self, edges: Edges) -> bytes:
        size = self.carrier.constraints.sizes.item(edges.cell)
        return bytes([size if state else 0 for state in edges.states.tolist()])


class RealStore(Store):
    """Wide reals, added in C."""

    def start(self) -> Array:
        return to_wide(np.ones(1))

    def value(self, values: Array, key: int) -> Decimal:
        return wide_sum(values[key : key + 1])

    def _weights(self, edges: Edges) -> Array:
        return to_wide(self.carrier.weights[edges.cell, edges.states])

    def _carry(self, values: Array, edges: Edges, size: int, backward: bool) -> Array:
        keys, choices = edges.successors.shape
        self._ledger.hold("values", values.nbytes + size * WIDE.itemsize)
        sums = np.zeros(size, WIDE)
        successors = pointer(edges.successors, "int32_t")
        weights, source, destination = (
            pointer(array, "struct ll_real") for array in (self._weights(edges), values, sums)
        )
        for first, last in self._ledger.slices(keys, choices):
            lib.ll_frontier_add_reals(
                successors, choices, weights, backward, source, destination, first, last
            )
        return sums

    def through(self, behind: Array, edges: Edges, ahead: Array) -> Array:
        # The -1 of a broken check picks the zero at the end.
        onward = np.append(ahead, np.zeros(1, WIDE))[edges.successors.T]
        paths, exponent = on_one_scale(wide_product(behind, onward))
        totals = to_wide(np.ascontiguousarray(paths).sum(axis=1), exponent)
        return wide_product(totals, self._weights(edges))


class ObjectStore(Store):
    """Any semiring's values. Without a dtype, they are Python objects."""

    array_arithmetic: ClassVar[Semiring[Any] | None] = None

    def __init__(self, carrier: Any, ledger: Ledger) -> None:
        super().__init__(carrier, ledger)
        self._semiring = semiring = self.array_arithmetic or carrier.arithmetic
        self._add: Any = semiring.add
        self._mul: Any = semiring.mul
        self._dtype = np.dtype(object if semiring.dtype is None else semiring.dtype)
        self.releases_lock = not self._dtype.hasobject
        if semiring.dtype is None:
            self._add, self._mul = (np.frompyfunc(each, 2, 1) for each in (self._add, self._mul))

    def _filled(self, size: int, value: Any) -> Array:
        """`value` repeated, even if it is itself a sequence."""
        values = np.empty(size, dtype=self._dtype)
        values.fill(value)
        return values

    def start(self) -> Array:
        return self._filled(1, self._semiring.one)

    def value(self, values: Array, key: int) -> Any:
        return values[key]

    def _carry(self, values: Array, edges: Edges, size: int, backward: bool) -> Array:
        keys, choices = edges.successors.shape
        self._ledger.hold("values", (len(values) + size) * self._bytes_each(values))
        sums = self._filled(size, self._semiring.zero)
        states = edges.states.tolist()
        weights = [self._filled(1, self.carrier.weight(edges.cell, state)) for state in states]
        cost = choices * (_PYTHON_CALL_COST if self._dtype.hasobject else 1)
        for first, last in self._ledger.slices(keys, cost):
            for weight, successors in zip(weights, edges.successors[first:last].T, strict=True):
                alive = np.flatnonzero(successors >= 0)
                ends = (alive + first, successors[alive])
                sources, destinations = ends[::-1] if backward else ends
                self._add.at(sums, destinations, self._mul(values[sources], weight))
        return sums

    def bytes_of(self, values: Array) -> int:
        return len(values) * self._bytes_each(values)

    def _bytes_each(self, values: Array) -> int:
        is_boxed = self._dtype.hasobject and len(values)
        return self._dtype.itemsize + (sys.getsizeof(values[0]) if is_boxed else 0)


class ScoreStore(ObjectStore):
    array_arithmetic = Semiring(-math.inf, 0.0, np.maximum, np.add, dtype=np.float64)


class TruthStore(ObjectStore):
    array_arithmetic = Semiring(False, True, np.logical_or, np.logical_and, dtype=bool)

    def forward(self, values: Array, edges: Edges) -> Array:
        """A key exists only because something leads to it."""
        return np.ones(edges.next_size, dtype=bool)

    def through(self, behind: Array, edges: Edges, ahead: Array) -> Array:
        return np.asarray(np.append(ahead, False)[edges.successors].any(axis=0))


STORES: dict[type[Carrier], type[Store]] = {
    Truth: TruthStore,
    Counts: CountStore,
    Polynomials: PolynomialStore,
    Scores: ScoreStore,
    Reals: RealStore,
    Objects: ObjectStore,
}
