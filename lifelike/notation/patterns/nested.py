"""Nested lists, as JSON writes them and as Python and numpy print them."""

import re
from array import array

import numpy as np

from lifelike.model.cells import ANY
from lifelike.model.custom_rules import MAX_DIMENSION
from lifelike.notation.patterns.grid import Spellings
from lifelike.notation.patterns.source import Drawing, FileRule, Joined, Source, centred
from lifelike.notation.text import quote

START = re.compile(r"(?:(?:np\.|numpy\.)?array\s*+\(\s*+)?(?=\[)", re.IGNORECASE)

# numpy prints a masked cell as two hyphens.
_WORDS = {"false": 0, "true": 1, "?": ANY, "--": ANY}
_TOKEN = re.compile(r"\s*+(?:\[(?P<row>[^][]*+)\]|(?P<open>\[)|(?P<close>\]))(?:\s*+,)?")
_FIELD = re.compile(r"\s*+([^\s,]*+)\s*+,?")
_END_OF_CALL = re.compile(r"(?:\s*+dtype\s*+=\s*+[\w.]++)?\s*+\)", re.IGNORECASE)


def read(source: Source) -> Drawing:
    joined = Joined([line for line in source.lines if line.text[:1] not in "#!"])
    if (gap := joined.text.find("...")) >= 0:
        raise joined.error("numpy left cells out here; print array.tolist() instead", gap)
    start = joined.text.index("[")
    states, shape, stop = _read_lists(joined, start)
    if start and (call := _END_OF_CALL.match(joined.text, stop)):
        stop = call.end()
    if stop < len(joined.text):
        raise joined.expected("nothing after the list", stop)
    cells = np.array(states, dtype=np.int16).reshape(shape)
    comments = [line.text[1:].strip() for line in source.lines if line.text[:1] in ("#", "!")]
    return Drawing(cells, FileRule(), comments=comments, origin=centred((1, *shape)))


def _read_lists(joined: Joined, at: int) -> tuple["array[int]", list[int], int]:
    """The states in reading order, their shape, and where the outermost list stops."""
    states, spellings = array("h"), Spellings(_WORDS)
    sizes: dict[int, int] = {}  # By depth.
    open_lists: list[int] = []  # How many items each has so far.
    row_depth = None
    while token := _TOKEN.match(joined.text, at):
        at, place = token.end(), token.end() - len(token[0].lstrip())
        if token["open"]:
            open_lists.append(0)
            if len(open_lists) >= MAX_DIMENSION:
                raise joined.error(f"lists are nested past the limit of {MAX_DIMENSION}", place)
            continue
        if token["close"]:
            size = open_lists.pop()
        else:
            row_depth = len(open_lists) if row_depth is None else row_depth
            if row_depth != len(open_lists):
                raise joined.error("this list is not nested as deeply as the first row", place)
            size = _read_row(joined, *token.span("row"), spellings, states)
        if (first := sizes.setdefault(len(open_lists), size)) != size:
            raise joined.error(f"expected {first} items, as in the first list, not {size}", place)
        if not open_lists:
            return states, [sizes[depth] for depth in sorted(sizes)], at
        open_lists[-1] += 1
    raise joined.expected("[ or ]", at)


def _read_row(
    joined: Joined, start: int, stop: int, spellings: Spellings, states: "array[int]"
) -> int:
    """Add a row's cells to `states`, and say how many there were."""
    before = len(states)
    for field in _FIELD.finditer(joined.text, start, stop):
        if not field[0].strip():
            continue
        try:
            states.append(spellings[field[1]])
        except KeyError:
            found = quote(field[1]) if field[1] else "an empty field"
            message = f"expected a state such as 0 or 1, or -1 for ANY, not {found}"
            raise joined.error(message, field.start(1)) from None
    return len(states) - before
