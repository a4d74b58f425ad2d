"""One step of a sweep, as Python holds it and as the kernel takes it."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifelike.engines.native import ffi, lib, pointer
from lifelike.engines.sets.frontier.folds import Fold, Place
from lifelike.model.cells import Array

_WORD_BITS = 64
_NO_MOVES = np.empty(0, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Moves:
    """How reading a variable moves a check's automaton: [node, state], or -1 if that breaks it."""

    table: Array

    @cached_property
    def packed(self) -> tuple[list[int], list[int]]:
        """The `changes` and `breaks` of `struct ll_field`."""
        changes, breaks = [0, 0], [0, 0]
        for node, row in enumerate(self.table.tolist()):
            for state, next_node in enumerate(row):
                if next_node < 0:
                    breaks[state] |= 1 << node
                else:
                    changes[state] |= (node ^ next_node) << lib.LL_PACKED_BITS * node
        return changes, breaks


class Field(NamedTuple):
    """`struct ll_field`."""

    word: int
    shift: int
    bits: int
    moves: Moves
    decides: bool


class KeyLayout:
    """Lends bit fields of the key to checks while they are open."""

    def __init__(self) -> None:
        self.used_bits = [0]
        self._spare: dict[int, list[Place]] = defaultdict(list)

    def take(self, bits: int) -> Place:
        if not bits:
            return Place(0, 0, 0)
        if self._spare[bits]:
            return self._spare[bits].pop()
        if self.used_bits[-1] + bits > _WORD_BITS:
            self.used_bits.append(0)
        self.used_bits[-1] += bits
        return Place(len(self.used_bits) - 1, self.used_bits[-1] - bits, bits)

    def give_back(self, place: Place) -> None:
        self._spare[place.bits].append(place)


@dataclass(eq=False)
class Step:
    """One cell of the pattern, and the cells of later generations that it completes."""

    cell: int
    states: Array
    fields: list[Field]
    words: int = 1
    """The size of a key, which is the same for all steps."""
    fold: Fold | None = None
    """What becomes of the next keys. That may make some equal, which the next step merges."""

    @property
    def touched(self) -> Array:
        """The bits of a key that it may read or change."""
        mask = [0] * self.words
        for field in self.fields:
            mask[field.word] |= (1 << field.bits) - 1 << field.shift
        return np.array(mask, dtype=np.uint64)

    @property
    def native(self) -> tuple[Any, ...]:
        """`struct ll_frontier_step`, and then the buffers that it points to."""
        return _native_step(tuple(self.states.tolist()), tuple(self.fields), self.words)


# Parts share a step, and a long target has few different ones.
@lru_cache(maxsize=1024)
def _native_step(
    choices: tuple[int, ...], fields: tuple[Field, ...], words: int
) -> tuple[Any, ...]:
    natives: list[tuple[Any, ...]] = []
    tables, start, states = [_NO_MOVES], 0, 0
    for word, shift, bits, moves, decides in fields:
        states = moves.table.shape[1]
        if states == 2 and bits <= lib.LL_PACKED_BITS:
            natives.append((word, shift, bits, 0, decides, True, *moves.packed))
        else:
            natives.append((word, shift, bits, start, decides))
            tables.append(moves.table.ravel())
            start += moves.table.size
    buffers = (
        ffi.new("uint8_t[]", choices),
        ffi.new("struct ll_field[]", natives),
        pointer(np.concatenate(tables) if start else _NO_MOVES, "int32_t"),
    )
    sizes = words, states, len(choices), len(fields)
    return ffi.new("struct ll_frontier_step *", (*buffers, *sizes)), *buffers
