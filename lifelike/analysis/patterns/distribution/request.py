"""What is asked of a distribution."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifelike.errors import ArgumentError, whole_number
from lifelike.model.automaton import Automaton
from lifelike.model.boundary import Boundary, BoundaryName, place
from lifelike.model.cells import check_cells, describe_shape, empty_cells
from lifelike.model.problems import Precursors
from lifelike.model.randomness import checked_density, checked_seed
from lifelike.model.transition import Transition
from lifelike.notation.rules import format_rule, lasting_name

_MOST_BINS = 1000


@dataclass(frozen=True)
class Request:
    """The checked arguments of `Rule.count_distribution`."""

    automaton: Automaton
    shape: tuple[int, ...]
    boundary: Boundary
    bins: int | None
    by_population: bool
    samples: int | None
    density: float | None
    seed: int | None

    @property
    def transition(self) -> Transition:
        return self.automaton.transition

    @property
    def rule(self) -> str:
        return format_rule(self.automaton)

    @property
    def is_free(self) -> bool:
        return self.boundary.name == "free"

    @property
    def problem(self) -> Precursors:
        """That of the dead target."""
        return Precursors(self.transition, np.zeros(self.shape, np.int16), self.boundary)

    @property
    def identity(self) -> tuple[object, ...]:
        """For a checkpoint's fingerprint, so it must never change."""
        sampling = self.samples, self.density, self.seed
        rule = lasting_name(Automaton(self.transition, self.boundary.twist))
        question = "distribution", rule, self.shape, self.bins, self.by_population, *sampling
        return question if self.is_free else (*question, *self.boundary.edges)

    def __str__(self) -> str:
        text = f"the {describe_shape(self.shape)} distribution of {self.rule}"
        text += "" if self.is_free else f" under the {self.boundary.name} boundary"
        if self.samples:
            text += f" from {self.samples} samples at density {self.density} with seed {self.seed}"
        text += f" in {self.bins} bins a decade" if self.bins else ""
        return text + " by population" * self.by_population


def ask(
    automaton: Automaton,
    shape: Sequence[int] | int | None,
    boundary: BoundaryName,
    bins: int | None,
    by_population: bool,
    samples: int | None,
    density: float | None,
    seed: int | None,
) -> Request:
    """Check the arguments, and fill in their defaults."""
    transition = automaton.transition
    shape, placed = place_shape(automaton, shape, boundary)
    if bins is not None and (bins := whole_number("bins", bins, 1)) > _MOST_BINS:
        raise ArgumentError(f"bins is their number to a decade, at most {_MOST_BINS}, not {bins}")
    if samples is not None:
        samples, seed = whole_number("samples", samples, 1), checked_seed(seed)
        density = 1 - 1 / transition.states if density is None else checked_density(density)
    elif density is not None:
        raise ArgumentError("density describes random targets, so give a number of samples too")
    else:
        seed = None
    options = bins, bool(by_population), samples, density, seed
    return Request(automaton, shape, placed, *options)


def place_shape(
    automaton: Automaton,
    shape: Sequence[int] | int | None,
    name: BoundaryName,
    kind: str = "target",
) -> tuple[tuple[int, ...], Boundary]:
    """The shape, by default that of the rule's grid, and its boundary. Errors name the `kind`."""
    rule, surface = format_rule(automaton), automaton.surface
    if shape is None:
        if surface is None or not all(surface.shape):
            raise ArgumentError(f"{rule} has no finite grid of its own, so give the {kind}s' shape")
        shape = surface.shape
    box = empty_cells(shape, automaton.transition.dimension)
    check_cells(box, automaton.transition.states, automaton.transition.dimension)
    cells, boundary = place(automaton, box, name)
    if cells.shape != box.shape:
        raise ArgumentError(
            f"a {kind} in {rule} fills its grid, so it is {describe_shape(cells.shape)} and not "
            f"{describe_shape(box.shape)}; use that shape, or drop the rule's suffix"
        )
    return box.shape, boundary
