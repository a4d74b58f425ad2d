"""What the engines that find solutions one by one have in common."""

from lifelike.engines.sets.listing.engine import ContradictionEngine, ListingEngine

__all__ = ["ContradictionEngine", "ListingEngine"]
