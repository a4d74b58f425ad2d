"""The `cone` engine: the soups of a small light cone by population, from two halves."""

from lifelike.engines.sets.cone.engine import ConeEngine

__all__ = ["ConeEngine"]
