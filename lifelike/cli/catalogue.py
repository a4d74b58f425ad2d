"""`lifelike rules`."""

from typing import Annotated

import typer

from lifelike.cli.options import Json
from lifelike.cli.output import print_json, print_lines, print_table
from lifelike.notation import catalogue

_LONGEST_RULE_IN_A_TABLE = 32


def rules(
    search: Annotated[
        str, typer.Argument(metavar="[TEXT]", help="List only the entries that mention this.")
    ] = "",
    as_json: Json = False,
) -> None:
    """List the rules that have names.

    Examples:
        lifelike rules
        lifelike rules replicator --json
    """
    found = catalogue.matching(search)
    if as_json:
        fields = ("name", "aliases", "rule", "description")
        print_json([{field: getattr(entry, field) for field in fields} for entry in found])
    elif not found:
        print_lines(f"No entry mentions {search!r}.")
    else:
        rows = []
        for entry in found:
            also = f" Also called {', '.join(entry.aliases)}." if entry.aliases else ""
            for other in entry.namesakes:
                also += f" In {other.source}, {other.name} is {other.rule}."
            if len(entry.rule) > _LONGEST_RULE_IN_A_TABLE:
                rows += [(entry.name, "", f"{entry.rule}: {entry.description}{also}")]
            else:
                rows += [(entry.name, entry.rule, entry.description + also)]
        print_table(rows)
