"""The halves of a depth-4 cone as Python values. `csrc/cone4/cone4.c` names the rows."""

from __future__ import annotations

import numpy as np

from lifelike.engines.native import aligned_bytes, ffi, kernels, lib, pointer
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.model.cells import Array
from lifelike.model.windows import step_rows
from lifelike.resources import Budget

X_VALUES, Y_VALUES = 512, 128
TERM_BYTES = 2 * lib.LL_TERM_LANES + 2  # with its key
_ENTRY_BYTES = 10


def most_terms(cone: LightCone) -> int:
    """A bound on the terms in one upper half. Each stands for at least one soup."""
    return min(int(lib.LL_MAX_HALF_TERMS), int(cone.row_choices[:3].prod()))


def _most_entries(cone: LightCone) -> int:
    # Lists are padded to fours, and the kernel prefetches a little past the last.
    x0s, x1s, x2s = cone.row_choices[:3].tolist()
    return int(x2s * x1s * min(x0s + 3, Y_VALUES) + 64)


def side_bytes(cone: LightCone) -> int:
    """A bound on the memory of a `Side`."""
    return _ENTRY_BYTES * _most_entries(cone) + 6 * X_VALUES**2 + Y_VALUES**3


class Side:
    """The upper side of a cone, with x0 summed out. For the lower side, reflect the cone.

    Attributes:
        inner_rows: The values that x3 may take.
        most_terms: A bound on the size of each half.
        step: [middle][inner][outer]: three rows of seven cells to one of five.
        native: `struct ll_outer_rows`.
    """

    def __init__(self, cone: LightCone, budget: Budget) -> None:
        self.inner_rows = cone.values_of_row(3)
        allowed = np.zeros((3, X_VALUES), np.uint8)
        for row, values in enumerate(allowed):
            values[cone.values_of_row(row)] = 1
        self.most_terms = most_terms(cone)
        middle, inner, outer = np.ix_(*[np.arange(Y_VALUES)] * 3)
        self.step = pointer(step_rows(cone.table, outer, middle, inner, width=7))
        self._buffers = {
            "step": self.step,
            "allowed": pointer(allowed),
            "starts": pointer(np.zeros(X_VALUES**2 + 1, np.uint32), "uint32_t"),
            "y1s": pointer(np.empty(_most_entries(cone), np.uint16), "uint16_t"),
            "counts": pointer(np.empty(_most_entries(cone), np.uint64), "uint64_t"),
            "extreme_y1s": pointer(np.zeros(2 * X_VALUES**2, np.uint8)),
        }
        self.native = ffi.new("struct ll_outer_rows *", self._buffers)
        sum_outermost = kernels().cone4.sum_outermost
        for x2 in range(X_VALUES):
            sum_outermost(self.native, x2)
            budget.advance()


class Half:
    """`struct ll_half`, and the memory that it points to."""

    def __init__(self, terms: Array, keys: Array) -> None:
        self._terms, self._keys = terms, keys
        buffers = pointer(terms, "int16_t"), pointer(keys, "uint16_t")
        self.native = ffi.new("struct ll_half *", buffers)

    @property
    def size(self) -> int:
        """How many terms it holds."""
        return int(self.native.starts[Y_VALUES])

    def copy_to(self, store: Store) -> Half:
        copy = store.take(self.size)
        copy._terms[:], copy._keys[:] = self._terms[: self.size], self._keys[: self.size]
        copy.native.inner_row, copy.native.starts = self.native.inner_row, self.native.starts
        return copy


class Store:
    """Room for halves, in one allocation. Only the part in use takes memory."""

    def __init__(self, capacity: int) -> None:
        lanes = aligned_bytes(2 * lib.LL_TERM_LANES * capacity).view(np.int16)
        self._terms = lanes.reshape(capacity, lib.LL_TERM_LANES)
        self._keys = np.empty(capacity, np.uint16)
        self.used = 0

    @property
    def room(self) -> int:
        return len(self._keys) - self.used

    def take(self, size: int) -> Half:
        """An empty half with room for this many terms."""
        assert size <= self.room, "the kernel would write past the store"
        span = slice(self.used, self.used + size)
        self.used += size
        return Half(self._terms[span], self._keys[span])
