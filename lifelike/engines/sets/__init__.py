"""The engines for one set of patterns."""

from typing import Any

from lifelike.engines.sets.cone.engine import ConeEngine
from lifelike.engines.sets.frontier import FrontierEngine
from lifelike.engines.sets.listing import ContradictionEngine
from lifelike.engines.sets.local.engine import LocalEngine
from lifelike.engines.sets.paper import ForwardEngine, PaperEngine, VisitationEngine
from lifelike.engines.sets.rows import RowsEngine
from lifelike.engines.sets.sat import OrphanEngine, SatEngine
from lifelike.planning.offers import Engine

ENGINES: list[type[Engine[Any]]] = [
    ContradictionEngine,
    RowsEngine,
    ConeEngine,
    FrontierEngine,
    LocalEngine,
    SatEngine,
    OrphanEngine,
    PaperEngine,
    VisitationEngine,
    ForwardEngine,
]
"""The planner asks them in this order, and stops at a quick offer. Put the quick to ask first."""
