"""The `sat` engine: CaDiCaL, for targets too wide to sweep."""

from lifelike.engines.sets.sat.engine import SatEngine

__all__ = ["SatEngine"]
