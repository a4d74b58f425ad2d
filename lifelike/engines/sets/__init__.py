"""The engines for one set of patterns."""
