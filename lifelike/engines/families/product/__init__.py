"""The `product` engine: the precursors of many targets of one shape, by matrix products."""
