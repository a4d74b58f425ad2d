"""The line of two numbers with which some grids begin: their size, in either order."""

import re
from itertools import dropwhile

from lifelike.errors import Advice, PatternError
from lifelike.model.cells import describe_shape
from lifelike.notation.patterns import grid
from lifelike.notation.patterns.source import Line, Source

_SIZE = re.compile(r"([0-9]{1,9})(?:\s*+[,;x×]\s*+|\s++)([0-9]{1,9})[,;\s]*+", re.IGNORECASE)


def read_grid(source: Source, lines: list[Line]) -> grid.Grid:
    """The grid of these lines, or of all but the first if that one can only be its size."""
    star_is_alive = source.lines[0].text.startswith("!")
    first = lines[0]
    size = _SIZE.fullmatch(first.text)
    if not size or len(lines) == 1:
        return grid.read(lines, star_is_alive)
    sides = sorted(map(int, size.groups()))
    try:
        whole = grid.read(lines, star_is_alive)
    except PatternError:
        if sides[0] == 0:  # No grid has that size, so these were meant as cells.
            raise
    else:
        if sides != sorted((len(whole.cells) - 1, *whole.cells.shape[1:])):
            return whole
        if source.override is None:
            source.doubt(
                first,
                "this is read as a row of two cells, but may be the size of the rows below",
                "delete it",
                Advice.NAME_THE_RULE,
            )
        if source.override is None or sides[1] < source.override.transition.states:
            return whole
    rest = grid.read(list(dropwhile(lambda line: not line.text, lines[1:])), star_is_alive)
    if sides != sorted(rest.cells.shape):
        raise first.error(
            f"as a size, {size[1]} by {size[2]} does not match the "
            f"{describe_shape(rest.cells.shape)} grid below, and as cells it is no row of that grid"
        )
    return rest
