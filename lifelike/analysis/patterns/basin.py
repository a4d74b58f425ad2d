"""The tree of states that lead to a target on a finite grid."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from lifelike.engines.available import planner_for
from lifelike.engines.stepping.evolution import evolve
from lifelike.errors import ArgumentError, PatternError, whole_number
from lifelike.model.cells import ANY, Array, Cells
from lifelike.model.problems import Precursors
from lifelike.planning.tasks import ManyStates
from lifelike.resources import Budget, describe_count

_State = TypeVar("_State")

_BYTES_PER_LAYER = 600


@dataclass(frozen=True, eq=False)
class _Layer:
    """States [state, ...], the index of each one's child in the layer before, and the leaves."""

    cells: Array
    children: Array
    is_leaf: Array


class Basin(Generic[_State]):
    """The states that reach a target, each once, by how many steps they take.

    Two basins are equal if their boundaries, targets, edges and leaves are.
    """

    def __init__(
        self,
        boundary: str,
        layers: list[_Layer],
        cycle: tuple[int, int] | None,
        wrap: Callable[[Cells], _State],
    ) -> None:
        self._layers, self._cycle, self._wrap = layers, cycle, wrap
        vars(self)["boundary"] = boundary  # Stored pickles have it under that name.

    @property
    def boundary(self) -> str:
        """The boundary's name."""
        return str(vars(self)["boundary"])

    @property
    def layers(self) -> tuple[int, ...]:
        """The number of states at each distance, from the target to the last non-empty layer."""
        return tuple(len(layer.cells) for layer in self._layers)

    @property
    def leaf_count(self) -> int:
        """`len(leaves)`, without making their patterns."""
        return sum(int(layer.is_leaf.sum()) for layer in self._layers)

    @cached_property
    def states(self) -> tuple[tuple[_State, ...], ...]:
        """The states at each distance."""
        return tuple(tuple(map(self._wrap, layer.cells)) for layer in self._layers)

    @cached_property
    def leaves(self) -> tuple[_State, ...]:
        """The states with no parent on this grid, unlike those that the depth merely cuts off."""
        return tuple(
            self._wrap(cells) for layer in self._layers for cells in layer.cells[layer.is_leaf]
        )

    @cached_property
    def edges(self) -> tuple[tuple[_State, _State], ...]:
        """(parent, child) pairs, as `networkx.DiGraph` takes them.

        If the target lies on a cycle within the basin, the last edge is the one that closes it.
        """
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

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basin):
            return NotImplemented
        return (
            (self.boundary, self.layers) == (other.boundary, other.layers)
            and self.states[0] == other.states[0]
            and set(self.edges) == set(other.edges)
            and set(self.leaves) == set(other.leaves)
        )

    def __hash__(self) -> int:
        return hash((self.boundary, self.layers))

    def __repr__(self) -> str:
        return f"Basin(boundary={self.boundary!r}, layers={self.layers})"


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
    cells, children = problem.target[None], np.zeros(1, dtype=np.int64)
    layers: list[_Layer] = []
    held = asked = planned = 0

    def hold(states: int) -> None:
        nonlocal held
        held += states
        size = held * (200 + 8 * problem.target.size) + len(layers) * _BYTES_PER_LAYER
        job = f"a basin of {describe_count(held)} states or more"
        budget.require(size, job, "use a smaller depth or grid")

    finder = None
    while len(cells):
        budget.advance()
        asked += len(cells)
        # A method with a long set-up takes over once the states so far would have repaid it.
        if finder is None or asked > planned:
            planned = 2 * asked
            task = ManyStates(problem, asked, engine=engine, most_seconds=math.inf)
            best = planner_for(task, budget).first()[0]
            finder = finder if type(finder) is type(best) else best
        if len(layers) == depth:
            layers.append(_Layer(cells, children, ~finder.have_parents(cells)))
            break
        parents, their_children = finder.parents(cells, hold)
        is_leaf = np.bincount(their_children, minlength=len(cells)) == 0
        layers.append(_Layer(cells, children, is_leaf))
        # Each state has one child, so only the target can turn up a second time.
        is_new = (parents != problem.target).any(axis=tuple(range(1, parents.ndim)))
        cells, children = parents[is_new], their_children[is_new]
    child = evolve(problem.transition, problem.target, 1, problem.boundary, budget)
    cycle = None
    for distance, layer in enumerate(layers):
        for index in np.flatnonzero(
            (layer.cells == child).reshape(len(layer.cells), -1).all(axis=1)
        ):
            cycle = distance, int(index)
    return Basin(problem.boundary.name, layers, cycle, wrap)
