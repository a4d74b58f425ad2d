"""One question about the precursors of each of many targets, as a long job."""

from lifelike.analysis.batch.planning import Batch
from lifelike.analysis.batch.targets import TargetStore, naming_target

__all__ = ["Batch", "TargetStore", "naming_target"]
