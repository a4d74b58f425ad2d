"""How one pass of a count reads its layers, so that sums over a whole row cannot overflow.

Each row uses the narrowest entries that the last row's peak proves sufficient. Where 64 bits do
not suffice, a pass splits each count into limbs. Without room for those, it either rounds up, which
proves a bound, or works modulo some number.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lifelike.engines.sets.rows.layers import (
    COUNT16,
    COUNT32,
    COUNT64,
    RESIDUE,
    Entry,
    Layer,
    Source,
)

# One bit is kept spare, so that rounding up cannot wrap.
_WIDEST_BITS = 63


def entry_for(bits: int) -> Entry:
    """The narrowest entry for counts below 2^bits."""
    return COUNT16 if bits <= 16 else COUNT32 if bits <= 32 else COUNT64


class Read(NamedTuple):
    """A way to read a layer, and the entry and the planes that the sums will need."""

    source: Source
    entry: Entry
    planes: int


class Reading(ABC):
    """The arithmetic of one pass.

    Attributes:
        by_population: Whether the pass gives a list by population, and not one number.
    """

    first_entry: ClassVar[Entry]
    by_population: bool

    @abstractmethod
    def room(self, rows: int, width: int) -> tuple[Entry, int]:
        """The widest entry and the most planes that a sweep of this many rows can come to."""

    @abstractmethod
    def read(self, layer: Layer) -> Read: ...


@dataclass
class Counting(Reading):
    """Counts, with a plane for each population if asked. With no modulus, they round up."""

    first_entry = COUNT16
    by_population: bool
    modulus: int | None = None

    def room(self, rows: int, width: int) -> tuple[Entry, int]:
        return entry_for(rows * width + 1), 1 + self.by_population * rows * width

    def read(self, layer: Layer) -> Read:
        bits = int(layer.peak).bit_length() + layer.width
        source = Source(layer, by_population=self.by_population, exponent=layer.exponent)
        if bits > _WIDEST_BITS and self.modulus is None:
            source.shift = bits - _WIDEST_BITS + 1
            source.round, source.factor = (1 << source.shift) - 1, 1
            source.exponent += source.shift
        elif bits > _WIDEST_BITS and self.modulus is not None:
            source.shift = self.modulus.bit_length()
            source.keep, source.factor = (1 << source.shift) - 1, (1 << source.shift) - self.modulus
        return Read(source, entry_for(bits), layer.planes + self.by_population * layer.width)


@dataclass
class InLimbs(Reading):
    """Exact counts of any size, with a plane for each limb. Carries move up as a layer is read."""

    first_entry = COUNT16
    by_population = False
    width: int

    @property
    def limb_bits(self) -> int:
        """A limb and a carry are each below 2^this, so a row's sum of them fits 63 bits."""
        return max(1, _WIDEST_BITS - 1 - self.width)

    def room(self, rows: int, width: int) -> tuple[Entry, int]:
        if rows * width < _WIDEST_BITS:
            return entry_for(rows * width + 1), 1
        # The last layer to be read has counts up to 2^((rows - 1) × width). Its peak may be 4 times
        # that, as it is the union of their bits, rounded to a double.
        return COUNT64, 1 + ((rows - 1) * width + 2) // self.limb_bits

    def read(self, layer: Layer) -> Read:
        peak_bits = int(layer.peak).bit_length()
        if layer.planes == 1 and peak_bits + layer.width <= _WIDEST_BITS:
            return Read(Source(layer), entry_for(peak_bits + layer.width), 1)
        source = Source(layer, shift=self.limb_bits, keep=(1 << self.limb_bits) - 1, in_limbs=True)
        return Read(source, COUNT64, layer.planes + (peak_bits > self.limb_bits))

    def number(self, limbs: Iterable[Any]) -> Any:
        """The Python integer, or array of them, that these limbs make."""
        return sum(limb << self.limb_bits * place for place, limb in enumerate(limbs))


def moduli(width: int) -> Iterator[int]:
    """Pairwise coprime numbers 2^k - c that reduce a 63-bit count to 63 - width bits."""
    power = 1 << (_WIDEST_BITS - 1 - width)
    product = 1
    for distance in count(1):
        if distance << (width + 1) > power:
            raise OverflowError(f"no further modulus keeps rows of {width} cells from overflowing")
        if math.gcd(power - distance, product) == 1:
            product *= power - distance
            yield power - distance


@dataclass
class AtPoint(Reading):
    """The population polynomial's value at one point, modulo a prime, in a single plane.

    The rows where the pass ends are not weighed, so its result is a list by their population.
    """

    first_entry = RESIDUE
    by_population = True
    prime: int
    point: int

    def room(self, rows: int, width: int) -> tuple[Entry, int]:
        return RESIDUE, 1

    def read(self, layer: Layer) -> Read:
        powers = [pow(self.point, alive, self.prime) for alive in range(layer.width + 1)]
        pairs = np.array([(power, (power << 64) // self.prime) for power in powers], np.uint64)
        weights = pairs[np.bitwise_count(np.arange(1 << layer.width))]
        return Read(Source(layer, weights, modulus=self.prime), RESIDUE, 1)


def prime_bits(width: int) -> int:
    """Weighing leaves a residue below 4 times its prime, and a row's sum must fit 63 bits."""
    return _WIDEST_BITS - 2 - width


def primes(width: int) -> Iterator[int]:
    """The primes for `AtPoint`, the largest first."""
    from flint import fmpz

    return (
        number for number in range((1 << prime_bits(width)) - 1, 2, -2) if fmpz(number).is_prime()
    )
