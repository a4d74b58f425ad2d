"""How small an orphan does `find_orphan` give for each of the catalogue's B/S rules?

It prints a table in Markdown. Each orphan is checked by a search for its precursors.
"""

import argparse

import lifelike
from lifelike import GaveUpError, Pattern, Rule


def size_of_an_orphan(rule: Rule) -> str:
    try:
        orphan = rule.find_orphan()
    except GaveUpError:
        return "unknown | "
    if orphan is None:
        return "none | "
    assert rule.is_garden_of_eden(orphan)
    return f"{(orphan.array != Pattern.ANY).sum()} | {orphan.shape[0]}×{orphan.shape[1]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="*", help="only these")
    parser.add_argument("--small", action="store_true", help="only Seeds and Replicator")
    options = parser.parse_args()
    named = (Rule(entry.rule) for entry in lifelike.catalogue())
    rules = [rule for rule in named if str(rule).startswith("B") and rule.birth is not None]
    if chosen := ["Seeds", "Replicator"] if options.small else options.rules:
        rules = list(map(Rule, chosen))

    print("| Rule | Cells | Box |\n|---|--:|--:|")
    for rule in rules:
        print(f"| {rule.name}, `{rule}` | {size_of_an_orphan(rule)} |", flush=True)


if __name__ == "__main__":
    main()
