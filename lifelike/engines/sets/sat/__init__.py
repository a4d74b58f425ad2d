"""The `sat` engine: CaDiCaL, for targets too wide to sweep."""
