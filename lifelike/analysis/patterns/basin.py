"""The tree of states that lead to a target on a finite grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from lifelike.engines.available import planner_for
from lifelike.engines.stepping.evolution import evolve
from lifelike.errors import ArgumentError, PatternError, whole_number
from lifelike.model.cells import ANY, Array, Cells
from lifelike.model.packing import Packing
from lifelike.model.problems import Precursors
from lifelike.planning.tasks import ManyStates
from lifelike.resources import Budget, describe_count

if TYPE_CHECKING:
    from lifelike.engines.families.base import StatesEngine

_State = TypeVar("_State")

_BYTES_PER_LAYER, _BYTES_PER_PATTERN, _BYTES_PER_EDGE = 600, 200, 72
_BYTES_PER_LINK, _BYTES_TO_FIND_A_STATE = 5, 40
_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class _Layer:
    """States [state, word], the index of each one's child in the layer before, and the leaves."""

    states: Array
    children: Array
    is_leaf: Array


class Basin(Generic[_State]):
    """The states that reach a target, each once, by how many steps they take.

    It holds them packed. `states`, `leaves` and `edges` make patterns when first read, and raise
    `TooLargeError` if those would not fit the `memory_limit` with which the basin was found.

    Two basins are equal if their boundaries, targets, edges and leaves are.
    """

    def __init__(
        self,
        boundary: str,
        layers: list[_Layer],
        cycle: tuple[int, int] | None,
        wrap: Callable[[Cells], _State],
        packing: Packing,
        memory_limit: int | None,
    ) -> None:
        self._layers, self._cycle, self._wrap = layers, cycle, wrap
        self._packing, self._memory_limit = packing, memory_limit
        vars(self)["boundary"] = boundary  # Stored pickles have it under that name.

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update(stored)
        if "_packing" not in stored:  # The layers of 32a4ade and 973d3b7 hold cells.
            old = stored["_layers"]
            radix = max(2, *(int(layer.cells.max()) + 1 for layer in old))
            self._packing, self._memory_limit = Packing(radix, old[0].cells.shape[1:]), None
            pack = self._packing.pack
            self._layers = [_Layer(pack(each.cells), each.children, each.is_leaf) for each in old]

    @property
    def boundary(self) -> str:
        """The boundary's name."""
        return str(vars(self)["boundary"])

    @property
    def layers(self) -> tuple[int, ...]:
        """The number of states at each distance, from the target to the last non-empty layer."""
        return tuple(len(layer.states) for layer in self._layers)

    @property
    def leaf_count(self) -> int:
        """`len(leaves)`, without making their patterns."""
        return sum(int(layer.is_leaf.sum()) for layer in self._layers)

    def states_at(self, distance: int) -> Iterator[_State]:
        """The patterns of `states[distance]`, made one at a time, so that any basin can be read."""
        distance = whole_number("distance", distance, 0)
        if distance >= len(self._layers):
            raise ArgumentError(
                f"this basin has distances 0 to {len(self._layers) - 1}, and not {distance}"
            )
        return self._patterns(self._layers[distance].states)

    @cached_property
    def states(self) -> tuple[tuple[_State, ...], ...]:
        """The states at each distance."""
        self._require_room(sum(self.layers), "states")
        return tuple(tuple(self._patterns(layer.states)) for layer in self._layers)

    @cached_property
    def leaves(self) -> tuple[_State, ...]:
        """The states with no parent on this grid, unlike those that the depth merely cuts off."""
        self._require_room(self.leaf_count, "leaves")
        leaves = [layer.states[layer.is_leaf] for layer in self._layers]
        return tuple(self._patterns(np.concatenate(leaves)))

    @cached_property
    def edges(self) -> tuple[tuple[_State, _State], ...]:
        """(parent, child) pairs, as `networkx.DiGraph` takes them.

        If the target lies on a cycle within the basin, the last edge is the one that closes it.
        """
        self._require_room(sum(self.layers) - (not self._cycle), "edges", _BYTES_PER_EDGE)
        edges = [
            (parent, children[child])
            for layer, parents, children in zip(
                self._layers[1:], self.states[1:], self.states, strict=False
            )
            for parent, child in zip(parents, layer.children.tolist(), strict=True)
        ]
        if self._cycle:
            edges.append((self.states[0][0], self.states[self._cycle[0]][self._cycle[1]]))
        return tuple(edges)

    def _require_room(self, count: int, items: str, extra_bytes: int = 0) -> None:
        size = count * (_BYTES_PER_PATTERN + 2 * math.prod(self._packing.shape) + extra_bytes)
        job = f"making patterns for a basin's {describe_count(count)} {items}"
        Budget(memory_limit=self._memory_limit).require(size, job, "use a smaller depth or grid")

    def _patterns(self, states: Array) -> Iterator[_State]:
        return (self._wrap(cells) for some in self._unpacked(states) for cells in some)

    def _unpacked(self, states: Array) -> Iterator[Array]:
        at_once = 1 + _CELLS_AT_ONCE // math.prod(self._packing.shape)
        for first in range(0, len(states), at_once):
            yield self._packing.unpack(states[first : first + at_once])

    def _tables(self, packing: Packing) -> Iterator[Array]:
        """A table for each layer, with a row for each state, and one for the edge of a cycle."""
        before = None
        for distance, layer in enumerate(self._layers):
            states = layer.states
            if packing != self._packing:
                states = np.concatenate(list(map(packing.pack, self._unpacked(states))))
            before = states if before is None else before
            yield np.column_stack([states, before[layer.children], layer.is_leaf])
            yield states[[self._cycle[1]] if self._cycle and self._cycle[0] == distance else []]
            before = states

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basin):
            return NotImplemented
        packing = replace(self._packing, radix=max(self._packing.radix, other._packing.radix))
        return (
            (self.boundary, self.layers) == (other.boundary, other.layers)
            and self._packing.shape == other._packing.shape
            and all(map(_have_same_rows, self._tables(packing), other._tables(packing)))
        )

    def __hash__(self) -> int:
        return hash((self.boundary, self.layers))

    def __repr__(self) -> str:
        return f"Basin(boundary={self.boundary!r}, layers={self.layers})"


def _have_same_rows(first: Array, second: Array) -> bool:
    return np.array_equal(first, second) or np.array_equal(
        first[np.lexsort(first.T)], second[np.lexsort(second.T)]
    )


class _BetterEngineError(Exception):
    """The parents have proved so many that another engine should start on the layer afresh."""


def explore_basin(
    problem: Precursors,
    depth: int | None,
    wrap: Callable[[Cells], _State],
    budget: Budget,
    engine: str | None,
) -> Basin[_State]:
    """Search backward from the problem's target, a layer at a time, to `depth` or to the end."""
    depth = None if depth is None else whole_number("depth", depth, 0)
    if not problem.boundary.is_finite:
        raise ArgumentError(
            f"a basin needs a finite grid, such as torus or dead, not {problem.boundary.name}"
        )
    if ANY in problem.target or not problem.target.size:
        raise PatternError("a basin's target is one whole state of the grid, with no ANY cells")
    packing = Packing(problem.transition.states, problem.target.shape)
    child = evolve(problem.transition, problem.target, 1, problem.boundary, budget)
    target, child = packing.pack(np.stack([problem.target, child]))
    states, children = target[None], np.zeros(1, np.uint32)
    layers: list[_Layer] = []
    asked = held = 1
    planned = finder_bytes = 0
    finder: StatesEngine | None = None
    cycle = None

    def hold(count: int) -> None:
        nonlocal held, planned, finder, finder_bytes
        held, former = held + count, finder
        # A method with a long set-up takes over once the states so far would have repaid it.
        if asked + held > planned:
            planned = 2 * (asked + held)
            task = ManyStates(
                problem, asked, held - 1, packing, engine=engine, most_seconds=math.inf
            )
            best, offer = planner_for(task, budget).first()
            finder = finder if type(finder) is type(best) else best
            finder_bytes = offer.plan.peak_bytes
        size = held * (target.nbytes + _BYTES_PER_LINK) + len(layers) * _BYTES_PER_LAYER
        size += (len(states) + held - asked) * (target.nbytes + _BYTES_TO_FIND_A_STATE)
        job = f"a basin of {describe_count(max(1, held - 1))} states or more"
        budget.require(size + finder_bytes, job, "use a smaller depth or grid")
        if count and finder is not former:
            raise _BetterEngineError

    while len(states):
        budget.advance()
        held = asked
        hold(0)
        assert finder
        for index in np.flatnonzero((states == child).all(axis=1)):
            cycle = len(layers), int(index)
        if len(layers) == depth:
            layers.append(_Layer(states, children, ~finder.have_parents(states)))
            break
        try:
            parents, their_children = finder.parents(states, hold)
        except _BetterEngineError:
            continue
        is_leaf = np.ones(len(states), bool)
        is_leaf[their_children] = False
        layers.append(_Layer(states, children, is_leaf))
        states, children = parents, their_children
        # Each state has one child, so only the target can turn up a second time.
        if cycle and cycle[0] == len(layers) - 1:
            is_new = (parents != target).any(axis=1)
            states, children = parents[is_new], their_children[is_new]
        asked += len(states)
    own_limit = budget.memory_limit if budget.has_own_memory_limit else None
    return Basin(problem.boundary.name, layers, cycle, wrap, packing, own_limit)
