"""Questions about many rules at once."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import NamedTuple, Unpack

from lifelike.analysis.atlas.survey import survey
from lifelike.analysis.atlas.table import Atlas
from lifelike.errors import ArgumentError, RuleError, warn, whole_number
from lifelike.jobs import JobOptions, Runner
from lifelike.model.automaton import Automaton
from lifelike.notation import rule_list
from lifelike.notation.catalogue import matching
from lifelike.resources import checking_keywords
from lifelike.rule import Rule, automaton_of


class NamedRule(NamedTuple):
    """An entry of the catalogue. `Rule` accepts its `name`, any of its `aliases`, or its `rule`."""

    name: str
    aliases: tuple[str, ...]
    rule: str
    description: str


def catalogue(search: str = "") -> list[NamedRule]:
    """The rules that have names, as `lifelike rules` lists them. `pandas.DataFrame` takes the list.

    Args:
        search: Keep only the entries that mention this, in any case.

    Examples:
        >>> [(entry.name, entry.rule) for entry in catalogue("star wars")]
        [('Star Wars', '345/2/4')]
    """
    if not isinstance(search, str):
        raise ArgumentError(f"search must be text, not {search!r}")
    return [
        NamedRule(entry.name, entry.aliases, entry.rule, entry.description)
        for entry in matching(search)
    ]


@checking_keywords
def atlas(
    rules: Iterable[str | Rule] | str | Rule | os.PathLike[str] = "all",
    order: int = 2,
    **options: Unpack[JobOptions],
) -> Atlas:
    """Each rule's mean field: its coefficients, fixed points, peak and tangency.

    Args:
        rules: Rules of any family, the `Path` of a file that has one to a line, "catalogue"
            for the named rules, or "all" for the 262,144 B/S rules on the Moore neighbourhood.
        order: The number of steps after the soup.
        **options: See `JobOptions`.

    Examples:
        >>> for record in atlas(["Life", "HighLife"], order=1):
        ...     print(record.rule, round(record.living_density, 4))
        B3/S23 0.3702
        B36/S23 0.3886
    """
    order = whole_number("order", order, 1, RuleError)
    automata: list[Automaton] | None
    if isinstance(rules, str) and rules == "catalogue":
        rules = [entry.rule for entry in catalogue()]
    with Runner(**options) as runner:
        if isinstance(rules, os.PathLike):
            automata = rule_list.read_rules(rule_list.DECODER.load(rules), os.fspath(rules))
        elif isinstance(rules, str) or not isinstance(rules, Iterable):
            automata = None if rules == "all" else [_one_rule(rules)]
        elif not (automata := [automaton_of(rule) for rule in runner.paced(rules)]):
            warn(rule_list.EMPTY)
        return survey(automata, order, runner)


def _one_rule(rule: str | Rule) -> Automaton:
    try:
        return automaton_of(rule)
    except RuleError:
        if isinstance(rule, str) and os.path.isfile(rule):
            raise RuleError(f"{rule!r} is a file and not a rule; use Path({rule!r})") from None
        raise
