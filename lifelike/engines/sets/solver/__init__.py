"""CaDiCaL, and constraints as its clauses. The `sat` and `local` engines share it."""
