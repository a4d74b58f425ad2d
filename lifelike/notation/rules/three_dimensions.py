"""Counting rules on the cubic grid, survival first.

Golly's 3D script writes `3D4,5/5`. Softology writes `4/4/5/M`, with a number of states.
"""

import re

from lifelike.errors import RuleError
from lifelike.model.cells import Array
from lifelike.model.neighbourhoods import Offsets, moore
from lifelike.model.transition import Transition
from lifelike.notation.rules import decay
from lifelike.notation.rules.spans import find_spans, number, parse_spans, spell_spans


def _cells_off_centre_along(axes: int) -> Offsets:
    return tuple(cell for cell in moore(dimension=3) if sum(map(abs, cell)) in (0, axes))


_CUBE = moore(dimension=3)
_FACES, _EDGES, _CORNERS = map(_cells_off_centre_along, (1, 2, 3))
_GOLLY_SUFFIXES = {_CUBE: "", _FACES: "F", _EDGES: "E", _CORNERS: "C"}
_SOFTOLOGY_SUFFIXES = {_CUBE: "M", _FACES: "N"}
_NEIGHBOURHOODS = {suffix: offsets for offsets, suffix in _GOLLY_SUFFIXES.items()}
_NEIGHBOURHOODS |= {"M": _CUBE, "N": _FACES, "V": _FACES, "VN": _FACES}
_GOLLY = re.compile(r"3D([-0-9.,]*+)/([-0-9.,]*+)()([FVEC]?)")
_SOFTOLOGY = re.compile(r"([-0-9.,]*+)/([-0-9.,]*+)/([0-9]++)/(M|V?N)")


def parse(text: str) -> Transition | None:
    text = text.upper()
    if match := _GOLLY.fullmatch(text) or _SOFTOLOGY.fullmatch(text):
        *lists, states, suffix = match.groups()
        offsets = _NEIGHBOURHOODS[suffix]
        survival, birth = (parse_spans(counts, len(offsets) - 1) for counts in lists)
        entries = decay.next_states(birth, survival, number(states or "2"))
        return Transition.from_counts(offsets, entries)
    if text.startswith("3D"):
        raise RuleError("expected survival, then birth, then perhaps F, E or C, as in 3D5..7/6")
    return None


def spell(transition: Transition, for_golly: bool = False) -> str | None:
    """Golly's spelling for two states, and for more Softology's, which Golly does not read."""
    offsets, states = transition.offsets, transition.states
    if transition.form != "counts" or offsets not in _GOLLY_SUFFIXES:
        return None
    if (rows := decay.birth_and_survival(transition)) is None:
        return None
    birth, survival = rows
    if states == 2:
        return f"3D{_count_list(survival)}/{_count_list(birth)}{_GOLLY_SUFFIXES[offsets]}"
    if for_golly or offsets not in _SOFTOLOGY_SUFFIXES:
        return None
    return f"{spell_spans(survival)}/{spell_spans(birth)}/{states}/{_SOFTOLOGY_SUFFIXES[offsets]}"


def _count_list(chosen: Array) -> str:
    return ",".join(
        f"{low}" if low == high else f"{low}{',' if high == low + 1 else '..'}{high}"
        for low, high in find_spans(chosen)
    )
