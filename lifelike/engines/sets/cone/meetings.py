"""The last two steps of a depth-4 cone, as tables that depend on the rule and the goal alone.

`csrc/cone4/cone4.c` names the rows. Rows that the rest of the cone cannot tell apart share a class.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from lifelike.engines.native import ffi, lib, pointer
from lifelike.engines.sets.cone.light_cone import LightCone
from lifelike.model.cells import Array
from lifelike.model.windows import step_rows
from lifelike.resources import Budget

_Z_VALUES, _W_VALUES = 32, 8
_FEWEST_USES = 3  # An addition that fewer rows share saves less than its store costs.


class Meetings:
    """How the halves meet in the second generation.

    Attributes:
        upper_pairs: [z3, z2]: the class of that pair of rows, whatever z4 is.
        lower_pairs: [z5, z6], likewise.
        native: A `struct ll_meeting` for each z4.
    """

    def __init__(self, cone: LightCone, budget: Budget) -> None:
        rows = np.arange(_Z_VALUES)
        step = step_rows(cone.table, rows[:, None, None], rows[:, None], rows, width=5)
        goal = cone.goal.reshape((_W_VALUES,) * 3)
        suits, upper_classes, lower_classes = [], [], []
        for z4 in rows:
            # [z3, w3] against [z5, w5]
            succeeds = goal[:, step[:, z4], :].swapaxes(0, 1).reshape(256, 256)
            upper_keys = _W_VALUES * rows[:, None] + step[:, :, z4].T
            lower_keys = _W_VALUES * rows[:, None] + step[z4]
            uppers, upper_class = _classes(succeeds[:, np.unique(lower_keys)], upper_keys)
            lowers, lower_class = _classes(succeeds[np.unique(upper_keys)].T, lower_keys)
            suits.append(succeeds[np.ix_(uppers, lowers)])
            upper_classes.append(upper_class)
            lower_classes.append(lower_class)
        upper_pairs, upper_classes = _pair_classes(upper_classes)
        lower_pairs, lower_classes = _pair_classes(lower_classes)
        self.upper_pairs = pointer(upper_pairs, "uint16_t")
        self.lower_pairs = pointer(lower_pairs, "uint16_t")
        self._fields = []
        for parts in zip(suits, upper_classes, lower_classes, strict=True):
            self._fields.append(_meeting(*parts))
            budget.advance()
        self.native = ffi.new("struct ll_meeting[]", self._fields)


def _classes(table: Array, keys: Array) -> tuple[Array, Array]:
    """Group the keys whose rows of `table` are equal: a key of each class, and each one's class.

    Classes are numbered in the order of their first keys, so neighbours stay together.
    """
    rows = [row.tobytes() for row in table]
    numbers: dict[bytes, int] = {}
    classes = np.array([numbers.setdefault(rows[key], len(numbers)) for key in keys.flat])
    return keys.ravel()[np.unique(classes, return_index=True)[1]], classes


def _pair_classes(classes_by_z4: list[Array]) -> tuple[Array, list[Array]]:
    """Merge the pairs that share a class under every z4, and index those classes by the result."""
    by_pair = np.stack(classes_by_z4, axis=1)
    examples, pair_class = _classes(by_pair, np.arange(len(by_pair)))
    return pair_class.astype(np.uint16), [each[examples] for each in classes_by_z4]


def _meeting(suits: Array, upper_class: Array, lower_class: Array) -> dict[str, Any]:
    def in_words(slots: Array) -> Any:
        return pointer(8 * slots.astype(np.uint16), "uint16_t")

    additions, sums = shared_additions(suits)
    zero = suits.shape[1]
    sums = [np.append(each, [zero] * (-len(each) % lib.LL_SLOTS_AT_ONCE)) for each in sums]
    return {
        "lower_class": in_words(lower_class),
        "upper_class": in_words(upper_class),
        "lower_count": suits.shape[1],
        "upper_count": suits.shape[0],
        "addition_count": len(additions),
        "additions": in_words(additions),
        "sum_lengths": pointer(np.array([len(each) for each in sums], np.uint16), "uint16_t"),
        "sum_slots": in_words(np.concatenate(sums)),
    }


def shared_additions(matrix: Array) -> tuple[Array, list[Array]]:
    """A short program that multiplies a vector by a matrix of zeros and ones.

    Slots hold the vector, then zero, then the result of each addition. Returns [addition, 2], the
    slots to add, and for each row the slots that sum to it. This is Paar's greedy method: the two
    slots that most rows need together are added next.
    """
    first_result = matrix.shape[1] + 1
    needs = np.zeros((first_result + lib.LL_MAX_ADDITIONS, len(matrix)), np.float32)  # [slot, row]
    needs[: matrix.shape[1]] = matrix.T
    together = needs @ needs.T
    np.fill_diagonal(together, 0)
    additions = []
    for result in range(first_result, len(needs)):
        first, second = divmod(int(together[:result].argmax()), len(needs))
        if together[first, second] < _FEWEST_USES:
            break
        additions.append((first, second))
        needs[result] = needs[first] * needs[second]
        needs[[first, second]] -= needs[result]
        for slot in (first, second, result):
            together[slot] = together[:, slot] = needs @ needs[slot]
            together[slot, slot] = 0
    return np.array(additions, int), [np.flatnonzero(row) for row in needs.T]
