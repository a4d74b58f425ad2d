"""Exact polynomials and their roots."""
