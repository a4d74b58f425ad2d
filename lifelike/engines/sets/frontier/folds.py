"""Halves a frontier by its mirror symmetry.

Where the swept cells are their own mirror image, as at the end of a row, a key and its mirror image
have mirrored completions. If mirrored patterns weigh the same, one key can stand for both.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lifelike.engines.native import ffi, lib, pointer
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.model.symmetries import BoxSymmetry, symmetries
from lifelike.resources import Budget

if TYPE_CHECKING:
    from lifelike.engines.sets.frontier.steps import Moves


class Mirror(NamedTuple):
    """A reflection that leaves constraints as they are: each variable's and each check's image."""

    variables: Array
    checks: list[int]


def mirrors_of(constraints: Constraints, budget: Budget) -> Iterator[Mirror]:
    for reflection in symmetries(constraints.transition):
        budget.advance()
        if mirror := _mirror(constraints, reflection):
            yield mirror


def _mirror(constraints: Constraints, reflection: BoxSymmetry) -> Mirror | None:
    """What a symmetry of the rule does to the constraints, unless it changes them, or nothing."""
    variables = np.arange(len(constraints.allowed))
    # The sheets only suggest the images. What follows proves them.
    images = variables.copy()
    for sheet in constraints.sheets:
        if (reflected := reflection.apply(sheet.variables)).shape != sheet.variables.shape:
            return None
        images[sheet.variables] = reflected
    is_cell = variables < constraints.cell_count
    if np.array_equal(images, variables) or not (
        np.array_equal(images[images], variables)
        and np.array_equal(is_cell[images], is_cell)
        and np.array_equal(constraints.allowed[images], constraints.allowed)
    ):
        return None
    offsets, scopes = constraints.transition.offsets, constraints.scopes
    slot_of = {offset: slot for slot, offset in enumerate(offsets)}
    slots = [slot_of[reflection.of_offset(offset)] for offset in offsets]
    numbers = {scope.tobytes(): check for check, scope in enumerate(scopes)}
    checks = [numbers.get(scope.tobytes(), -1) for scope in images[scopes[:, [*slots, -1]]]]
    return None if -1 in checks else Mirror(images, checks)


class Place(NamedTuple):
    """`struct ll_place`: where a check's node lies in a key."""

    word: int
    shift: int
    bits: int


class OpenCheck(NamedTuple):
    """A check at the end of a step: the variables that it has read, and its moves for each."""

    place: Place
    read: list[int]
    moves: tuple[Moves, ...]


@dataclass(frozen=True, eq=False)
class Fold:
    """Replaces each key by the lesser of itself and its mirror image.

    Attributes:
        checks: By number. The first decide which is lesser, so they should be the last to close.
    """

    mirror: Mirror
    checks: dict[int, OpenCheck]

    def apply(self, keys: Array) -> None:
        fields, nodes = self._native
        image = pointer(np.empty(keys.shape[1], np.uint64), "uint64_t")
        lib.ll_frontier_fold(
            pointer(keys, "uint64_t"), *keys.shape, fields, len(fields), nodes, image
        )

    @cached_property
    def _native(self) -> tuple[Any, Any]:
        fields = []
        nodes: list[int] = []
        for number, check in self.checks.items():
            source = self.checks[self.mirror.checks[number]]
            slots = tuple(map(source.read.index, self.mirror.variables[check.read].tolist()))
            fields.append((check.place, source.place, len(nodes)))
            nodes += _mirrored_nodes(source.moves, check.moves, slots)
        return ffi.new("struct ll_mirrored_field[]", fields), ffi.new("uint32_t[]", nodes)


# The rows of a long target are much alike.
@lru_cache(maxsize=1024)
def _mirrored_nodes(
    source: tuple[Moves, ...], image: tuple[Moves, ...], slots: tuple[int, ...]
) -> list[int]:
    """[node of the source]: where the image stands, once it has read these slots of the source's.

    An automaton is minimal, so any states that lead to the source's node will do.
    """
    examples = np.zeros((1, 0), np.uint8)  # [node, slot]
    for moves in source:
        next_nodes, firsts = np.unique(moves.table, return_index=True)
        nodes, states = np.divmod(firsts[next_nodes >= 0], moves.table.shape[1])
        examples = np.column_stack([examples[nodes], states.astype(np.uint8)])
    nodes = np.zeros(len(examples), np.int32)
    for slot, moves in zip(slots, image, strict=True):
        nodes = moves.table[nodes, examples[:, slot]]
    return list(map(int, nodes))
