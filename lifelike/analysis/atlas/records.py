"""A mean field's features as one record, and that record as JSON and as a flat row."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from lifelike.analysis.soups.mean_field import (
    Extremum,
    FixedPoint,
    MeanField,
    diagonal_crossings,
    living_among,
)
from lifelike.notation.text import printable

_LIFE_LIKE = re.compile("B[0-8]*/S[0-8]*")


class AtlasRecord(NamedTuple):
    """One rule's mean field. Each field is what the `MeanField` member of that name gives."""

    rule: str
    order: int
    coefficients: tuple[int, ...]
    fixed_points: tuple[FixedPoint, ...]
    peak: Extremum
    tangency: Extremum | None

    @classmethod
    def of(cls, field: MeanField) -> AtlasRecord:
        features = diagonal_crossings(field), field.peak(), field.tangency()
        return cls(field.rule, field.order, field.coefficients, *features)

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> AtlasRecord:
        """Invert `as_json`."""
        coefficients = tuple(map(int, document["coefficients"]))
        points = tuple(
            FixedPoint(**point, _coefficients=coefficients, _rank=rank)
            for rank, point in enumerate(document["fixed_points"])
        )
        tangency = document["tangency"] and Extremum(**document["tangency"])
        peak = Extremum(**document["peak"])
        return cls(document["rule"], document["order"], coefficients, points, peak, tangency)

    def as_json(self) -> dict[str, Any]:
        """Plain dicts and lists. Coefficients are decimal strings, which no reader rounds."""
        fields = ("density", "slope", "stability", "isolated")
        return {
            "rule": self.rule,
            "order": self.order,
            "coefficients": list(map(str, self.coefficients)),
            "fixed_points": [
                {name: getattr(point, name) for name in fields} for point in self.fixed_points
            ],
            "peak": dict(vars(self.peak)),
            "tangency": self.tangency and dict(vars(self.tangency)),
        }

    def as_row(self) -> dict[str, Any]:
        """Flat columns: the peak and tangency as numbers, and the fixed points as three tuples."""
        return {name: read(self) for name, read in COLUMNS.items()}

    @property
    def living_density(self) -> float | None:
        """The lowest stable density strictly between 0 and 1, or None. See `MeanField`'s."""
        if not _has_two_states(self):
            return MeanField(self.coefficients, self.order, self.rule).living_density()
        return living_among(self.fixed_points, self.coefficients)


def _has_two_states(record: AtlasRecord) -> bool:
    # Parsing each rule of a whole atlas would take longer than reading its records.
    return bool(_LIFE_LIKE.fullmatch(record.rule)) or MeanField([0], rule=record.rule).states == 2


SUMMARY_HEADING = ("rule", "living density", "peak", "at", "tangency", "at", "fixed points")


def summary(record: AtlasRecord) -> tuple[str, ...]:
    """A line of a table for people to read."""
    columns = "living_density", "peak_value", "peak_density", "tangency_value", "tangency_density"
    numbers = (COLUMNS[name](record) for name in columns)
    fixed = ", ".join(f"{point.density:.6g} {point.stability}" for point in record.fixed_points)
    if not _has_two_states(record):
        fixed = "-"  # They forget the other states, and would be taken for where the rule settles.
    elif not record.fixed_points[0].isolated:
        fixed = "every density"
    cells = ("-" if number is None else f"{number:.6g}" for number in numbers)
    return printable(str(record.rule)), *cells, fixed


COLUMNS: dict[str, Callable[[AtlasRecord], object]] = {
    "rule": lambda record: record.rule,
    "order": lambda record: record.order,
    "living_density": lambda record: record.living_density,
    "peak_density": lambda record: record.peak.density,
    "peak_value": lambda record: record.peak.value,
    "tangency_density": lambda record: record.tangency and record.tangency.density,
    "tangency_value": lambda record: record.tangency and record.tangency.value,
    "fixed_densities": lambda record: tuple(point.density for point in record.fixed_points),
    "fixed_slopes": lambda record: tuple(point.slope for point in record.fixed_points),
    "fixed_stabilities": lambda record: tuple(point.stability for point in record.fixed_points),
    "fixed_isolated": lambda record: record.fixed_points[0].isolated,
    "coefficients": lambda record: record.coefficients,
}
