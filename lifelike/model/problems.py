"""The sets of patterns that can be asked about, and how each becomes constraints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import TypeAlias

import numpy as np

from lifelike.errors import TooLargeError, whole_number
from lifelike.model.boundary import Boundary
from lifelike.model.cells import ANY, Array, Cells, describe_shape, pad_cells
from lifelike.model.constraints import Constraints, Sheet
from lifelike.model.neighbourhoods import Offsets
from lifelike.model.transition import Transition
from lifelike.resources import Budget

MAX_CHECK_INPUTS = 1 << 22
MAX_STEPS = 1000
_CELLS_WORTH_KEEPING = 256
# The arrays of the constraints, and the copies that planning makes of them.
_INPUT_BYTES, _CELL_BYTES = 48, 200


@dataclass(frozen=True, eq=False)
class Precursors:
    """The patterns that become `target` after `steps` steps."""

    transition: Transition
    target: Cells
    boundary: Boundary
    steps: int = 1
    margin: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", whole_number("steps", self.steps, 1))
        self._margins()

    def _margins(self) -> tuple[int, ...]:
        return self.boundary.margins(self.transition.reach, self.steps, self.margin)

    @property
    def shape(self) -> tuple[int, ...]:
        """The box of a precursor."""
        return _grown(self.target.shape, self._margins())

    def of(self, target: Cells) -> Precursors:
        """The same problem for another target."""
        return replace(self, target=target)

    def constraints(self, budget: Budget | None = None) -> Constraints:
        """The last generation has one check for each specified target cell, in reading order."""
        shapes = checked_generations(self, budget)
        # An isolated pattern's whole image is the target, so all the rest of it is dead.
        rings = [
            (after - size) // 2 for after, size in zip(shapes[-1], self.target.shape, strict=True)
        ]
        image = pad_cells(self.target, [(ring, ring) for ring in rings])
        is_specified, transition = image != ANY, self.transition
        is_small = sum(map(math.prod, shapes)) <= _CELLS_WORTH_KEEPING
        lay_out = _lay_out_again if is_small else _lay_out
        neighbourhood = transition.offsets, transition.states
        all_dead = lay_out(*neighbourhood, self.boundary, tuple(shapes), is_specified.tobytes())
        return all_dead.with_target(transition, image[is_specified])


@dataclass(frozen=True, eq=False)
class StillLifes:
    """The patterns in a box that a step leaves as they are."""

    transition: Transition
    box: tuple[int, ...]
    boundary: Boundary
    steps = 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The box, and along a free axis the cells around it, which may change."""
        growth = self.boundary.growth(self.transition.reach)
        return _grown(self.box, tuple(max(0, -grown) for grown in growth))

    def constraints(self, budget: Budget | None = None) -> Constraints:
        shapes = checked_generations(self, budget)
        growth = self.boundary.growth(self.transition.reach)
        dead = math.prod(self.shape)
        outcomes = np.pad(
            np.arange(dead).reshape(self.shape),
            [(max(0, grown),) * 2 for grown in growth],
            constant_values=dead,
        )
        inside = tuple(slice(-grown, grown) if grown < 0 else slice(None) for grown in growth)
        return _unroll(self.transition, self.boundary, shapes, outcomes[inside])


Problem: TypeAlias = Precursors | StillLifes


def light_cone(
    transition: Transition, steps: int, target: Array | None = None, budget: Budget | None = None
) -> Constraints:
    """The soups of states 0 and 1 that become `target`, which by default is one live cell."""
    cells = np.ones((1,) * transition.dimension) if target is None else target
    free = Boundary(("free",) * transition.dimension)
    problem = Precursors(transition.after_soups(steps), cells.astype(np.int16), free, steps)
    return problem.constraints(budget).from_soup()


def _lay_out(
    offsets: Offsets,
    states: int,
    boundary: Boundary,
    shapes: tuple[tuple[int, ...], ...],
    is_specified: bytes,
) -> Constraints:
    """The constraints for a target whose specified cells are dead, as yet with no table."""
    dead = sum(map(math.prod, shapes[:-1]))
    outcomes = np.where(np.frombuffer(is_specified, bool).reshape(shapes[-1]), dead, -1)
    return _unroll(Transition(offsets, states, "table", b""), boundary, shapes, outcomes)


# Laying out a small target takes as long as counting it, and loops ask about many of one shape.
_lay_out_again = lru_cache(maxsize=1)(_lay_out)


def _grown(shape: tuple[int, ...], rings: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(size + 2 * ring for size, ring in zip(shape, rings, strict=True))


def checked_generations(problem: Problem, budget: Budget | None) -> list[tuple[int, ...]]:
    """The box of each generation, unless they are too much to lay out."""
    transition, steps, shapes = problem.transition, problem.steps, [problem.shape]
    growth = problem.boundary.growth(transition.reach)
    for _ in range(min(steps, MAX_STEPS)):
        shapes.append(_grown(shapes[-1], growth))
    cells, each = sum(map(math.prod, shapes[1:])), len(transition.offsets)
    job = f"going {steps:,} step(s) from a {describe_shape(shapes[0])} grid"
    advice = "use a smaller target or fewer steps"
    if steps > MAX_STEPS or cells * each > MAX_CHECK_INPUTS:
        limit = f"{MAX_STEPS:,} steps and {MAX_CHECK_INPUTS // each:,} cells in all generations"
        raise TooLargeError.because(f"{job} is past the limit of {limit}", advice)
    if budget:
        budget.require_set_up(cells * (each * _INPUT_BYTES + _CELL_BYTES), job, advice)
    return shapes


def _unroll(
    transition: Transition, boundary: Boundary, shapes: Sequence[tuple[int, ...]], outcomes: Array
) -> Constraints:
    """Build the backward light cone of `outcomes`, the variable that each last cell must equal.

    At first every cell of the generations before the last has a number, and the constants follow.
    Those outside the cone are dropped at the end.
    """
    starts = list(accumulate(map(math.prod, shapes[:-1]), initial=0))
    grids = [
        np.arange(start, stop).reshape(shape)
        for (start, stop), shape in zip(pairwise(starts), shapes, strict=False)
    ]
    dead = starts[-1]
    is_used = np.zeros(dead + transition.states, dtype=bool)
    is_used[dead:] = True
    sites = np.flatnonzero(outcomes >= 0)
    inputs, outputs = [], [outcomes.ravel()[sites]]
    is_used[outputs[0]] = True
    sheets = []
    for time in reversed(range(len(grids))):
        around = boundary.surround(grids[time], transition.reach, dead)
        inputs.append(_neighbourhoods(transition, around, shapes[time + 1], sites))
        is_used[inputs[-1]] = True
        sheets.append(Sheet(around, sites))
        if time:
            sites = np.flatnonzero(is_used[grids[time]])
            outputs.append(starts[time] + sites)
    in_pattern = _pattern_cells(boundary, is_used[grids[0]])
    is_used[: starts[1]] = in_pattern.ravel()

    numbers = is_used.cumsum() - 1
    numbers[~is_used] = numbers[dead]
    allowed = np.ones((numbers[-1] + 1, transition.states), dtype=bool)
    allowed[-transition.states :] = np.eye(transition.states, dtype=bool)
    ends = accumulate(map(len, reversed(outputs)), initial=0)
    return Constraints(
        transition,
        layout=np.where(in_pattern, numbers[grids[0]], -1),
        allowed=allowed,
        inputs=numbers[np.concatenate(inputs[::-1])],
        outputs=numbers[np.concatenate(outputs[::-1])],
        generations=tuple(slice(*span) for span in pairwise(ends)),
        sheets=tuple(Sheet(numbers[around], sites) for around, sites in reversed(sheets)),
    )


def _pattern_cells(boundary: Boundary, in_cone: Array) -> Array:
    """Which places of the box are cells. Only along a free axis does the light cone decide that."""
    whole_axes = tuple(axis for axis, edge in enumerate(boundary.edges) if edge != "free")
    if len(whole_axes) == in_cone.ndim:
        return np.ones_like(in_cone)
    return np.broadcast_to(in_cone.any(whole_axes, keepdims=True), in_cone.shape)


def _neighbourhoods(
    transition: Transition, around: Array, next_shape: tuple[int, ...], sites: Array
) -> Array:
    """[site, offset]: the entries of `around` that each site of the next generation reads."""
    if not len(sites):
        return np.empty((0, len(transition.offsets)), dtype=np.int64)
    corners = np.ravel_multi_index(np.unravel_index(sites, next_shape), around.shape)
    moves = np.ravel_multi_index(
        tuple(np.add(transition.offsets, transition.reach).T), around.shape
    )
    return np.asarray(around.ravel()[np.add.outer(corners, moves)])
