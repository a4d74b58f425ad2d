"""One question about the precursors of each of many targets, as a long job."""

from lifelike.analysis.patterns.batch.planning import Batch
from lifelike.analysis.patterns.batch.targets import TargetStore, naming_target

__all__ = ["Batch", "TargetStore", "naming_target"]
