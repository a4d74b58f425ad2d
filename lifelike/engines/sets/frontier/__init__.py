"""The `frontier` engine: a sparse cell-by-cell sweep for any constraints and any semiring."""
