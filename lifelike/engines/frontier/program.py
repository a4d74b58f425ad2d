"""Compiles constraints into the steps of a sweep."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from lifelike.engines.native import ffi, lib, pointer
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.ordering import Ordering, candidate_orderings
from lifelike.model.relations import Operands, Relation, open_checks

_WORD_BITS = 64
_NO_MOVES = np.empty(0, dtype=np.int32)
# Past this, not even a much tighter bound would fit, so the checks are not worth compiling.
_HOPELESS_BITS = 150
# A frontier that wide shows it within this many cells, if it does at all.
_OPENING_CELLS = 96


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


@dataclass(eq=False)
class Step:
    """One cell of the pattern, and the cells of later generations that it completes."""

    cell: int
    states: Array
    fields: list[Field]
    words: int = 1
    """The size of a key, which is the same for all steps."""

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


class _Check(NamedTuple):
    """A check with open variables: their ranks, its automaton, and its output's rank."""

    reads: list[int]
    diagram: list[Moves]
    output: int


class _KeyLayout:
    """Lends bit fields of the key to checks while they are open."""

    def __init__(self) -> None:
        self.used_bits = [0]
        self._spare: dict[int, list[tuple[int, int]]] = defaultdict(list)

    def take(self, bits: int) -> tuple[int, int]:
        if not bits:
            return 0, 0
        if self._spare[bits]:
            return self._spare[bits].pop()
        if self.used_bits[-1] + bits > _WORD_BITS:
            self.used_bits.append(0)
        self.used_bits[-1] += bits
        return len(self.used_bits) - 1, self.used_bits[-1] - bits

    def give_back(self, bits: int, place: tuple[int, int]) -> None:
        self._spare[bits].append(place)


class Program:
    """The narrowest of the candidate sweeps."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        self.ordering = min(
            candidate_orderings(constraints),
            key=lambda ordering: np.logaddexp2.reduce(self._rough_bits(ordering)),
        )

    def _rough_bits(self, ordering: Ordering) -> Array:
        transition = self.constraints.transition
        check_bits = np.log2(len(transition.entries) * transition.states)
        by_checks = ordering.held(*ordering.check_spans, check_bits)
        return np.asarray(np.minimum(ordering.window_bits, by_checks))

    @cached_property
    def size_bits(self) -> Array:
        """[variable in order]: log2 of a bound on the number of keys after it."""
        rough = self._rough_bits(self.ordering)
        if rough.max(initial=0) > _HOPELESS_BITS or not self._checks:
            return rough
        spans = [
            (before, after, len(moves.table))
            for steps, diagram, _ in self._checks
            for before, after, moves in zip(steps, steps[1:], diagram[1:], strict=False)
        ]
        first, last, nodes = np.array(spans, dtype=np.int64).reshape(-1, 3).T
        by_nodes = self.ordering.held(first, last, np.log2(np.maximum(nodes, 1)))
        return np.asarray(np.minimum(rough, by_nodes))

    @cached_property
    def _checks(self) -> list[_Check]:
        return self._checks_of(self.constraints)

    def _checks_of(self, constraints: Constraints) -> list[_Check]:
        @cache
        def diagram(operands: Operands) -> list[Moves]:
            relation = Relation.from_operands(constraints.transition, operands, max(operands) + 1)
            return list(map(Moves, relation.diagram()))

        rank = self.ordering.rank
        checks = zip(
            open_checks(constraints, rank), rank[constraints.outputs].tolist(), strict=True
        )
        return [
            _Check(rank[variables].tolist(), diagram(operands), output)
            for (variables, operands), output in checks
            if variables
        ]

    def compile(self) -> list[Step]:
        """The steps."""
        return self._steps(self._checks, self.ordering.variables.tolist())

    def opening(self) -> list[Step]:
        """The steps or, where the frontier may be vast, the first few without compiling more."""
        variables, constraints = self.ordering.variables, self.constraints
        cell_ranks = np.flatnonzero(variables < constraints.cell_count)
        if self.size_bits.max(initial=0) <= _HOPELESS_BITS or len(cell_ranks) <= _OPENING_CELLS:
            return self.compile()
        end = cell_ranks[_OPENING_CELLS]
        is_opened = self.ordering.check_spans[0] < end
        opened = replace(
            constraints,
            inputs=constraints.inputs[is_opened],
            outputs=constraints.outputs[is_opened],
        )
        return self._steps(self._checks_of(opened), variables[:end].tolist())

    def _steps(self, checks: list[_Check], variables: list[int]) -> list[Step]:
        cell_count = self.constraints.cell_count
        is_cell = [variable < cell_count for variable in self.ordering.variables.tolist()]
        fields, opening, closing = defaultdict(list), defaultdict(list), defaultdict(list)
        for check in checks:
            opening[check.reads[0]].append(check)
        layout = _KeyLayout()
        steps: list[Step] = []
        for rank, variable in enumerate(variables):
            for reads, diagram, output in opening.pop(rank, []):
                bits = (max(len(moves.table) for moves in diagram) - 1).bit_length()
                place = layout.take(bits)
                closing[reads[-1]].append((bits, place))
                for read, moves in zip(reads, diagram, strict=True):
                    fields[read].append(
                        Field(*place, bits, moves, read == output and not is_cell[read])
                    )
            for bits, place in closing.pop(rank, []):
                layout.give_back(bits, place)
            if is_cell[rank]:
                steps.append(Step(variable, np.flatnonzero(self.constraints.allowed[variable]), []))
            if steps:  # With no open cell at all, the one candidate has been checked already.
                steps[-1].fields.extend(sorted(fields[rank], key=lambda field: not field.decides))
        for step in steps:
            step.words = len(layout.used_bits)
        return steps
