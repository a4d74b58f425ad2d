"""The `rows` engine: the paper's row extension, dense, for two states and 3×3 tables."""
