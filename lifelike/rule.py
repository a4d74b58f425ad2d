"""`Rule`, the front door: every question about an automaton starts here."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Unpack

from numpy.typing import ArrayLike

from lifelike.analysis import distribution, light_cone, orphans, simulation
from lifelike.analysis.basin import Basin, explore_basin
from lifelike.analysis.distribution import Distribution
from lifelike.analysis.mean_field import MeanField
from lifelike.analysis.simulation import Simulation
from lifelike.engines.simulation import evolution
from lifelike.errors import RuleError, warn, whole_number
from lifelike.jobs import JobOptions, Runner
from lifelike.model import custom_rules
from lifelike.model.automaton import Automaton
from lifelike.model.boundary import BoundaryName, place
from lifelike.model.cells import Array, empty_cells
from lifelike.model.neighbourhoods import Offsets
from lifelike.model.problems import Precursors, StillLifes
from lifelike.model.transition import Transition
from lifelike.notation.rules import format_rule, parse_rule
from lifelike.pattern import Pattern, PatternLike, as_pattern
from lifelike.pattern_set import Options, PatternSet, split_options
from lifelike.pattern_sets import BatchOptions, PatternSets
from lifelike.resources import Budget, ResourceOptions, accepts


class Rule:
    """A cellular automaton. Immutable, hashable and picklable; equal rules compare equal.

    Args:
        rule: A rule string as Golly, LifeWiki or Catagolue spell it, or a name from the catalogue.

    Examples:
        >>> Rule("23/3")
        Rule('B3/S23')
        >>> Rule("HighLife") == Rule("b36s23")
        True
    """

    __slots__ = ("_automaton",)
    _automaton: Automaton

    def __init__(self, rule: str | Rule | Automaton) -> None:
        if isinstance(rule, str):
            rule = parse_rule(rule)
        elif isinstance(rule, Rule):
            rule = rule._automaton
        elif not isinstance(rule, Automaton):
            raise RuleError(
                f"a rule is a string such as 'B3/S23', not {type(rule).__name__}; "
                "see also Rule.from_table and Rule.from_function"
            )
        self._automaton = rule

    @classmethod
    def from_table(
        cls, table: ArrayLike, offsets: Iterable[Sequence[int] | int] | None = None, states: int = 2
    ) -> Rule:
        """The rule with this lookup table, in the order that `Rule.table` describes.

        Without `offsets`, the table's length picks the Moore (9 cells), hexagonal (7),
        von Neumann (5) or one-dimensional (3) neighbourhood.
        """
        return cls(Automaton(custom_rules.from_table(table, offsets, states)))

    @classmethod
    def from_function(
        cls,
        fn: Callable[[tuple[int, ...]], int],
        offsets: Iterable[Sequence[int] | int],
        states: int = 2,
    ) -> Rule:
        """The rule whose next state is `fn` of the tuple of states at `offsets`.

        An offset is an array index relative to the cell, so (-1, 0) is north.

        Examples:
            >>> Rule.from_function(lambda cells: cells[0] ^ cells[2], [-1, 0, 1])
            Rule('W90')
        """
        return cls(Automaton(custom_rules.from_function(fn, offsets, states)))

    @property
    def table(self) -> Array:
        """The read-only lookup table. The states at `offsets` are its index, the first highest.

        For a Moore rule that is 512 entries in MAP order, where the cells are worth:

            256 128  64
             32  16   8
              4   2   1
        """
        return self._automaton.transition.table

    @property
    def offsets(self) -> Offsets:
        """The neighbourhood in reading order, as array indices relative to the cell."""
        return self._automaton.transition.offsets

    @property
    def states(self) -> int:
        """How many states a cell has."""
        return self._automaton.transition.states

    @property
    def dimension(self) -> int:
        """How many axes a pattern has."""
        return self._automaton.transition.dimension

    def reversed(self) -> Rule:
        """The black-white reversal: the same dynamics with live and dead swapped."""
        return Rule(Automaton(self._automaton.transition.reversed(), self._automaton.surface))

    @accepts(ResourceOptions)
    def step(
        self,
        pattern: PatternLike,
        steps: int = 1,
        boundary: BoundaryName = None,
        **options: Unpack[ResourceOptions],
    ) -> Pattern:
        """Run `pattern` forward; this is what `preimages` inverts.

        The default boundary is the rule's grid, or else "free", which shrinks the pattern.
        Under "isolated" it grows. A cell with an ANY in its neighbourhood becomes ANY.
        """
        steps = whole_number("steps", steps, 0)
        cells, edges = place(self._automaton, as_pattern(pattern, self).array, boundary)
        with Budget(**options) as budget:
            after = evolution.evolve(self._automaton.transition, cells, steps, edges, budget)
        return Pattern(after, rule=self)

    @accepts(JobOptions)
    def mft(
        self, order: int = 1, *, engine: str | None = None, **options: Unpack[JobOptions]
    ) -> MeanField:
        """The exact density `order` steps after a random soup on the infinite grid.

        Order 4 of a two-state rule within 3×3 is a long job, which uses `checkpoint` and
        `executor`. Other orders and rules run in this process, and save nothing.
        """
        order = whole_number("order", order, 1, RuleError)
        transition = self._automaton.transition
        name = format_rule(Automaton(transition))
        with Runner(**options) as runner:
            if self._automaton.surface:
                warn(
                    f"a mean field describes the infinite plane and not the grid of {self}, so "
                    f"this is that of {name}; drop the suffix"
                )
            found = light_cone.coefficients(transition, order, runner, engine)
        return MeanField(found, order=order, rule=name)

    @accepts(Options)
    def preimages(
        self,
        target: PatternLike,
        steps: int = 1,
        boundary: BoundaryName = None,
        *,
        margin: int | None = None,
        **options: Unpack[Options],
    ) -> PatternSet:
        """The lazy set of patterns that become `target` after `steps` steps.

        Args:
            target: A `Pattern`, an array, a `Path` or pattern text. Dead border cells are part of
                it, and ANY cells may end in any state. This rule applies, whatever a file names.
            steps: How many steps back to go.
            boundary: "free", "dead", "torus", "isolated", one of those for each axis, "klein",
                "cross-surface" or "sphere". The default is the rule's grid, or else "free".
            margin: Under "isolated", how far beyond the target's box a precursor may reach.
                The default is `steps` times the rule's radius.
            **options: Defaults for the set's methods.

        Examples:
            >>> Rule("B3/S23").preimages("bo$2bo$3o!").count()
            19804
        """
        cells, edges = place(self._automaton, as_pattern(target, self).array, boundary)
        problem = Precursors(self._automaton.transition, cells, edges, steps, margin)
        return PatternSet(self, problem, options)

    @accepts(BatchOptions)
    def preimages_of_each(
        self,
        targets: Iterable[PatternLike] | Array,
        steps: int = 1,
        boundary: BoundaryName = None,
        *,
        margin: int | None = None,
        **options: Unpack[BatchOptions],
    ) -> PatternSets:
        """`preimages` for many targets at once, which is much faster than a loop.

        `targets` is an iterable of targets, or an array with one more axis than a target.

        Examples:
            >>> Rule("B3/S23").preimages_of_each(["o!", "2o!"]).count()
            [140, 417]
        """
        return PatternSets(self, targets, steps, boundary, margin, options)

    @accepts(Options)
    def is_garden_of_eden(
        self,
        target: PatternLike,
        steps: int = 1,
        boundary: BoundaryName = None,
        *,
        margin: int | None = None,
        **options: Unpack[Options],
    ) -> bool:
        """Whether `preimages` is empty. Only under "free" does that hold for all surroundings."""
        return not self.preimages(target, steps, boundary, margin=margin, **options).exists()

    @accepts(Options)
    def still_lifes(
        self, shape: Sequence[int], boundary: BoundaryName = None, **options: Unpack[Options]
    ) -> PatternSet:
        """The lazy set of patterns in a box that never change, the empty one included.

        The default boundary is the rule's grid, or else "isolated": the box on an empty plane.
        """
        if boundary is None and self._automaton.surface is None:
            boundary = "isolated"
        box, edges = place(self._automaton, empty_cells(shape), boundary)
        return PatternSet(self, StillLifes(self._automaton.transition, box.shape, edges), options)

    @accepts(ResourceOptions)
    def minimal_orphan(
        self, target: PatternLike, steps: int = 1, **options: Unpack[ResourceOptions]
    ) -> Pattern:
        """An orphan inside `target`, ANY elsewhere, from which no further cell can be dropped.

        Raises:
            PatternError: If `target` has a precursor under the free boundary.
        """
        cells, edges = place(self._automaton, as_pattern(target, self).array, "free")
        problem = Precursors(self._automaton.transition, cells, edges, steps)
        with Budget(**options) as budget:
            return Pattern(orphans.minimal_orphan(problem, budget), rule=self)

    @accepts(Options)
    def basin(
        self,
        target: PatternLike,
        depth: int | None = None,
        boundary: BoundaryName = None,
        **options: Unpack[Options],
    ) -> Basin[Pattern]:
        """Every state of a finite grid that reaches `target` within `depth` steps.

        With no `depth`, it is the whole basin. The default boundary is the rule's grid, or else
        "torus".
        """
        if boundary is None and self._automaton.surface is None:
            boundary = "torus"
        cells, edges = place(self._automaton, as_pattern(target, self).array, boundary)
        problem = Precursors(self._automaton.transition, cells, edges)
        engine, budget = split_options(options)
        with budget:
            return explore_basin(problem, depth, partial(Pattern, rule=self), budget, engine)

    @accepts(JobOptions)
    def count_distribution(
        self,
        shape: Sequence[int] | int | None = None,
        *,
        boundary: BoundaryName = None,
        bins: int | None = None,
        by_population: bool = False,
        samples: int | None = None,
        density: float | None = None,
        seed: int | None = 1,
        **options: Unpack[JobOptions],
    ) -> Distribution[Pattern]:
        """How many targets of this shape have each number of precursors.

        Args:
            shape: The targets' shape, rows first. The default is that of the rule's grid.
            boundary: As in `preimages`. On a finite grid, the targets with no precursor are
                its Gardens of Eden.
            bins: Gather the counts in this many logarithmic bins to a decade.
            by_population: Also give one histogram for each population of the target.
            samples: Count this many random targets, not all. Each count is still exact.
            density: The chance that a random target's cell lives. The default makes all
                targets equally likely.
            seed: Decides the random targets. None draws a fresh seed, which the result records.
            **options: See `JobOptions`.

        Examples:
            >>> found = Rule("B3/S23").count_distribution((1, 1))
            >>> found.counts, found.multiplicities
            ((140, 372), (1, 1))
        """
        question = distribution.ask(
            self._automaton, shape, boundary, bins, by_population, samples, density, seed
        )
        with Runner(**options) as runner:
            wrap = partial(Pattern, rule=self)
            return distribution.count_distribution(question, self.preimages, wrap, runner)

    @accepts(ResourceOptions)
    def simulate(
        self,
        density: float,
        steps: int,
        size: int | None = None,
        seed: int | None = 1,
        *,
        soups: int = 16,
        shuffle: bool = False,
        **options: Unpack[ResourceOptions],
    ) -> Simulation:
        """Measure the density of random soups on a torus, at each step from 0 to `steps`.

        Args:
            density: The chance that a cell starts in state 1 rather than 0.
            steps: How many steps to run.
            size: The torus's side. The default is 512 in a plane, and as many cells elsewhere.
            seed: Decides the soups. None draws a fresh seed, which the result records.
            soups: How many independent soups to average.
            shuffle: Rearrange the cells at random between steps, which removes all correlation.
            **options: See `ResourceOptions`.
        """
        with Budget(**options) as budget:
            return simulation.simulate(
                str(self), self._unbounded(), density, steps, size, soups, shuffle, seed, budget
            )

    def _unbounded(self) -> Transition:
        if self._automaton.surface:
            raise RuleError(f"this question has a grid of its own, so drop the suffix of {self}")
        return self._automaton.transition

    def __str__(self) -> str:
        return format_rule(self._automaton)

    def __repr__(self) -> str:
        return f"Rule({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return self._automaton == other._automaton if isinstance(other, Rule) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._automaton)

    def __reduce__(self) -> tuple[type[Rule], tuple[Automaton]]:
        return Rule, (self._automaton,)


def automaton_of(rule: str | Rule) -> Automaton:
    """What a rule denotes, for the front layer's other modules."""
    return Rule(rule)._automaton
