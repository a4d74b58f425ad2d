"""Rule strings, one module a family.

A family has `parse(text)` and `spell(transition)`. Each returns None for what is not its own, and
`parse` raises RuleError for a string that is its own but wrong. It sees no spaces and no suffixes.
"""

import re
from collections.abc import Callable
from functools import partial

from lifelike.errors import RuleError, warn
from lifelike.model.automaton import Automaton
from lifelike.model.transition import Transition
from lifelike.notation import catalogue
from lifelike.notation.rules import (
    birth_survival,
    custom,
    grid_suffix,
    larger_than_life,
    map_string,
    three_dimensions,
    wolfram,
)
from lifelike.notation.text import quote

MAX_LENGTH = 300_000
MAX_CUSTOM_LENGTH = 6_000_000

# The first family to answer wins, in both directions. 3D5/5 has the shape of a Hensel rule too.
_FAMILIES = (three_dimensions, birth_survival, map_string, larger_than_life, wolfram, custom)
_PARSERS: list[Callable[[str], Transition | None]] = [family.parse for family in _FAMILIES]
_Speller = Callable[[Transition], str | None]
_SPELLERS: list[_Speller] = [family.spell for family in _FAMILIES]
_LASTING_SPELLERS: list[_Speller] = [
    partial(three_dimensions.spell, for_golly=True),
    birth_survival.spell,
    map_string.spell,
    partial(larger_than_life.spell, for_golly_3=True),
    wolfram.spell,
    custom.spell,
]

_OVERLAYS = ("history", "super")
_UNSUPPORTED = {
    r".*\|": "alternating rules",
    r".*investigator$": "Investigator rules",
    r"m[0-9]+,|ms,d": "Margolus rules",
    r"[bs0-9/][bsxyzcg0-9/]*l[ev]?$": "triangular rules",
    r"[bs0-9/].*ht$": "tripod rules",
    r"[bs0-9/][-bs0-9/]*[omp][-bs0-9/omp]*h$": "non-totalistic hexagonal rules",
    r"3d.*h$": "hexahedral 3D rules",
    r"busyboxes|bbw?$": "Busy Boxes rules",
}


def parse_rule(text: str, on_doubt: Callable[[str], None] = warn) -> Automaton:
    """The automaton that a rule string or a name denotes. `on_doubt` hears of a second reading."""
    try:
        limit = MAX_CUSTOM_LENGTH if custom.claims(text) else MAX_LENGTH
        if len(text) > limit:
            raise RuleError(f"it is past the limit of {limit:,} characters")
        local, colon, grid = "".join(text.split()).partition(":")
        base = _without_overlay(local)
        transition = _parse_notation_or_name(base, on_doubt)
        if base != local and transition.states > 2:
            raise RuleError("History and Super apply only to two-state rules")
        return Automaton(
            transition, grid_suffix.parse(grid, transition.dimension) if colon else None
        )
    except RuleError as error:
        raise error.after(f"cannot read the rule {quote(text)}: ") from None


def format_rule(automaton: Automaton) -> str:
    """The canonical string, which `parse_rule` reads back."""
    return _spell(automaton, _SPELLERS)


def lasting_name(automaton: Automaton) -> str:
    """A spelling for a checkpoint's fingerprint. Unlike the canonical one, it never changes."""
    return _spell(automaton, _LASTING_SPELLERS)


def _spell(automaton: Automaton, spellers: list[_Speller]) -> str:
    local = next(text for spell in spellers if (text := spell(automaton.transition)))
    return f"{local}:{grid_suffix.spell(automaton.surface)}" if automaton.surface else local


def has_overlay(text: str) -> bool:
    """Whether this is a History or Super rule, whose files use extra states as markings."""
    return text.partition(":")[0].rstrip().lower().endswith(_OVERLAYS)


def _without_overlay(text: str) -> str:
    for overlay in _OVERLAYS:
        if text[-len(overlay) :].lower() == overlay:
            return text[: -len(overlay)]
    return text


def _parse_notation(text: str) -> Transition:
    for parse in _PARSERS:
        if transition := parse(text):
            return transition
    raise RuleError(
        "expected a notation such as B3/S23, B2-a/S12, 345/2/4 or W110, "
        "or a name that `lifelike rules` lists"
    )


def _parse_notation_or_name(text: str, on_doubt: Callable[[str], None]) -> Transition:
    try:
        transition, doubt = _parse_notation(text), birth_survival.doubt(text)
    except RuleError:
        if len(text) > MAX_LENGTH:
            raise
        if not (entry := catalogue.find(text)):
            _refuse_by_name(text)
            raise
        transition, doubt = _parse_notation(entry.rule), catalogue.doubt(text)
    if doubt:
        on_doubt(doubt)
    return transition


def _refuse_by_name(text: str) -> None:
    """Raise a better error than the families gave, if the text is of a known kind."""
    if readings := wolfram.readings(text):
        raise RuleError(
            f"expected a notation, not a bare number; write {', or '.join(readings)}"
        ) from None
    for shape, family in _UNSUPPORTED.items():
        if re.match(shape, text, re.IGNORECASE):
            raise RuleError(f"{family} are not supported") from None
    if name := catalogue.nearest_name(text):
        raise RuleError(f"no rule has that name; did you mean {name}?") from None
