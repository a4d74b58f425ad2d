"""The formula as DIMACS text, for any solver."""

import numpy as np

from lifelike.engines.sets.solver.encoding import Encoding
from lifelike.model.constraints import Constraints
from lifelike.resources import Budget

_COPIES = 2  # of the text, while its pieces are joined


def dimacs(constraints: Constraints, title: str, budget: Budget) -> str:
    """A formula that can be satisfied exactly if there is a solution."""
    encoding, states = Encoding(constraints), constraints.transition.states
    pieces, clause_count, size = [], 0, 0
    for clauses in encoding.batches(budget):
        budget.advance()
        pieces.append("".join(" ".join(map(str, [*clause, 0])) + "\n" for clause in clauses))
        clause_count, size = clause_count + len(clauses), size + len(pieces[-1])
        budget.require(_COPIES * size, "the formula's text", "use a smaller target")

    meaning = "true if it lives" if states == 2 else f"one for each state from 0 to {states - 1}"
    comments = [
        title,
        "It can be satisfied exactly if the set has a pattern.",
        f"Each cell, by its indices from 0 with the row first, and its variable: {meaning}.",
    ]
    literals = encoding.literals[constraints.cells, 1 if states == 2 else 0 :]
    for place, own in zip(
        budget.paced(np.argwhere(constraints.layout >= 0)), literals, strict=True
    ):
        comments.append(" ".join(map(str, ["cell", *place, "variable", *own])))
    header = "".join(f"c {comment}\n" for comment in comments)
    return "".join([header, f"p cnf {encoding.top} {clause_count}\n", *pieces])
