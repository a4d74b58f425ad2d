"""How small an orphan does the search give for each of the catalogue's B/S rules?

It prints a table in Markdown. Each orphan is checked by a search for its precursors.
"""

import argparse

import numpy as np

import lifelike
from lifelike import Pattern, Rule
from lifelike.engines.available import planner_for
from lifelike.planning.tasks import RuleOrphans
from lifelike.resources import Budget
from lifelike.rule import automaton_of


def first_orphan(rule: Rule) -> Pattern | None:
    """The first that `find_orphan` meets, made minimal. Only the library's internals give it."""
    engine, _ = planner_for(RuleOrphans(automaton_of(rule).transition, seed=1), Budget()).first()
    return next(map(rule.minimal_orphan, engine.orphans()), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", help="only these")
    parser.add_argument("--first", action="store_true", help="stop at each rule's first orphan")
    parser.add_argument("--small", action="store_true", help="only Seeds and Replicator")
    options = parser.parse_args()
    named = (Rule(entry.rule) for entry in lifelike.catalogue())
    rules = [rule for rule in named if str(rule).startswith("B") and rule.birth is not None]
    if chosen := ["Seeds", "Replicator"] if options.small else options.rules:
        rules = list(map(Rule, chosen))

    print("| Rule | Cells | Box |\n|---|--:|--:|")
    for rule in rules:
        size = "none | "
        if (orphan := first_orphan(rule) if options.first else rule.find_orphan()) is not None:
            assert rule.is_garden_of_eden(orphan)
            rows, columns = np.nonzero(orphan.array != Pattern.ANY)
            size = f"{len(rows)} | {np.ptp(rows) + 1}×{np.ptp(columns) + 1}"
        print(f"| {rule.name}, `{rule}` | {size} |", flush=True)


if __name__ == "__main__":
    main()
