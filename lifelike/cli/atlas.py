"""`lifelike atlas`."""

import os
import warnings
from contextlib import suppress
from typing import Annotated

import typer

from lifelike import plots, rule_space
from lifelike.analysis.atlas.records import SUMMARY_HEADING, summary
from lifelike.analysis.atlas.table import Atlas, export_suffix
from lifelike.cli.job_options import LongJob, Output, check_distinct
from lifelike.cli.mean_field import Order
from lifelike.cli.options import Json, Plot
from lifelike.cli.output import print_json, print_lines, print_table, save_plot
from lifelike.cli.standard_input import read_standard_input
from lifelike.errors import CheckpointError, RuleError, warn
from lifelike.jobs import JobOptions
from lifelike.notation import catalogue
from lifelike.notation.rule_list import DECODER, EMPTY, read_rules
from lifelike.rule import Rule


def atlas(
    rules: Annotated[
        list[str],
        typer.Argument(
            metavar="RULE...",
            help="Rules; a file, or - for standard input, with one to a line; `catalogue` for the "
            "named rules; or only `all`, for the 262,144 B/S rules.",
        ),
    ],
    order: Order = 2,
    *,
    output: Output = None,
    as_json: Json = False,
    plot: Plot = None,
    options: LongJob,
) -> None:
    """Tabulate the mean fields of many rules.

    --output writes every digit, as .csv or .jsonl. A living density is one strictly between 0 and
    1 at which the theory settles; with more than two states, only order 1 has it.

    Examples:
        lifelike atlas Life HighLife B3678/S34678 --order 3
        lifelike atlas catalogue --order 1 --output named.csv
        lifelike atlas all --checkpoint atlas.sqlite --output atlas.jsonl --plot atlas.png
    """
    check_distinct(options, output, plot)
    if output:
        export_suffix(output)
    found = (
        rule_space.atlas("all", order, **options)
        if rules == ["all"]
        else _survey(rules, order, options)
    )
    if output:
        found.write(output)
    if as_json:
        print_json([record.as_json() for record in found])
    elif output:
        print_lines(f"Wrote the order-{order} mean fields of {len(found):,} rule(s) to {output}")
    else:
        print_table([SUMMARY_HEADING, *map(summary, found)])
    save_plot(plot, plots.atlas, found)


def _survey(words: list[str], order: int, options: JobOptions) -> Atlas:
    """A checkpoint that was begun with an earlier edition of the catalogue goes on with that."""
    given = [None if word == "catalogue" else _expand(word) for word in words]
    warnings.filterwarnings("ignore", EMPTY)  # Each empty file has just had its own warning.

    def with_edition(edition: int) -> Atlas:
        named = [Rule(entry.rule) for entry in catalogue.entries() if entry.edition <= edition]
        rules = [rule for part in given for rule in (named if part is None else part)]
        return rule_space.atlas(rules, order, **options)

    latest = max(entry.edition for entry in catalogue.entries()) if None in given else 1
    try:
        return with_edition(latest)
    except CheckpointError:
        for edition in reversed(range(1, latest)):
            with suppress(CheckpointError):
                found = with_edition(edition)
                warn("the checkpoint is of a shorter catalogue; name a new file to get every rule")
                return found
        raise


def _expand(word: str) -> list[Rule]:
    if word == "-":
        return list(map(Rule, read_rules(read_standard_input(DECODER, "rules"))))
    try:
        return [Rule(word)]
    except RuleError:
        if not (os.path.lexists(word) or word.lower().endswith((".txt", ".csv", ".gz"))):
            raise
    return list(map(Rule, read_rules(DECODER.load(word), word)))
