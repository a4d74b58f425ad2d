"""Which inner rows of a depth-4 cone are joined with which. `csrc/cone4/cone4.c` names the rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lifelike.engines.native import lib
from lifelike.model.cells import Array


class Group(NamedTuple):
    """Values of x3 whose halves are summed, and how many soups each of theirs stands for."""

    uppers: list[int]
    copies: int


class Join(NamedTuple):
    """One call of the kernel: a value of x5, and the values of x3 that it takes."""

    lower: int
    groups: list[Group]


def one_way_joins(suits: Array) -> list[Join]:
    """Every pair with `suits[x3, x5]`."""
    lowers = np.flatnonzero(suits.any(axis=0)).tolist()
    return [Join(x5, _groups(np.flatnonzero(suits[:, x5]).tolist(), copies=1)) for x5 in lowers]


def symmetric_joins(suits: Array) -> list[Join]:
    """The same for a cone that is the same upside down, where a pair stands for its reverse too.

    The lower row costs far more than an upper one, so this looks for few rows that between them
    are in every pair: a small vertex cover. In Life it has about two fifths of the rows.
    """
    unjoined = suits.copy()
    partner_counts = unjoined.sum(axis=1)
    joins = []

    def join_all_partners(x5: int) -> None:
        partners = np.flatnonzero(unjoined[x5])
        others = _groups(partners[partners != x5].tolist(), copies=2)
        joins.append(Join(x5, [*others, Group([x5], 1)] if unjoined[x5, x5] else others))
        unjoined[x5] = unjoined[:, x5] = False
        partner_counts[partners] -= 1
        partner_counts[x5] = 0

    for x5 in np.flatnonzero(suits.diagonal()).tolist():
        join_all_partners(x5)
    while len(waiting := np.flatnonzero(partner_counts)):
        # The row with the fewest partners stays out of the cover, so they all go in.
        for x5 in np.flatnonzero(unjoined[waiting[partner_counts[waiting].argmin()]]).tolist():
            join_all_partners(x5)
    return joins


def _groups(uppers: list[int], copies: int) -> list[Group]:
    """Cut the rows into groups within the limits that keep the kernel's sums exact."""
    groups: list[Group] = []
    for x3 in sorted(uppers, key=int.bit_count):
        if not groups or not _has_room(groups[-1].uppers, x3):
            groups.append(Group([], copies))
        groups[-1].uppers.append(x3)
    return groups


def _has_room(uppers: list[int], x3: int) -> bool:
    spread = x3.bit_count() - uppers[0].bit_count()
    return bool(len(uppers) < lib.LL_MAX_GROUP and spread <= lib.LL_MAX_GROUP_SPREAD)
