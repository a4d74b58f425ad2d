"""The answer to `Rule.count_distribution`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Generic, TypeVar

from lifelike.notation.files import atomic_write

_Target = TypeVar("_Target")
_LINES_AT_ONCE = 1 << 14


@dataclass(frozen=True)
class Histogram:
    """How many targets have each number of precursors. All are Python ints, so none overflows.

    Attributes:
        counts: The precursor counts that occur, ascending; with bins, each bin's lowest count.
        multiplicities: How many targets have each.
    """

    counts: tuple[int, ...] = field(repr=False)
    multiplicities: tuple[int, ...] = field(repr=False)

    def rows(self) -> Iterator[dict[str, int]]:
        """Each count with its multiplicity, for `pandas.DataFrame(histogram.rows())`."""
        for count, multiplicity in zip(self.counts, self.multiplicities, strict=True):
            yield {"count": count, "multiplicity": multiplicity}


@dataclass(frozen=True)
class Distribution(Histogram, Generic[_Target]):
    """The one-step precursor counts of a shape's targets.

    Attributes:
        rule: The rule's spelling.
        shape: The targets' shape.
        smallest: The least count, exact even with bins.
        largest: The greatest count, likewise.
        orphans: How many targets have no precursor. On a finite grid, these are its Gardens of
            Eden.
        total: The sum of all the targets' counts.
        smallest_targets: The targets with the least count: all of them, or else 64.
        largest_targets: Likewise for the greatest.
        by_population: If asked for, a `Histogram` for each population from 0 to all the cells.
        bins: The bins to a decade, or None if every count stands alone.
        samples: How many random targets were drawn, or None if every target was counted.
        density: The chance that a cell of a random target lives.
        seed: The seed of the random targets.
        boundary: The boundary's name.
    """

    rule: str
    shape: tuple[int, ...]
    smallest: int
    largest: int
    orphans: int
    total: int
    smallest_targets: tuple[_Target, ...] = field(repr=False)
    largest_targets: tuple[_Target, ...] = field(repr=False)
    by_population: tuple[Histogram, ...] | None = field(repr=False)
    bins: int | None
    samples: int | None
    density: float | None
    seed: int | None
    boundary: str = "free"

    def rows(self) -> Iterator[dict[str, int]]:
        """The lines of `write`, for `pandas.DataFrame(distribution.rows())`."""
        if not self.by_population:
            yield from super().rows()
        for population, part in enumerate(self.by_population or ()):
            yield from ({"population": population, **row} for row in part.rows())

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write CSV with the columns count and multiplicity, after population if it is split."""
        parts = [(f"{n},", part) for n, part in enumerate(self.by_population or ())] or [("", self)]
        with atomic_write(path) as file:
            file.write(b"population," * bool(self.by_population) + b"count,multiplicity\n")
            for prefix, part in parts:
                pairs = zip(part.counts, part.multiplicities, strict=True)
                # Decimal is not bound by Python's limit on the digits of a printed int.
                lines = (f"{prefix}{Decimal(count)},{many}\n" for count, many in pairs)
                while text := "".join(islice(lines, _LINES_AT_ONCE)):
                    file.write(text.encode())
