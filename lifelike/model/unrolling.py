"""Lays out the checks of a grid's generations."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from lifelike.model.boundary import Boundary
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints, Sheet
from lifelike.model.transition import Transition


def unroll(
    transition: Transition,
    boundary: Boundary,
    shapes: Sequence[tuple[int, ...]],
    outcomes: Array,
    is_kept: Sequence[Array] = (),
    later_boundary: Boundary | None = None,
) -> Constraints:
    """Build the backward light cone of `outcomes`, the variable that each last cell must equal.

    At first every cell of the generations before the last has a number, and the constants follow.
    Those outside the cone are dropped at the end, except where `is_kept`, which starts at the
    second generation. `later_boundary`, if given, holds after the first step.
    """
    starts = list(accumulate(map(math.prod, shapes[:-1]), initial=0))
    grids = [
        np.arange(start, stop).reshape(shape)
        for (start, stop), shape in zip(pairwise(starts), shapes, strict=False)
    ]
    dead = starts[-1]
    is_used = np.zeros(dead + transition.states, dtype=bool)
    is_used[dead:] = True
    for grid, mask in zip(grids[1:], is_kept, strict=False):
        is_used[grid] = mask
    sites = np.flatnonzero(outcomes >= 0)
    inputs, outputs = [], [outcomes.ravel()[sites]]
    is_used[outputs[0]] = True
    sheets = []
    for time in reversed(range(len(grids))):
        edges = later_boundary if time and later_boundary else boundary
        around = edges.surround(grids[time], transition.reach, dead)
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
