"""The engines that take constraints."""

from lifelike.engines.base import Engine
from lifelike.engines.sets.cone import ConeEngine
from lifelike.engines.sets.frontier import FrontierEngine
from lifelike.engines.sets.paper import ForwardEngine, PaperEngine, VisitationEngine
from lifelike.engines.sets.rows import RowsEngine
from lifelike.engines.sets.sat import SatEngine

ENGINES: list[type[Engine]] = [
    RowsEngine,
    ConeEngine,
    FrontierEngine,
    SatEngine,
    PaperEngine,
    VisitationEngine,
    ForwardEngine,
]
"""The planner asks them in this order, and stops at a quick offer. Put the quick to ask first."""
