"""The `census` engine: the parents of every state of a finite grid, by stepping them all."""

from lifelike.engines.families.census.engine import CensusEngine
from lifelike.engines.families.census.stepping import image_numbers

__all__ = ["CensusEngine", "image_numbers"]
