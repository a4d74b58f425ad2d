"""Conditions on a whole pattern, which no check of one neighbourhood can express."""

from typing import NamedTuple

from lifelike.model.cells import Array


class Population(NamedTuple):
    """Bounds on the number of cells that are not dead. None leaves it unbounded above."""

    at_least: int = 0
    at_most: int | None = None

    def and_also(self, other: "Population") -> "Population":
        highest = [bound for bound in (self.at_most, other.at_most) if bound is not None]
        return Population(max(self.at_least, other.at_least), min(highest, default=None))

    def admits(self, populations: Array) -> Array:
        is_enough = populations >= self.at_least
        return is_enough if self.at_most is None else is_enough & (populations <= self.at_most)

    def __str__(self) -> str:
        if self.at_most is None:
            return f"at least {self.at_least} live cells"
        if not self.at_least:
            return f"at most {self.at_most} live cells"
        if self.at_least == self.at_most:
            return f"{self.at_most} live cells"
        return f"{self.at_least} to {self.at_most} live cells"


ANY_POPULATION = Population()
