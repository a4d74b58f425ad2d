"""The tree of states that lead to a target on a finite grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from lifelike.analysis.patterns.questions import Questions
from lifelike.engines.families.census import image_numbers
from lifelike.errors import ArgumentError, PatternError, whole_number
from lifelike.model.cells import ANY, Array, Cells
from lifelike.model.problems import Precursors
from lifelike.resources import Budget, describe_count
from lifelike.semirings import BOOLEAN, COUNTING

_State = TypeVar("_State")

# Asking an engine about one state costs about as much as tabulating this many.
_STATES_PER_QUESTION = 100_000
_MOST_TABULATED_STATES = 1 << 28  # Sorting them does not hear Ctrl-C, and takes seconds.
_STATES_AT_ONCE = 1 << 16
_BYTES_PER_TABULATED_STATE, _BYTES_PER_LAYER = 8, 600
_ADVICE = "use a smaller depth or grid, or raise memory_limit"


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
    finder = _ParentFinder(problem, budget, engine)
    cells, children = problem.target[None], np.zeros(1, dtype=np.int64)
    layers: list[_Layer] = []
    cycle = None
    while len(cells):
        budget.advance()
        if len(layers) == depth:
            layers.append(_Layer(cells, children, ~finder.have_parents(cells)))
            break
        parents, their_children = finder.parents(cells)
        is_leaf = np.bincount(their_children, minlength=len(cells)) == 0
        layers.append(_Layer(cells, children, is_leaf))
        # Each state has one child, so only the target can turn up a second time.
        is_new = (parents != problem.target).any(axis=tuple(range(1, parents.ndim)))
        cells, children = parents[is_new], their_children[is_new]
    child_of_target = finder.step(problem.target)
    for distance, layer in enumerate(layers):
        for index in np.flatnonzero(
            (layer.cells == child_of_target).reshape(len(layer.cells), -1).all(axis=1)
        ):
            cycle = distance, int(index)
    return Basin(problem.boundary.name, layers, cycle, wrap)


class _ParentFinder:
    """Asks an engine about each state, until stepping every state of the grid once is cheaper."""

    def __init__(self, problem: Precursors, budget: Budget, engine: str | None) -> None:
        self._problem, self._budget, self._engine = problem, budget, engine
        self._constraints = problem.constraints()
        self._state_count = problem.transition.states**problem.target.size
        self._questions_asked = self._held = self._layers = 0

    def step(self, cells: Cells) -> Array:
        neighbourhoods = np.append(cells, 0)[self._constraints.inputs.T]
        return self._problem.transition.apply(neighbourhoods).reshape(cells.shape)

    def _prefers_table(self, questions: int) -> bool:
        self._questions_asked += questions
        worth = min(self._questions_asked * _STATES_PER_QUESTION, _MOST_TABULATED_STATES)
        return (
            self._engine is None
            and self._state_count <= worth
            and self._budget.fits(self._state_count * _BYTES_PER_TABULATED_STATE)
        )

    def _questions(self, cells: Cells) -> Questions:
        return Questions(
            replace(self._problem, target=cells).constraints(), self._budget, self._engine
        )

    def _hold(self, states: int) -> None:
        self._held += states
        size = self._held * (200 + 8 * self._problem.target.size) + self._layers * _BYTES_PER_LAYER
        self._budget.require(
            size, f"a basin of {describe_count(self._held)} states or more", _ADVICE
        )

    def have_parents(self, layer: Array) -> Array:
        if self._prefers_table(len(layer)):
            return np.asarray(self._spans(layer)[1] > 0)
        return np.array([self._questions(cells).aggregate(BOOLEAN) for cells in layer], dtype=bool)

    def parents(self, layer: Array) -> tuple[Array, Array]:
        """Their parents, and the index of each one's child."""
        self._layers += 1
        if self._prefers_table(len(layer)):
            starts, sizes = self._spans(layer)
            self._hold(int(sizes.sum()))
            indices = np.repeat(np.arange(len(layer)), sizes)
            places = np.arange(len(indices)) + (starts + sizes - sizes.cumsum())[indices]
            numbers = self._transitions[places] % self._state_count
            order = np.argsort(numbers)
            return self._digits(numbers[order]).reshape(-1, *layer.shape[1:]), indices[order]
        parents: list[Cells] = []
        children: list[int] = []
        for index, cells in enumerate(layer):
            questions = self._questions(cells)
            if count := questions.aggregate(COUNTING):
                self._hold(count)
                parents.extend(questions.members())
                children += [index] * count
        found = np.array(parents, dtype=np.int16).reshape(-1, *layer.shape[1:])
        return found, np.array(children, dtype=np.int64)

    @cached_property
    def _place_values(self) -> Array:
        return np.asarray(self._problem.transition.states ** np.arange(self._problem.target.size))

    def _spans(self, layer: Array) -> tuple[Array, Array]:
        """Where each state's parents start among `_transitions`, and how many they are."""
        least = np.einsum("sc,c", layer.reshape(len(layer), -1), self._place_values)
        least *= self._state_count
        starts = self._transitions.searchsorted(least)
        return starts, self._transitions.searchsorted(least + self._state_count) - starts

    def _digits(self, numbers: Array) -> Array:
        """[state, cell]."""
        digits = np.empty((len(numbers), len(self._place_values)), dtype=np.int16)
        for first in range(0, len(numbers), _STATES_AT_ONCE):
            self._budget.advance()
            some = slice(first, first + _STATES_AT_ONCE)
            quotients = numbers[some, None].astype(np.int32) // self._place_values.astype(np.int32)
            digits[some] = quotients % self._problem.transition.states
        return digits

    @cached_property
    def _transitions(self) -> Array:
        """For every state, its child's number times the number of states, plus its own. Sorted."""
        found, first = np.empty(self._state_count, dtype=np.int64), 0
        highest_first = np.arange(self._problem.target.size)[::-1]
        self._budget.expect(self._state_count)
        for children in image_numbers(self._constraints, highest_first, (), self._budget):
            own = np.arange(first, first := first + len(children))
            found[own[0] : first] = children.astype(np.int64) * self._state_count + own
            self._budget.advance(len(children))
        found.sort()
        return found
