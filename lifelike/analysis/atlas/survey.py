"""The mean fields of many rules, as one resumable job."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain

from lifelike.analysis.atlas.records import AtlasRecord
from lifelike.analysis.atlas.table import Atlas
from lifelike.analysis.soups.coefficients import reversed_coefficients
from lifelike.analysis.soups.counting import LOWER_ORDER
from lifelike.analysis.soups.mean_field import MeanField
from lifelike.engines.available import planner_for
from lifelike.jobs import Job, Runner, Shard
from lifelike.model.automaton import Automaton
from lifelike.model.neighbourhoods import MOORE, Offsets
from lifelike.model.transition import Transition
from lifelike.model.windows import fits_window
from lifelike.notation.rules import format_rule, lasting_name
from lifelike.planning.costs import Bytes
from lifelike.planning.limits import Limits, refusing
from lifelike.planning.tasks import ManyRules
from lifelike.resources import Budget

_LIFE_LIKE_RULES = 1 << 18
_QUICK_RULES_IN_A_SHARD = 256  # Checkpoints depend on it.
_FIELDS_WORTH_ARRAYS = 16
_EXAMPLES = 7  # So many rules of a kind are planned, and stand for the rest.

_Kind = tuple[Offsets, int]
"""A neighbourhood, and a number of states."""
_Method = Callable[[Transition, Budget], tuple[int, ...]]


def survey(automata: Sequence[Automaton] | None, order: int, runner: Runner) -> Atlas:
    """The atlas of these rules or, for None, of every B/S rule on the Moore neighbourhood."""
    size = _LIFE_LIKE_RULES if automata is None else len(automata)
    rule_at = _life_like if automata is None else automata.__getitem__
    description = f"the order-{order} atlas of {size:,} rule{'s' * (size != 1)}"
    held = size * Bytes.ATLAS_RULE
    runner.require(held, description, "use fewer rules")
    # A rule and its black-white reversal share a shard, where one's coefficients give the other's.
    places = _life_like_pairs() if automata is None else _pairs(automata)
    kinds: dict[_Kind, list[list[int]]]
    kinds = {(MOORE, 2): places} if automata is None else _by_kind(automata, places)
    methods: dict[_Kind, _Method] = {}
    seconds, quick = 0.0, order <= 2
    for kind, groups in kinds.items():
        spread = groups[:: 1 + len(groups) // _EXAMPLES]
        examples = tuple(rule_at(first).transition for first, *_ in spread)
        with refusing(f"order {order}", runner, *LOWER_ORDER):
            task = ManyRules(examples, len(groups), order, most_seconds=math.inf)
            engine, offer = planner_for(task, runner).first()
        methods[kind], seconds = engine.coefficients, seconds + offer.seconds
        quick = quick and fits_window(examples[0])
    Limits(runner).require_time(seconds, description, "use fewer rules", "a lower order")

    at_once = _QUICK_RULES_IN_A_SHARD // 2 if quick else 1
    shards = [list(chain(*places[at : at + at_once])) for at in range(0, len(places), at_once)]
    lines = [b""] * size

    def shard(number: int) -> Shard:
        return partial(_records, [rule_at(place) for place in shards[number]], order, methods)

    def merge(number: int, result: bytes) -> None:
        for place, line in zip(shards[number], result.splitlines(keepends=True), strict=True):
            lines[place] = line

    names = ["all"] if automata is None else map(lasting_name, automata)
    identity = chain(("atlas", order, at_once), names)
    runner.run(Job(description, identity, len(shards), shard, held, holds_gil=order <= 2), merge)
    return Atlas(lines)


def _kind(transition: Transition) -> _Kind:
    return transition.offsets, transition.states


def _by_kind(
    automata: Sequence[Automaton], groups: list[list[int]]
) -> dict[_Kind, list[list[int]]]:
    kinds = defaultdict(list)
    for group in groups:
        kinds[_kind(automata[group[0]].transition)].append(group)
    return kinds


def _records(
    automata: list[Automaton], order: int, methods: dict[_Kind, _Method], budget: Budget
) -> bytes:
    """Run a shard: a line of JSON for each rule."""
    from lifelike.analysis.atlas import quick_features  # It imports flint, which is slow.

    known: dict[Transition, tuple[int, ...]] = {}
    short_fields = defaultdict(list)
    for transition in (automaton.transition for automaton in automata):
        budget.advance()
        if transition not in known:
            with refusing(f"order {order}", budget, *LOWER_ORDER):
                known[transition] = found = methods[_kind(transition)](transition, budget)
            if transition.states == 2:
                known[transition.reversed()] = reversed_coefficients(found)
            if len(found) <= quick_features.MOST_CELLS + 1:
                short_fields[len(found)].append(found)
    features = {}
    for fields in short_fields.values():
        if len(fields) >= _FIELDS_WORTH_ARRAYS:
            features.update(quick_features.features_of_pairs(fields))
    lines = []
    for automaton in automata:
        budget.advance()
        name, coefficients = format_rule(automaton), known[automaton.transition]
        if quick := features.get(coefficients):
            record = AtlasRecord(name, order, coefficients, *quick)
        else:
            record = AtlasRecord.of(MeanField(coefficients, order, name))
        lines.append(json.dumps(record.as_json(), separators=(",", ":")) + "\n")
    return "".join(lines).encode()


def _pairs(automata: Sequence[Automaton]) -> list[list[int]]:
    """The rules' places, grouped with those of their copies and reversals."""
    groups: dict[frozenset[Transition], list[int]] = {}
    for place, automaton in enumerate(automata):
        transition = automaton.transition
        partner = transition.reversed() if transition.states == 2 else transition
        groups.setdefault(frozenset((transition, partner)), []).append(place)
    return list(groups.values())


def _life_like(number: int) -> Automaton:
    """Bit n of `number` is birth on n neighbours, and bit 9 + n is survival."""
    entries = bytes([number >> bit & 1 for bit in range(18)])
    return Automaton(Transition(MOORE, 2, "counts", entries))


def _life_like_pairs() -> list[list[int]]:
    """`_pairs` for all of `_life_like`, where reversal mirrors and inverts the bits."""
    partners = (int(f"{number:018b}"[::-1], 2) for number in reversed(range(_LIFE_LIKE_RULES)))
    return [sorted({place, other}) for place, other in enumerate(partners) if place <= other]
