"""The `cone` engine: the soups of a small light cone by population, from two halves."""

from lifelike.engines.sets.cone.engine import ConeEngine, takes_rule

__all__ = ["ConeEngine", "takes_rule"]
