"""Seeds and densities, for the questions that draw random patterns."""

from __future__ import annotations

import os
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelike.errors import ArgumentError, whole_number
from lifelike.model.cells import Array


def checked_density(density: Any) -> float:
    if isinstance(density, bool) or not isinstance(density, Real) or not 0 <= float(density) <= 1:
        raise ArgumentError(f"density must be a number from 0 to 1, not {density!r}")
    return float(density)


def checked_densities(density: ArrayLike) -> float | Array:
    """One density, or an array of numbers."""
    try:
        densities = np.asarray(density, dtype=np.float64)
    except (TypeError, ValueError):
        raise ArgumentError(f"a density is a number or an array, not {density!r}") from None
    return densities if densities.ndim else checked_density(float(densities))


def checked_seed(seed: int | None) -> int:
    """`seed` or, for None, a fresh one that is small enough for any JSON reader."""
    return int.from_bytes(os.urandom(6)) if seed is None else whole_number("seed", seed, 0)


def generator(seed: int, number: int) -> np.random.Generator:
    """One of a seed's independent streams. With one for each pattern, threads change nothing."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
