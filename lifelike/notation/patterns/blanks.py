"""Tables in which only the live cells are filled in."""

import re
from collections.abc import Sequence

from lifelike.notation.patterns import grid
from lifelike.notation.patterns.source import Line, Source

_DEAD = re.compile(r"\.|false|[-+]?0++(?:[.,]0*+)?(?:e[-+]?[0-9]++)?")
_ALIVE = re.compile(r"true|1[.,]0++")


def read(source: Source, rows: Sequence[Line]) -> grid.Grid | None:
    """The grid whose dead cells are the empty fields, or None if these rows are no such table."""
    separator = grid.find_separator(rows) or "\t"
    if separator == "\t":
        rows = [_with_tabs(line) for line in sorted([*rows, *source.blank_ends])]
    written = [at for at, line in enumerate(rows) if line.text and line.text[:4].lower() != "sep="]
    if not written or max(len(line.text) for line in rows) > grid.MAX_ROW_LENGTH:
        return None
    rows = rows[written[0] : written[-1] + 1]
    if not _needs_blanks(rows, separator):
        return None
    found = grid.read_with_blanks(rows, separator)
    cells = found.cells
    if not all(edge.any() for edge in (cells[0], cells[-1], cells[:, 0], cells[:, -1])):
        source.doubt(
            rows[0],
            "the empty fields around the cells are read as a dead border, but may be no part of "
            "the pattern; delete them, or write 0 for every dead cell",
        )
    return found


def _with_tabs(line: Line) -> Line:
    before, after = line.tabs
    return Line(line.number, line.indent - before, "\t" * before + line.text + "\t" * after)


def _needs_blanks(rows: Sequence[Line], separator: str) -> bool:
    """Whether nothing spells a dead cell, and the empty fields are more than a margin."""
    words: set[str] = set()
    masks = []  # Of the filled fields.
    for line in rows:
        fields = list(map(grid.word_of, line.text.split(separator)))
        if any(map(_DEAD.fullmatch, set(fields) - words)):
            return False
        words.update(fields)
        masks.append("".join("x" if field else " " for field in fields))
    if not any(mask[1:] and " " in mask for mask in masks):
        return False
    shapes = set("\n".join(mask.rstrip() for mask in masks).strip("\n").split("\n"))
    has_columns = any(mask.count("x") > 1 for mask in masks)
    is_uneven = len(shapes if has_columns else shapes - {""}) > 1
    if separator != "\t":
        return is_uneven or " " in max(shapes)
    # Tabs may also indent rows whose cells stand side by side, or between spaces.
    are_cells = has_columns or all(len(word) <= 1 or _ALIVE.fullmatch(word) for word in words)
    return are_cells and (is_uneven or " " in max(shapes).lstrip())
