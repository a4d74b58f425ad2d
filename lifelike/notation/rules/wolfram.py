"""Wolfram's numberings. In the elementary rules, `W0` to `W255`, bit i is entry i of the table."""

import re

from lifelike.errors import RuleError
from lifelike.model.neighbourhoods import moore
from lifelike.model.transition import Transition
from lifelike.notation.rules.spans import number

_LINE = moore(dimension=1)
_RULE = re.compile(r"(?:w|rule|wolfram)([0-9]+)")


def parse(text: str) -> Transition | None:
    if not (match := _RULE.fullmatch(text.lower())):
        return None
    code = number(match[1])
    if code > 255:
        raise RuleError("elementary rules run from W0 to W255")
    return Transition.from_table(_LINE, 2, [code >> entry & 1 for entry in range(8)])


def spell(transition: Transition) -> str | None:
    if transition.offsets != _LINE or transition.states != 2:
        return None
    return f"W{sum(state << entry for entry, state in enumerate(transition.table.tolist()))}"


def readings(text: str) -> list[str]:
    """Each rule that a bare number may stand for, with the name of its numbering."""
    if not re.fullmatch(r"[0-9]{1,6}", text):
        return []
    code = int(text)
    found = []
    if code < 1 << 8:
        found.append(f"W{code} for the elementary rule")
    if code < 1 << 18:  # Bit 2n is birth on n neighbours, and the next is survival.
        found.append(f"B{_counts(code, 2)}/S{_counts(code >> 1, 2)} for the outer totalistic code")
    if code < 1 << 10:  # Bit n is for n live cells among all nine.
        found.append(f"B{_counts(code, 1)}/S{_counts(code >> 1, 1)} for the totalistic code")
    return found


def _counts(code: int, stride: int) -> str:
    return "".join(str(count) for count in range(9) if code >> count * stride & 1)
