"""Counting targets singly: random samples, and rules whose rows are too many for a product."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from lifelike.analysis.patterns.distribution.tally import Tally
from lifelike.analysis.randomness import generator
from lifelike.engines.families.product.layout import every_pattern
from lifelike.model.cells import Array
from lifelike.resources import Budget

Preimages: TypeAlias = Callable[..., Any]
"""A picklable `Rule.preimages`. Its `PatternSet` lives in the layer above."""

Targets: TypeAlias = Callable[[range], Array]
"""Picklable: gives the stack of the targets that have these numbers."""


def numbered_targets(states: int, shape: tuple[int, ...], numbers: range) -> Array:
    return every_pattern(states, shape, np.array(numbers))


def random_targets(
    states: int, shape: tuple[int, ...], density: float, seed: int, numbers: range
) -> Array:
    """Each cell lives with chance `density`, and then has any nonzero state alike."""
    targets = []
    for number in numbers:
        random = generator(seed, number)
        targets.append((random.random(shape) < density) * random.integers(1, states, shape))
    return np.array(targets, dtype=np.uint8)


def tally(
    preimages: Preimages,
    targets_numbered: Targets,
    numbers: range,
    bins: int | None,
    by_population: bool,
    budget: Budget,
) -> bytes:
    """Run a shard."""
    targets = targets_numbered(numbers)
    found = []
    for target in targets:
        budget.advance()
        found.append(
            preimages(target).count(
                threads=budget.threads,
                memory_limit=budget.memory_limit,
                progress=lambda done, total: budget.advance(),
            )
        )
    counts = np.array(found, dtype=object if max(found) >> 63 else np.int64)
    populations = np.count_nonzero(targets.reshape(len(targets), -1), axis=1)
    result = Tally(bins)
    result.add(
        counts,
        1,
        populations if by_population else None,
        lambda places: [target.tobytes() for target in targets[places]],
    )
    return result.to_bytes()
