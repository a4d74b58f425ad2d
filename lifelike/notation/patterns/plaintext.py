"""Plaintext (.cells), and any other grid: rows of cells among comment lines."""

import re
from collections.abc import Sequence

import numpy as np

from lifelike.errors import PatternError
from lifelike.model.automaton import Automaton
from lifelike.model.cells import Cells
from lifelike.notation.patterns import any_mask, blanks, grid, labels, size_line, symbols
from lifelike.notation.patterns.source import Drawing, Line, Source, centred
from lifelike.notation.rules import format_rule

_MASK_TAG = "!ANY "
_NAME_TAG = "!Name:"
_RULE_TAG = "!Rule:"
# A row drawn with #, or one that starts with a spreadsheet's #N/A, must not pass for a comment.
_COMMENT = re.compile(r"!|#[A-Za-z]?(?:$| (?![#. ]++$))")
_EMPTY_FIELDS = re.compile(r"[,;][,;\s]*+")
_LIKE_A_ROW = re.compile(r"#[#.? ]*+")


def read(source: Source) -> Drawing:
    name, rule = "", None
    comments: list[str] = []
    mask: list[Line] = []
    rows, notes = _rows_and_notes(source)
    for line in notes:
        if _has_tag(line, _MASK_TAG):
            mask.append(line)
        elif _has_tag(line, _RULE_TAG):
            rule = line
        elif _has_tag(line, _NAME_TAG) and not name:
            name = line.text[len(_NAME_TAG) :].strip()
        else:
            comments.append(line.text[1:].strip())
    named = source.rule(rule, len(_RULE_TAG))
    cells, written, open_ended = _read_rows(source, rows, source.override or named.automaton)
    if open_ended:
        source.doubt(
            open_ended,
            "the empty field that ends this row is dropped, but may be a column of dead cells; "
            "fill it in, or delete the separator before it",
        )
    source.fill_omitted(cells, written)
    cells = any_mask.apply(cells, mask, _MASK_TAG)
    return Drawing(cells, named, name, comments, centred(cells.shape))


def _read_rows(source: Source, rows: list[Line], automaton: Automaton | None) -> grid.Grid:
    rows = symbols.as_letters(source, rows)
    rows = labels.remove(source, rows, automaton.transition.states if automaton else None)
    return blanks.read(source, rows) or size_line.read_grid(source, _without_padding(source, rows))


def _rows_and_notes(source: Source) -> tuple[list[Line], list[Line]]:
    """Tell rows from comments. A lone `#` is a row only among rows that are drawn with `#`."""
    rows: list[Line] = []
    notes: list[Line] = []
    either: list[Line] = []
    for line in source.lines:
        if not _COMMENT.match(line.text):
            rows.append(line)
        else:
            (either if _LIKE_A_ROW.fullmatch(line.text) else notes).append(line)
    if not either:
        return rows, notes
    advice = "write O for live cells, or delete the comment"
    has_hash_comments = any(line.text.startswith("#") for line in notes)
    drawn = "".join(line.text for line in rows)
    if "#" in drawn and has_hash_comments:
        raise either[0].error(f"this may be a comment or a row of cells; {advice}")
    if "#" in drawn or not (drawn or has_hash_comments):
        return sorted(rows + either), notes
    if not (drawn.strip(".? ") or has_hash_comments):
        source.doubt(either[0], f"this is read as a comment, but # may be a live cell; {advice}")
    return rows, sorted(notes + either)


def _without_padding(source: Source, rows: list[Line]) -> list[Line]:
    """Drop the blank lines around the rows, and a spreadsheet's empty ones."""
    filled = [at for at, line in enumerate(rows) if not grid.NO_CELLS.fullmatch(line.text)]
    if not filled:
        last = source.lines[-1]
        cause = "; a comment takes up its whole line" if _COMMENT.match(last.text) else ""
        raise last.error(f"expected rows of cells, not nothing{cause}", len(last.text))
    padding = rows[: filled[0]] + rows[filled[-1] + 1 :]
    if empty := next((line for line in padding if _EMPTY_FIELDS.fullmatch(line.text)), None):
        source.doubt(
            empty,
            "this row of empty fields is dropped, but may be dead cells; fill it in or delete it",
        )
    return rows[filled[0] : filled[-1] + 1]


def _has_tag(line: Line, tag: str) -> bool:
    return line.text[: len(tag)].lower() == tag.lower()


def write(cells: Cells, automaton: Automaton | None, name: str, comments: Sequence[str]) -> str:
    if cells.ndim > 2 or cells.size == 0 or cells.max() > 1:
        raise PatternError("a .cells file holds one or more rows of two-state cells; use RLE")
    cells = np.atleast_2d(cells)
    lines = [f"{_NAME_TAG} {name}".rstrip()]
    if automaton and (rule := format_rule(automaton)) != "B3/S23":
        lines.append(f"{_RULE_TAG} {rule}")
    lines += [f"! {comment}".rstrip() for comment in comments]
    lines += any_mask.write(cells, _MASK_TAG)
    return "\n".join([*lines, grid.write(np.maximum(cells, 0)), ""])
