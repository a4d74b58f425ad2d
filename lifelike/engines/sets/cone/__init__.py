"""The `cone` engine: the soups of a small light cone by population, from two halves."""
