"""How precursor counts are distributed over all the targets of a shape, or over a sample."""

from lifelike.analysis.patterns.distribution.counting import count_distribution
from lifelike.analysis.patterns.distribution.request import ask
from lifelike.analysis.patterns.distribution.result import Distribution, Histogram

__all__ = ["Distribution", "Histogram", "ask", "count_distribution"]
