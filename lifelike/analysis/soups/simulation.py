"""Random soups on a torus: the measured density at orders beyond the exact ones."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np

from lifelike.engines.stepping.bit_planes import Planes, Stepper, live_plane
from lifelike.errors import ArgumentError, whole_number
from lifelike.model.cells import Array, check_size, describe_shape
from lifelike.model.noise import Noise
from lifelike.model.randomness import checked_density, checked_seed, generator
from lifelike.model.transition import Transition
from lifelike.planning.costs import Seconds, rough_float
from lifelike.planning.limits import Limits
from lifelike.resources import Budget

_DEFAULT_CELLS = 512 * 512
_WORDS_IN_A_BATCH = 1 << 14  # Small enough for the cache, large enough to hide Python's overhead.
_CELLS_DRAWN_AT_ONCE = 1 << 16
_SECONDS_IN_A_SLICE = 0.05


@dataclass(frozen=True, eq=False)
class Simulation:
    """The share of cells in state 1 at each step from 0, over independent soups.

    Attributes:
        mean: The mean over the soups, as a read-only array.
        stderr: The standard error of that mean, from the spread of the soups.
        rule: The rule's spelling. The rest are the arguments of `Rule.simulate`.
    """

    mean: Array = field(repr=False)
    stderr: Array = field(repr=False)
    rule: str
    density: float
    steps: int
    size: int
    soups: int
    shuffle: bool
    seed: int
    flip: float = 0.0
    update: float = 1.0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Simulation):
            return NotImplemented
        return self._as_tuple() == other._as_tuple()

    def __hash__(self) -> int:
        return hash(self._as_tuple())

    def _as_tuple(self) -> tuple[Any, ...]:
        values = (getattr(self, each.name) for each in fields(self))
        return tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in values)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.mean.flags.writeable = self.stderr.flags.writeable = False


class _Batch:
    """A few soups that step together.

    Each has its own generator, and the first one's also makes the batch's noise. Batches depend on
    the size and the number of soups alone, so threads change nothing.
    """

    def __init__(
        self, stepper: Stepper, noise: Noise, numbers: range, seed: int, populations: Array
    ) -> None:
        self._stepper, self._noise = stepper, noise
        self._generators = [generator(seed, number) for number in numbers]
        self._populations = populations[:, numbers.start : numbers.stop]
        self._planes: Planes = []

    def sow(self, shape: tuple[int, ...], density: float) -> None:
        tori = np.empty((len(self._generators), math.prod(shape)), np.uint8)
        for torus, random in zip(tori, self._generators, strict=True):
            for start in range(0, len(torus), _CELLS_DRAWN_AT_ONCE):
                cells = torus[start : start + _CELLS_DRAWN_AT_ONCE]
                cells[:] = random.random(len(cells)) < density
        self._planes = self._stepper.pack(tori.reshape(-1, *shape))
        self._measure(0)

    def run(self, steps: range, shuffle: bool) -> None:
        for step in steps:
            if shuffle and step > 1:
                tori = np.ascontiguousarray(self._stepper.unpack(self._planes))
                for torus, random in zip(tori, self._generators, strict=True):
                    random.shuffle(torus.reshape(-1))
                self._planes = self._stepper.pack(tori)
            self._planes = (
                self._stepper.noisy_step(self._planes, self._noise, self._generators[0])
                if self._noise
                else self._stepper.step(self._planes)
            )
            self._measure(step)

    def _measure(self, step: int) -> None:
        counts = np.bitwise_count(live_plane(self._planes))
        self._populations[step] = counts.sum((0, *range(2, counts.ndim)), dtype=np.uint32)


def simulate(
    rule: str,
    transition: Transition,
    density: float,
    steps: int,
    size: int | None,
    soups: int,
    shuffle: bool,
    seed: int | None,
    noise: Noise,
    budget: Budget,
) -> Simulation:
    """See `Rule.simulate`."""
    if noise.is_symbolic:
        raise ArgumentError("simulate takes floats or Fractions for flip and update, not symbols")
    density, seed = checked_density(density), checked_seed(seed)
    steps, soups = whole_number("steps", steps, 0), whole_number("soups", soups, 2)
    if size is None:
        size = round(_DEFAULT_CELLS ** (1 / transition.dimension))
    shape = (size := whole_number("size", size, 1),) * transition.dimension
    check_size(shape)
    words = math.prod(shape[1:]) * -(-size // 64)
    at_once = min(soups, max(1, _WORDS_IN_A_BATCH // words))
    workers = _plan(transition, shape, words, steps, soups, at_once, budget)

    stepper, populations = Stepper(transition, size), np.zeros((steps + 1, soups))
    batches = [
        _Batch(stepper, noise, range(first, min(soups, first + at_once)), seed, populations)
        for first in range(0, soups, at_once)
    ]
    budget.expect(len(batches) * (steps + 1))
    budget.map(lambda batch, worker: batch.sow(shape, density), batches, workers)
    done, stride = 0, 1
    while done < steps:
        started, span = time.monotonic(), range(done + 1, min(steps, done + stride) + 1)
        budget.map(partial(_run, span, shuffle), batches, workers)
        budget.advance(len(batches) * (len(span) - 1))
        done = span[-1]
        stride *= 2 if time.monotonic() - started < _SECONDS_IN_A_SLICE else 1

    densities = populations / math.prod(shape)
    mean, stderr = densities.mean(axis=1), densities.std(axis=1, ddof=1) / math.sqrt(soups)
    mean.flags.writeable = stderr.flags.writeable = False
    settings = density, steps, size, soups, bool(shuffle), seed
    return Simulation(mean, stderr, rule, *settings, float(noise.flip), float(noise.update))


def _run(steps: range, shuffle: bool, batch: _Batch, worker: int) -> None:
    batch.run(steps, shuffle)


def _plan(
    transition: Transition,
    shape: tuple[int, ...],
    words: int,
    steps: int,
    soups: int,
    at_once: int,
    budget: Budget,
) -> int:
    """Refuse what is out of reach, and say how many threads fit."""
    job = f"running {soups} soups of {describe_shape(shape)} cells for {steps} steps"
    advice = "use fewer steps or soups, or a smaller size"
    work = rough_float(soups * steps * words * len(transition.offsets))
    Limits(budget).require_time(work * Seconds.SIMULATED_WORD, job, advice)
    depth = (transition.states - 1).bit_length()
    held = soups * (8 * words * depth + 24 * (steps + 1) + 1000)
    # A batch in hand has its cells as bytes, and a plane for each rotation and each gate.
    planes = 32 + 2 * transition.reach[-1] + min(len(transition.packed_entries) // 2, 1024)
    in_hand = at_once * words * 8 * planes
    budget.require(held + in_hand, job, advice)
    return budget.workers(in_hand, held, most=-(-soups // at_once))
