"""The `product` engine: the precursor counts of every target of a shape, by matrix products."""

from lifelike.engines.families.product.engine import ProductEngine
from lifelike.engines.families.product.matrices import Counted, Product

__all__ = ["Counted", "Product", "ProductEngine"]
