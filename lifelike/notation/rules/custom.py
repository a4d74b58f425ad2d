"""Our own spelling, for rules that have no other: `Table(states/offsets/entries)`.

Offsets are separated by `;` and their coordinates by `,`. `Counts(...)` holds the much shorter
[centre state][live neighbours] in place of the full table.
"""

import re

from lifelike.errors import RuleError, TooLargeError
from lifelike.model.custom_rules import checked_offsets
from lifelike.model.neighbourhoods import Offsets
from lifelike.model.transition import Transition, check_states, check_table_size
from lifelike.notation.rules.packing import pack, unpack

_RULE = re.compile(r"(table|counts)\(([0-9]{1,3})/([-0-9,;]{1,10000})/([^)]*+)\)", re.IGNORECASE)


def claims(text: str) -> bool:
    return text[:7].lower().startswith(("table(", "counts("))


def parse(text: str) -> Transition | None:
    if not claims(text):
        return None
    if not (match := _RULE.fullmatch(text)):
        raise RuleError("expected Table(states/offsets/entries) or Counts(states/offsets/entries)")
    states, offsets, data = int(match[2]), _parse_offsets(match[3]), match[4]
    check_states(states)
    if match[1].lower() == "counts":
        return _from_counts(offsets, states, data)
    try:
        check_table_size(states, len(offsets))
    except TooLargeError as error:
        raise RuleError(str(error)) from None
    table = unpack(data, states ** len(offsets), _width(states))
    return Transition.from_table(offsets, states, table)


def _parse_offsets(text: str) -> Offsets:
    try:
        cells = [[int(move) for move in cell.split(",")] for cell in text.split(";")]
    except ValueError:
        raise RuleError("expected offsets such as -1,0;0,0;0,1") from None
    return checked_offsets(cells)


def _from_counts(offsets: Offsets, states: int, data: str) -> Transition:
    if all(map(any, offsets)):
        raise RuleError("a Counts rule needs the cell itself among its offsets")
    entries = unpack(data, states * len(offsets), _width(states))
    if entries.max() >= states:
        raise RuleError(f"its table holds {entries.max()}; states run from 0 to {states - 1}")
    return Transition.from_counts(tuple(sorted(offsets)), entries.reshape(states, -1))


def spell(transition: Transition) -> str:
    counts = transition.form == "counts"
    offsets = ";".join(",".join(map(str, cell)) for cell in transition.offsets)
    data = pack(transition.entries if counts else transition.table, _width(transition.states))
    return f"{'Counts' if counts else 'Table'}({transition.states}/{offsets}/{data})"


def _width(states: int) -> int:
    return (states - 1).bit_length()
