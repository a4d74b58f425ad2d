"""The local function of an automaton: from a neighbourhood's states to the next state."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from lifelike.errors import RuleError, TooLargeError
from lifelike.model.cells import MAX_STATES, Array
from lifelike.model.neighbourhoods import Offsets

MAX_TABLE_ENTRIES = 1 << 22

Form = Literal["counts", "arrangements", "table"]


@dataclass(frozen=True)
class Transition:
    """A lookup table whose index is a sum with one term for each cell of the neighbourhood.

    The next state is `entries[sum(codes[i, state of cell i])]`. Engines rely on that alone. The
    three forms differ only in their codes:

    - `counts`: `entries` is [centre state][number of neighbours in state 1].
    - `arrangements`: [centre state][bit mask of the neighbours in state 1, first offset highest].
    - `table`: the states are the digits of the index, first offset highest.

    The constructors choose the first form that fits, so equal functions compare equal.
    """

    offsets: Offsets
    states: int
    form: Form
    packed_entries: bytes

    @classmethod
    def from_counts(cls, offsets: Offsets, next_states: ArrayLike) -> Transition:
        """Build from [centre state][live neighbours]. `offsets` is sorted and has the centre."""
        entries = np.asarray(next_states, dtype=np.uint8)
        return cls(offsets, len(entries), "counts", entries.tobytes())

    @classmethod
    def from_arrangements(cls, offsets: Offsets, next_states: ArrayLike) -> Transition:
        """Build from [centre state][neighbour mask]. `offsets` is sorted and has the centre."""
        entries = np.asarray(next_states, dtype=np.uint8)
        by_count = entries[:, (1 << np.arange(len(offsets))) - 1]
        if np.array_equal(by_count[:, np.bitwise_count(np.arange(entries.shape[1]))], entries):
            return cls.from_counts(offsets, by_count)
        return cls(offsets, len(entries), "arrangements", entries.tobytes())

    @classmethod
    def from_table(cls, offsets: Offsets, states: int, next_states: ArrayLike) -> Transition:
        """Build from a full table. The offsets may come in any order, the first one highest."""
        check_table_size(states, len(offsets))
        order = sorted(range(len(offsets)), key=offsets.__getitem__)
        offsets = tuple(offsets[axis] for axis in order)
        table = _checked_entries(next_states, states, len(offsets))
        table = table.reshape((states,) * len(offsets)).transpose(order)
        whole = cls(offsets, states, "table", table.tobytes())
        if whole.centre is None:
            return whole
        live_or_dead = (slice(None),) + (slice(2),) * (len(offsets) - 1)
        masks = np.moveaxis(table, whole.centre, 0)[live_or_dead].reshape(states, -1)
        compact = cls.from_arrangements(offsets, masks)
        return compact if np.array_equal(compact.table, whole.entries) else whole

    @property
    def dimension(self) -> int:
        return len(self.offsets[0])

    @property
    def centre(self) -> int | None:
        """Where the cell itself stands among the offsets, if it does."""
        origin = (0,) * self.dimension
        return self.offsets.index(origin) if origin in self.offsets else None

    @cached_property
    def reach(self) -> tuple[int, ...]:
        """The radius along each axis."""
        return tuple(max(map(abs, axis)) for axis in zip(*self.offsets, strict=True))

    @property
    def entries(self) -> Array:
        """The flat, read-only lookup table in this transition's form."""
        return np.frombuffer(self.packed_entries, dtype=np.uint8)

    @cached_property
    def codes(self) -> Array:
        """[cell, state]: what that cell adds to the index into `entries`."""
        state = np.arange(self.states)
        cells = len(self.offsets)
        if self.form == "table":
            return np.outer(self.states ** np.arange(cells)[::-1], state)
        base = 1 if self.form == "counts" else 2
        neighbours = np.outer(base ** np.arange(cells - 1)[::-1], state == 1)
        centre = state * (len(self.packed_entries) // self.states)
        return np.concatenate([neighbours[: self.centre], [centre], neighbours[self.centre :]])

    @cached_property
    def table(self) -> Array:
        """The full, read-only table, whatever the form."""
        check_table_size(self.states, len(self.offsets))
        index = np.zeros(1, dtype=np.int64)
        for code in self.codes:
            index = (index[:, None] + code).ravel()
        return np.frombuffer(self.entries[index].tobytes(), dtype=np.uint8)

    @property
    def keeps_empty_space(self) -> bool:
        """False for B0 rules."""
        return self.packed_entries[0] == 0

    def apply(self, neighbourhood: Iterable[Array]) -> Array:
        """The next states, given one array of states for each offset."""
        index = sum(code[cells] for code, cells in zip(self.codes, neighbourhood, strict=True))
        return np.asarray(self.entries[index])

    def after_soups(self, steps: int) -> Transition:
        """The same for so many steps from states 0 and 1, less high states that cannot arise."""
        if self.states == 2 or self.form == "table":
            return self
        rows, highest = self.entries.reshape(self.states, -1), 1
        for _ in range(min(steps, self.states)):
            highest = max(highest, int(rows[: highest + 1].max()))
        # Only the last step can give a state whose own next state is cut off here.
        kept = np.minimum(rows[: highest + 1], highest)
        return Transition(self.offsets, highest + 1, self.form, kept.tobytes())

    def reversed(self) -> Transition:
        """The same dynamics with live and dead swapped."""
        if self.states != 2:
            raise RuleError(f"black-white reversal needs two states; this rule has {self.states}")
        # In every two-state form, swapping all the cells mirrors the index.
        return Transition(self.offsets, 2, self.form, (1 - self.entries[::-1]).tobytes())

    def __reduce__(self) -> tuple[type[Transition], tuple[Offsets, int, Form, bytes]]:
        # Cached arrays would come back writable, so they stay behind.
        return Transition, (self.offsets, self.states, self.form, self.packed_entries)


def check_states(states: int) -> None:
    if not 2 <= states <= MAX_STATES:
        raise RuleError(f"a rule has 2 to {MAX_STATES} states, not {states}")


def check_table_size(states: int, cells: int) -> None:
    """Refuse a full table that is too large to build."""
    check_states(states)
    if cells >= MAX_TABLE_ENTRIES.bit_length() or states**cells > MAX_TABLE_ENTRIES:
        raise TooLargeError(
            f"a full table needs {states}^{cells} entries, the limit is {MAX_TABLE_ENTRIES:,}; "
            "rules that only count neighbours need none, and can be written as HROT or 3D strings"
        )


def _checked_entries(next_states: ArrayLike, states: int, cells: int) -> Array:
    entries = np.asarray(next_states).ravel()
    if entries.size != states**cells:
        raise RuleError(
            f"a table for {cells} cells of {states} states has {states**cells} entries, "
            f"not {entries.size}"
        )
    if entries.dtype.kind not in "biuf":
        raise RuleError(f"a table holds states as numbers, not {entries.dtype.name} values")
    wrong = np.flatnonzero(~np.isin(entries, np.arange(states)))
    if wrong.size:
        raise RuleError(
            f"table entry {wrong[0]} is {entries[wrong[0]]}; states run from 0 to {states - 1}"
        )
    return entries.astype(np.uint8)
