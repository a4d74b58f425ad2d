"""Compiles constraints into the steps of a sweep."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from lifelike.engines.sets.frontier.folds import Fold, Mirror, OpenCheck, Place, mirrors_of
from lifelike.engines.sets.frontier.steps import Field, Moves, Step
from lifelike.model.cells import ANY, Array
from lifelike.model.constraints import Constraints
from lifelike.model.ordering import Ordering, candidate_orderings
from lifelike.model.relations import Operands, Relation, open_checks

_WORD_BITS = 64
# Past this, not even a much tighter bound would fit, so the checks are not worth compiling.
_HOPELESS_BITS = 150
# A frontier that wide shows it within this many cells, if it does at all.
_OPENING_CELLS = 96
# A smaller frontier is swept before a better direction or a fold would pay.
_LARGE_BITS = 24
_SPARE_BITS = 0.1  # Bounds as close as this do not decide between two directions.


class _Check(NamedTuple):
    """A check with open variables: its number, their ranks, its automaton, its output's rank."""

    number: int
    reads: list[int]
    diagram: list[Moves]
    output: int


class _KeyLayout:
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


class Program:
    """The narrowest of the candidate sweeps, from the end that keeps its frontier smallest."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints = constraints
        costs = {each: self._rough_cost(each) for each in candidate_orderings(constraints)}
        self.ordering = min(costs, key=costs.__getitem__)
        if _LARGE_BITS < (least := costs[self.ordering]) <= _HOPELESS_BITS:
            narrowest = [
                ordering
                for ordering, cost in costs.items()
                if math.isclose(cost, least, rel_tol=1e-5)
            ]
            turned = map(Ordering.backwards, narrowest)
            narrowest += [each for each in turned if self._rough_cost(each) < least + _SPARE_BITS]
            self.ordering = min(narrowest, key=self._lateness)

    def _rough_cost(self, ordering: Ordering) -> float:
        return float(np.logaddexp2.reduce(self._rough_bits(ordering)))

    def _lateness(self, ordering: Ordering) -> float:
        """How long the checks that rule out most are put off. Keys dwindle once they are met."""
        transition, last = self.constraints.transition, self.constraints.generations[-1]
        entries = np.bincount(transition.entries, minlength=transition.states) + 1
        states = self.constraints.fixed[self.constraints.outputs[last]]
        bits = np.where(states == ANY, 0, np.log2(entries.sum() / entries)[states])
        return round(float(bits @ ordering.check_spans[1][last]), 6)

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
            for _, steps, diagram, _ in self._checks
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
            _Check(number, rank[variables].tolist(), diagram(operands), output)
            for number, ((variables, operands), output) in enumerate(checks)
            if variables
        ]

    def compile(self, may_fold: bool = False) -> list[Step]:
        """The steps. Folds suit only a total in which mirrored patterns weigh the same."""
        mirrors = self._mirrors if may_fold else {}
        return self._steps(self._checks, self.ordering.variables.tolist(), mirrors)

    @cached_property
    def _mirrors(self) -> dict[int, Mirror]:
        """By the rank of a step's last variable: a mirror that maps the swept part onto itself."""
        variables = self.ordering.variables
        if not _LARGE_BITS < self.size_bits.max(initial=0) <= _HOPELESS_BITS:
            return {}
        may_end = np.append(variables[1:] < self.constraints.cell_count, False)
        may_end &= self.size_bits > _LARGE_BITS // 2
        mirrors: dict[int, Mirror] = {}
        for mirror in mirrors_of(self.constraints):
            reach = np.maximum.accumulate(self.ordering.rank[mirror.variables[variables]])
            ends = np.flatnonzero(may_end & (reach == np.arange(len(variables))))
            mirrors |= dict.fromkeys(ends.tolist(), mirror)
        return mirrors

    def opening(self, may_fold: bool) -> list[Step]:
        """The steps or, where the frontier may be vast, the first few without compiling more."""
        variables, constraints = self.ordering.variables, self.constraints
        cell_ranks = np.flatnonzero(variables < constraints.cell_count)
        if self.size_bits.max(initial=0) <= _HOPELESS_BITS or len(cell_ranks) <= _OPENING_CELLS:
            return self.compile(may_fold)
        end = cell_ranks[_OPENING_CELLS]
        is_opened = self.ordering.check_spans[0] < end
        opened = replace(
            constraints,
            inputs=constraints.inputs[is_opened],
            outputs=constraints.outputs[is_opened],
        )
        return self._steps(self._checks_of(opened), variables[:end].tolist(), {})

    def _steps(
        self, checks: list[_Check], variables: list[int], mirrors: dict[int, Mirror]
    ) -> list[Step]:
        cell_count = self.constraints.cell_count
        is_cell = [variable < cell_count for variable in self.ordering.variables.tolist()]
        fields, opening, closing = defaultdict(list), defaultdict(list), defaultdict(list)
        for check in checks:
            opening[check.reads[0]].append(check)
        layout = _KeyLayout()
        held: dict[int, tuple[_Check, Place]] = {}
        steps: list[Step] = []
        for rank, variable in enumerate(variables):
            for check in opening.pop(rank, []):
                number, reads, diagram, output = check
                place = layout.take((max(len(moves.table) for moves in diagram) - 1).bit_length())
                held[number] = check, place
                closing[reads[-1]].append(number)
                for read, moves in zip(reads, diagram, strict=True):
                    fields[read].append(Field(*place, moves, read == output and not is_cell[read]))
            for number in closing.pop(rank, []):
                layout.give_back(held.pop(number)[1])
            if is_cell[rank]:
                (states,) = self.constraints.allowed[variable].nonzero()
                steps.append(Step(variable, states, []))
            if steps:  # With no open cell at all, the one candidate has been checked already.
                steps[-1].fields.extend(sorted(fields[rank], key=lambda field: not field.decides))
                if rank in mirrors:
                    steps[-1].fold = Fold(mirrors[rank], self._open_after(rank, held.values()))
        for step in steps:
            step.words = len(layout.used_bits)
        return steps

    def _open_after(self, rank: int, held: Iterable[tuple[_Check, Place]]) -> dict[int, OpenCheck]:
        """The checks that hold these places, the last to close first."""
        checks = {}
        for check, place in sorted(held, key=lambda each: -each[0].reads[-1]):
            done = bisect_right(check.reads, rank)
            read = self.ordering.variables[check.reads[:done]].tolist()
            checks[check.number] = OpenCheck(place, read, tuple(check.diagram[:done]))
        return checks
