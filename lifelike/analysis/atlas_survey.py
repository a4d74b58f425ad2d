"""The mean fields of many rules, as one resumable job."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from itertools import chain

import numpy as np

from lifelike.analysis import light_cone
from lifelike.analysis.atlas import Atlas
from lifelike.analysis.coefficients import reversed_coefficients
from lifelike.analysis.mean_field import MeanField
from lifelike.analysis.records import AtlasRecord
from lifelike.engines import cone
from lifelike.engines.cone import shallow
from lifelike.engines.cone.light_cone import LightCone
from lifelike.jobs import Job, Runner, Shard
from lifelike.model.automaton import Automaton
from lifelike.model.cells import ANY
from lifelike.model.neighbourhoods import MOORE
from lifelike.model.transition import Transition
from lifelike.notation.rules import format_rule, lasting_name
from lifelike.resources import Budget

_LIFE_LIKE_RULES = 1 << 18
_QUICK_RULES_IN_A_SHARD = 256
_SECONDS_FOR_A_RULE_TO_ORDER_2, _SECONDS_FOR_A_RULE_BEYOND = 0.001, 0.3
_SECONDS_FOR_A_MOORE_RULE_AT_ORDER_4 = 5 * 3600
_BYTES_FOR_A_RULE = 1500
_FIELDS_WORTH_ARRAYS = 16


def survey(automata: Sequence[Automaton] | None, order: int, runner: Runner) -> Atlas:
    """The atlas of these rules or, for None, of every B/S rule on the Moore neighbourhood."""
    size = _LIFE_LIKE_RULES if automata is None else len(automata)
    rule_at = _life_like if automata is None else automata.__getitem__
    description = f"the order-{order} atlas of {size:,} rule{'s' * (size != 1)}"
    sample = [_life_like(0)] if automata is None else automata
    quick = order <= 2 and all(cone.takes_rule(rule.transition) for rule in sample)
    seconds = size * (_SECONDS_FOR_A_RULE_TO_ORDER_2 if order <= 2 else _SECONDS_FOR_A_RULE_BEYOND)
    if automata is None and order >= 4:
        seconds = size * _SECONDS_FOR_A_MOORE_RULE_AT_ORDER_4
    runner.require_time(seconds, description, "use fewer rules or a lower order")
    runner.require(size * _BYTES_FOR_A_RULE, description, "use fewer rules or raise memory_limit")

    # A rule and its black-white reversal share a shard, where one's coefficients give the other's.
    places = _life_like_pairs() if automata is None else _pairs(automata)
    at_once = _QUICK_RULES_IN_A_SHARD // 2 if quick else 1
    shards = [list(chain(*places[at : at + at_once])) for at in range(0, len(places), at_once)]
    lines = [b""] * size

    def shard(number: int) -> Shard:
        return partial(_records, [rule_at(place) for place in shards[number]], order)

    def merge(number: int, result: bytes) -> None:
        for place, line in zip(shards[number], result.splitlines(keepends=True), strict=True):
            lines[place] = line

    names = ["all"] if automata is None else map(lasting_name, automata)
    identity = chain(("atlas", order, at_once), names)
    held = size * _BYTES_FOR_A_RULE
    runner.run(Job(description, identity, len(shards), shard, held, holds_gil=order <= 2), merge)
    return Atlas(lines)


def _records(automata: list[Automaton], order: int, budget: Budget) -> bytes:
    """Run a shard: a line of JSON for each rule."""
    from lifelike.analysis import quick_features  # It imports flint, which is slow.

    known: dict[Transition, tuple[int, ...]] = {}
    short_fields = defaultdict(list)
    for transition in (automaton.transition for automaton in automata):
        budget.advance()
        if transition not in known:
            known[transition] = found = _coefficients(transition, order, budget)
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


def _coefficients(transition: Transition, order: int, budget: Budget) -> tuple[int, ...]:
    if order > 2 or transition.states > 2 or transition.offsets != MOORE:
        return light_cone.coefficients(transition, order, budget)
    # Planning would take several times as long as the kernel does.
    known = np.full((2 * order + 1,) * 2, ANY)
    square = LightCone(transition.table, transition.table, known, is_cell=known == ANY)
    return tuple(shallow.count_soups(square, budget))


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
