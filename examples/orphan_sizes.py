"""How small an orphan does `find_orphan` give for each of the catalogue's B/S rules?

It prints a table in Markdown. Each orphan is checked by a search for its precursors.
"""

import argparse
import time
import warnings

import numpy as np

import lifelike
from lifelike import GaveUpError, LifelikeWarning, Pattern, Rule


def size_of_an_orphan(rule: Rule, timeout: float | None) -> str:
    started = time.monotonic()
    try:
        with warnings.catch_warnings(action="ignore", category=LifelikeWarning):
            orphan = rule.find_orphan(timeout=timeout)
    except GaveUpError:
        return "unknown | "
    if orphan is None:
        return "none | "
    was_stopped = timeout is not None and time.monotonic() - started > timeout
    orphan = rule.minimal_orphan(orphan)  # This also fails unless it has no precursor.
    places = np.argwhere(orphan.array != Pattern.ANY)
    rows, columns = np.ptp(places, axis=0) + 1
    return f"{len(places)}{'†' * was_stopped} | {rows}×{columns}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", help="only these")
    parser.add_argument("--small", action="store_true", help="only Seeds and Replicator")
    parser.add_argument("--timeout", type=float, help="seconds for each search; † marks a stop")
    options = parser.parse_args()
    named = (Rule(entry.rule) for entry in lifelike.catalogue())
    rules = [rule for rule in named if str(rule).startswith("B") and rule.birth is not None]
    if chosen := ["Seeds", "Replicator"] if options.small else options.rules:
        rules = list(map(Rule, chosen))

    print("| Rule | Cells | Box |\n|---|--:|--:|")
    for rule in rules:
        print(f"| {rule.name}, `{rule}` | {size_of_an_orphan(rule, options.timeout)} |", flush=True)


if __name__ == "__main__":
    main()
