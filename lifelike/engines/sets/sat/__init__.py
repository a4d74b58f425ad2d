"""The `sat` engine: CaDiCaL, for targets too wide to sweep."""

from lifelike.engines.sets.sat.engine import SatEngine
from lifelike.engines.sets.sat.orphans import OrphanEngine

__all__ = ["OrphanEngine", "SatEngine"]
