"""The three algorithms of Beer's paper, in plain Python, as references."""

from lifelike.engines.sets.paper.aggregation import PaperEngine
from lifelike.engines.sets.paper.forward import ForwardEngine
from lifelike.engines.sets.paper.visitation import VisitationEngine

__all__ = ["ForwardEngine", "PaperEngine", "VisitationEngine"]
