"""The exact chance of every block of cells, some steps after a random soup."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lifelike.analysis.light_cone import SoupCount, light_cone, refusing, require_time
from lifelike.analysis.randomness import checked_density
from lifelike.engines import cone
from lifelike.engines.base import rough_float
from lifelike.engines.outcomes import enumeration, strip
from lifelike.errors import PatternError, TooLargeError, whole_number
from lifelike.model.box_symmetries import symmetries
from lifelike.model.cells import ANY, MAX_CELLS, Array, Cells, describe_shape
from lifelike.model.constraints import Constraints
from lifelike.model.soup import soup_polynomial
from lifelike.model.transition import Transition
from lifelike.resources import Budget

if TYPE_CHECKING:
    import sympy

_SECONDS_TO_PLAN = 0.002
_MOST_CELLS = 40  # Past this, not even the number of blocks is worth working out.
_CELLS_THAT_FIT_INT64 = 62


@dataclass(frozen=True, eq=False)
class Blocks:
    """The chance of each block of one shape, `steps` steps after a soup. See `Rule.blocks`.

    Attributes:
        rule: The rule's spelling.
        shape: The block's shape, rows first.
        steps: The number of steps.
        states: How many states the rule has.
    """

    rule: str
    shape: tuple[int, ...]
    steps: int
    states: int
    _blocks: Array = field(repr=False)  # [block that occurs, cell]: its state
    _weights: Array = field(repr=False)  # [block that occurs, population]: its soups
    _read: Callable[[Any], Cells] = field(repr=False)

    def polynomial(self, pattern: Any) -> sympy.Poly:
        """The chance of this block, as a polynomial in rho.

        Args:
            pattern: A `Pattern`, an array or pattern text. Its ANY cells may be in any state.
        """
        cells = self._read(pattern)
        if cells.shape != self.shape:
            raise PatternError(
                f"the pattern is {describe_shape(cells.shape)}, but these blocks are "
                f"{describe_shape(self.shape)}; write out its dead cells, or ANY for the rest"
            )
        matches = ((self._blocks == cells.ravel()) | (cells.ravel() == ANY)).all(axis=1)
        return soup_polynomial(self._weights[matches].sum(axis=0).tolist())

    def probabilities(self, density: float) -> NDArray[np.float64]:
        """The chance of every block. Its cells are the digits of the index, the first highest."""
        cells = math.prod(self.shape)
        if self.states**cells > MAX_CELLS:
            raise TooLargeError(
                f"an array for all {self.states}^{cells} blocks is past the limit of "
                f"{MAX_CELLS:,} entries; use likeliest, which leaves out those that never occur"
            )
        chances = np.zeros(self.states**cells)
        chances[self._blocks @ self.states ** np.arange(cells)[::-1]] = self._chances(density)
        return chances

    def likeliest(self, density: float, limit: int | None = None) -> list[tuple[Cells, float]]:
        """The blocks that can occur, each as an array with its chance, the likeliest first."""
        chances = self._chances(density)
        limit = None if limit is None else whole_number("limit", limit, 1)
        order = np.argsort(-chances, kind="stable")[:limit]
        blocks = self._blocks[order].reshape(-1, *self.shape).astype(np.int16)
        return list(zip(blocks, chances[order].tolist(), strict=True))

    def entropy(self, density: float) -> float:
        """The Shannon entropy of the whole block, in bits."""
        chances = self._chances(density)
        chances = np.sort(chances[chances > 0])
        logarithms = np.log(chances)
        if chances[-1] > 0.5:  # Near 1, the others' sum has the digits that this has lost.
            logarithms[-1] = np.log1p(-chances[:-1].sum())
        return max(0.0, float(-(chances * logarithms).sum() / math.log(2)))

    def _chances(self, density: float) -> Array:
        """No term is negative, so nothing cancels, and no factor is above 1."""
        alive, whole = Fraction(checked_density(density)).as_integer_ratio()
        cells = self._weights.shape[1] - 1
        of_population = [
            math.comb(cells, live) * alive**live * (whole - alive) ** (cells - live) / whole**cells
            for live in range(cells + 1)
        ]
        # Unlike a matrix product, this gives equal rows equal sums.
        return np.asarray(np.minimum((self._shares * of_population).sum(axis=1), 1))

    @cached_property
    def _shares(self) -> Array:
        """[block, population]: the share of such soups that lead to it."""
        cells = self._weights.shape[1] - 1
        totals = [math.comb(cells, live) for live in range(cells + 1)]
        return np.asarray(self._weights / np.array(totals, self._weights.dtype), dtype=float)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Blocks):
            return NotImplemented
        # A rule and a shape decide the blocks, but not how many spare cells the soups were given.
        return self._question == other._question

    def __hash__(self) -> int:
        return hash(self._question)

    @property
    def _question(self) -> tuple[str, tuple[int, ...], int]:
        return self.rule, self.shape, self.steps


def count_blocks(
    transition: Transition, shape: tuple[int, ...], steps: int, budget: Budget, engine: str | None
) -> tuple[Array, Array]:
    """The blocks that occur as [block, cell], and their soups as [block, population]."""
    question = f"every {describe_shape(shape)} block after {steps} step(s)"
    with refusing(question, "use a smaller shape or fewer steps", budget):
        transition, cells = transition.after_soups(steps), math.prod(shape)
        if cells > _MOST_CELLS:
            blocks = rough_float(transition.states ** min(cells, 1000))
            require_time(blocks * _SECONDS_TO_PLAN, f"counting {transition.states}^{cells} blocks")
        counter = _Counter(transition, shape, steps, budget, engine)
        seconds, job, method = min(counter.methods(), key=lambda method: method[0])
        require_time(seconds, job)
        weights = method()
    occurring = np.flatnonzero((weights != 0).any(axis=1))
    blocks_cells = np.unravel_index(occurring, (transition.states,) * cells)
    return np.array(blocks_cells, dtype=np.uint8).T, weights[occurring]


class _Counter:
    """The ways to find [block, population], with a block's cells as the digits of its number."""

    def __init__(
        self,
        transition: Transition,
        shape: tuple[int, ...],
        steps: int,
        budget: Budget,
        engine: str | None,
    ) -> None:
        self._transition, self._shape, self._steps = transition, shape, steps
        self._budget, self._engine = budget, engine
        self._digits = (transition.states,) * math.prod(shape)
        places = np.arange(len(self._digits)).reshape(shape)
        images = (move.apply(places) for move in symmetries(transition))
        self._rearrangements = {tuple(image.flat) for image in images if image.shape == shape}
        self._typical = self._cone(math.prod(self._digits) // 2)

    def _cone(self, block: int) -> Constraints:
        states, cells = self._transition.states, len(self._digits)
        target = np.array([block // states**place % states for place in reversed(range(cells))])
        return light_cone(self._transition, target.reshape(self._shape), self._steps)

    def methods(self) -> list[tuple[float, str, Callable[[], Array]]]:
        """Each way that applies, after its rough seconds and its name."""
        typical, budget = self._typical, self._budget
        blocks = rough_float(math.prod(self._digits))
        for_each = SoupCount(typical, budget, self._engine).seconds + _SECONDS_TO_PLAN
        job = f"counting the soups of {self._transition.states}^{len(self._digits)} blocks"
        found = [(blocks / len(self._rearrangements) * for_each, job, self._one_by_one)]
        if self._engine is None and budget.fits(2 * enumeration.tally_bytes(typical)):
            job = f"running all 2^{typical.cell_count} soups"
            found.append((enumeration.seconds(typical), job, self._by_enumeration))
        fits_strip = self._steps == 2 and max(self._shape) <= 3
        if self._engine is None and fits_strip and cone.takes_rule(self._transition):
            seconds = strip.seconds(strip.moore_table(self._transition))
            found.append((seconds, "meeting in the middle", self._in_a_strip))
        return found

    def _by_enumeration(self) -> Array:
        return enumeration.tally(self._typical, self._budget)

    def _in_a_strip(self) -> Array:
        counts = strip.Strip(strip.moore_table(self._transition), self._budget).blocks()
        rows, columns = self._shape
        outside = tuple(cell for cell in range(9) if cell // 3 >= rows or cell % 3 >= columns)
        return np.asarray(counts.reshape(*[2] * 9, -1).sum(axis=outside).reshape(-1, 50))

    def _one_by_one(self) -> Array:
        """Blocks that a symmetry of the rule maps to each other are counted once."""
        budget, cells, blocks = self._budget, self._typical.cell_count, math.prod(self._digits)
        fits_int64 = cells <= _CELLS_THAT_FIT_INT64
        size = blocks * (cells + 1) * (32 if fits_int64 else 64 + cells // 8)
        budget.require(size, f"a table of {blocks:,} blocks", "raise memory_limit")
        numbers = np.arange(blocks).reshape(self._digits)
        firsts = numbers.ravel()
        for order in self._rearrangements:
            firsts = np.minimum(firsts, numbers.transpose(order).ravel())
        firsts, classes = np.unique(firsts, return_inverse=True)

        # The engines report to nobody but the timeout, so that progress counts blocks.
        quiet = Budget(budget.threads, budget.memory_limit, lambda done, total: budget.advance())
        weights = np.zeros((len(firsts), cells + 1), np.int64 if fits_int64 else object)
        budget.expect(len(firsts))
        for row, block in zip(weights, firsts.tolist(), strict=True):
            row[:] = SoupCount(self._cone(block), quiet, self._engine).run()
            budget.advance(1)
        return np.asarray(weights[classes])
