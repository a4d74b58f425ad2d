"""The `frontier` engine: a sparse cell-by-cell sweep for any constraints and any semiring."""

from lifelike.engines.sets.frontier.engine import FrontierEngine

__all__ = ["FrontierEngine"]
