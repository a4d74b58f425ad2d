"""How does Life's mean field compare with all the others? Prints tables for the results page.

Orders 1 and 2 cover all 262,144 B/S rules, and order 3 those that the catalogue names.
"""

import argparse
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import lifelike

LIFE = "B3/S23"


class Features(NamedTuple):
    living: float | None
    tangency: float | None
    tangency_density: float | None
    overshoots: bool


Survey = dict[str, Features]


def survey(atlas: lifelike.Atlas) -> Survey:
    return {
        row["rule"]: Features(
            row["living_density"],
            row["tangency_value"],
            row["tangency_density"],
            overshoots=min(row["fixed_slopes"]) < -1,
        )
        for row in atlas.rows()
    }


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(heading)} |\n|---|" + "--:|" * (len(heading) - 1))
    for row in rows:
        cells = (f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |")


def print_totals(surveys: dict[int, Survey]) -> None:
    def column(rules: Survey) -> list[object]:
        heights = [rule.tangency for rule in rules.values() if rule.tangency is not None]
        below, life = [height for height in heights if height < 0], rules[LIFE].tangency or 0
        return [
            sum(rule.living is not None for rule in rules.values()),
            len(heights),
            1 + sum(abs(height) < abs(life) for height in heights),
            len(below),
            1 + sum(height > life for height in below) if life < 0 else "not one",
        ]

    names = (
        "have a living density",
        "have a tangency",
        "Life's rank among those, nearest first",
        "have a tangency below the diagonal",
        "Life's rank among those",
    )
    heading = [f"of {len(surveys[1]):,} rules", *(f"order {order}" for order in surveys)]
    print_table(heading, zip(names, *map(column, surveys.values()), strict=True))


def print_disagreements(first: Survey, second: Survey) -> None:
    def kind(rule: str) -> str:
        return "B0" if rule.startswith("B0") else "no B0"

    found = Counter(
        (first[rule].living is not None, second[rule].living is not None, kind(rule))
        for rule in first
    )
    cases = {
        "both orders": (True, True),
        "order 1 only": (True, False),
        "order 2 only": (False, True),
        "neither": (False, False),
    }
    rows = [(name, found[*case, "no B0"], found[*case, "B0"]) for name, case in cases.items()]
    print_table(("a living density at", "rules without B0", "rules with B0"), rows)
    gained = [rule for rule in first if first[rule].living is None and second[rule].living]
    overshooting = sum(first[rule].overshoots for rule in gained)
    print(f"\nOf those at order 2 only, {overshooting:,} have a slope below -1 at order 1.")
    life = abs(second[LIFE].tangency or 0)
    nearer = [f for f in second.values() if f.tangency is not None and abs(f.tangency) < life]
    crowded = sum((rule.tangency_density or 0) > 0.95 for rule in nearer)
    print(f"Of the rules nearer to tangency than Life, {crowded:,} have it above density 0.95.")


def print_notable(names: dict[str, str], surveys: dict[int, Survey]) -> None:
    """The five rules nearest to tangency at the last order, and all whose orders disagree."""
    last = max(surveys)
    distances = {
        rule: abs(f.tangency) for rule, f in surveys[last].items() if f.tangency is not None
    }
    ranked = sorted(distances, key=distances.__getitem__)
    rows = []
    for rule in [*ranked, *(rule for rule in names if rule not in ranked)]:
        living = [rules[rule].living for rules in surveys.values()]
        if rule in ranked[:5] or 0 < living.count(None) < len(living):
            tangency = surveys[last][rule].tangency
            densities = ["none" if density is None else f"{density:.4f}" for density in living]
            height = "none" if tangency is None else f"{tangency:+.5f}"
            rows.append([f"{names[rule]}, `{rule}`", *densities, height])
    columns = (f"living density, order {order}" for order in surveys)
    print_table(("rule", *columns, f"tangency, order {last}"), rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(), help="the checkpoints' folder")
    parser.add_argument("--small", action="store_true", help="the catalogue, to order 2")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    entries = lifelike.catalogue()
    names = {entry.rule: entry.name for entry in entries if re.fullmatch(r"B\d*/S\d*", entry.rule)}

    if not arguments.small:
        every = {}
        for order in (1, 2):
            checkpoint = arguments.out / f"atlas-{order}.sqlite"
            every[order] = survey(
                lifelike.atlas("all", order, checkpoint=checkpoint, progress=True)
            )
        print_totals(every)
        print_disagreements(every[1], every[2])
    orders = (1, 2) if arguments.small else (1, 2, 3)
    named = {order: survey(lifelike.atlas(names, order, progress=True)) for order in orders}
    print_totals(named)
    print_notable(names, named)


if __name__ == "__main__":
    main()
