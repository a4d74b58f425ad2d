"""The engine's offer. Its input is a shape and not constraints, since it takes every target."""

from __future__ import annotations

import math

from lifelike.engines.base import Certainty, Offer, Plan, UnsuitedError
from lifelike.engines.families.product import matrices
from lifelike.engines.families.product.layout import Layout
from lifelike.model.transition import Transition


class ProductEngine:
    """The cheapest way to stack the targets of a shape.

    Attributes:
        layout: How they are cut into shards.
        table_bytes: The memory that the shards of one process share.
        shard_bytes: The memory that each adds while it runs.
    """

    name = "product"

    def __init__(self, transition: Transition, shape: tuple[int, ...]) -> None:
        layouts = [Layout(transition, shape, axis) for axis in range(len(shape))]
        self.layout = min(layouts, key=matrices.estimate_seconds)
        self._seconds = matrices.estimate_seconds(self.layout)
        if math.isinf(self._seconds):
            raise UnsuitedError("its tables would be too large, or their floats not exact")
        self.table_bytes, self.shard_bytes = matrices.memory(self.layout)

    def offer(self) -> Offer:
        width = math.prod(self.layout.precursor_row_shape)
        plan = Plan(self.name, width, self.table_bytes + self.shard_bytes, self._seconds)
        return Offer(plan, Certainty.BOUND, is_sharded=True)
