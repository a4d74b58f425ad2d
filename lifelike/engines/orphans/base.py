"""What an engine for a rule's orphans provides."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from lifelike.model.cells import Array, Cells
from lifelike.planning.costs import Bytes
from lifelike.planning.offers import Engine
from lifelike.planning.tasks import RuleOrphans


class OrphansEngine(Engine[RuleOrphans]):
    takes = RuleOrphans

    @abstractmethod
    def orphans(self) -> Iterable[Cells]:
        """Some orphans, which need not be minimal. It is empty only if the rule has none."""

    @cached_property
    def effects(self) -> dict[int, bool]:
        """For each offset that matters, by number: whether the rule is permutive in it."""
        codes, entries = self.task.transition.codes, self.task.transition.entries
        self.budget.require(Bytes.WINDOW * len(entries), "going through the rule's table")
        _, examples, kinds = np.unique(codes, axis=0, return_index=True, return_inverse=True)
        matters, permutes = zip(*map(self._effect, examples), strict=True)
        return {cell: permutes[kind] for cell, kind in enumerate(kinds.ravel()) if matters[kind]}

    def _effect(self, cell: int) -> tuple[bool, bool]:
        transition = self.task.transition
        others: Array = np.zeros(1, np.int32)
        for code in np.delete(transition.codes, cell, axis=0).astype(np.int32):
            self.budget.advance()
            others = np.unique(np.add.outer(others, np.unique(code)))
        results = np.stack([transition.entries[others + code] for code in transition.codes[cell]])
        differs = np.diff(np.sort(results, axis=0), axis=0) != 0
        return bool(differs.any()), bool(differs.all())
