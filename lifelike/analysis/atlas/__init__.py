"""The mean fields of many rules."""

from lifelike.analysis.atlas.table import Atlas

__all__ = ["Atlas"]  # Pickles from earlier releases look for it here.
