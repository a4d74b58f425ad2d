"""The local search, a generation at a time. It finds patterns quickly, but proves next to nothing.

It is the `local` engine, and the `sat` engine also runs it beside the solver.
"""
