"""Plain grids, a row to a line: `.O?` or `01?` as typed, or fields as a spreadsheet saves them."""

import re
from array import array
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from lifelike.errors import PatternError
from lifelike.model.cells import ANY, MAX_STATES, Array, Cells
from lifelike.notation.patterns.source import Line
from lifelike.notation.text import quote

MAX_ROW_LENGTH = 1 << 20
MAX_SPELLINGS = 10_000

NO_CELLS = re.compile(r"[,;\s]*+|sep=.", re.IGNORECASE)

_NEXT_PLANE = "/"
_WORDS = {".": 0, "o": 1, "x": 1, "*": 1, "#": 1, "?": ANY, "false": 0, "true": 1}
_ONE_NUMBER = re.compile(r"-1|-?[0-9]+\.[0-9]*(?:e[-+][0-9]+|(?<=0))|true|false", re.IGNORECASE)
_VARIABLE = re.compile(r"-*[a-z_]\w*'?|-*[01*]'", re.IGNORECASE)
_CLASHES = [
    (".", "0"),
    ("o", "0"),
    ("o", "x"),
    ("*", "x"),
    ("*", "o"),
    *(("#", each) for each in "ox*"),
]

_Rows: TypeAlias = "Sequence[tuple[Line, array[int] | None]]"
"""Each line and its states, or None where it ends a plane."""


class Grid(NamedTuple):
    """Cells, how many each row spells out, and the first row that ends in an empty field."""

    cells: Cells
    written: Array
    open_ended: Line | None


class Spellings(dict[str, int]):
    """The state of each field met so far: a number, or one of `words`. Others raise KeyError."""

    def __init__(self, words: Mapping[str, int]) -> None:
        self._words = words

    def __missing__(self, field: str) -> int:
        text = word_of(field)
        state = self._words.get(text)
        if state is None and text.isascii() and "_" not in text:
            with suppress(ValueError):
                number = float(text.replace(",", "."))
                state = int(number) if number.is_integer() and ANY <= number < MAX_STATES else None
        if state is None or len(self) >= MAX_SPELLINGS:
            raise KeyError(field)
        self[field] = state
        return state


def read(lines: Sequence[Line], star_is_alive: bool = False) -> Grid:
    """The cells of these rows, the first and last of which are not blank."""
    separator = find_separator(lines)
    spellings = Spellings(_WORDS)
    rows = [
        (line, _read_row(line, separator, spellings) if line.text != _NEXT_PLANE else None)
        for line in lines
    ]
    words = {"o" if word == "*" and star_is_alive else word for word in map(word_of, spellings)}
    numeric = not words.issubset(".ox*#?")
    _check_alphabet(lines, words, separator)
    if "*" in words and numeric:  # A grid of Logic Life Search.
        spellings.update({field: ANY for field in spellings if word_of(field) == "*"})
        rows = [(line, row and _read_row(line, separator, spellings)) for line, row in rows]
    if not numeric and "." not in words:
        _check_no_spaces_as_cells(lines)
    if separator != "" or (numeric and "." not in words):
        _check_rectangular(rows)
    cells, written = _stack(rows)
    return Grid(cells, written, _open_ended(lines, separator, cells))


def read_with_blanks(lines: Sequence[Line], separator: str) -> Grid:
    """The cells of rows in which every field counts, and an empty one is dead."""
    spellings = Spellings({**_WORDS, "": 0})
    rows = []
    for line in lines:
        if not line.text:
            raise _empty_row(line)
        rows.append((line, _states(line, line.text.split(separator), separator, spellings)))
    words = {"o" if word == "*" else word for word in map(word_of, spellings) if word}
    _check_alphabet(lines, words, separator)
    return Grid(*_stack(rows), None)


def _open_ended(lines: Sequence[Line], separator: str | None, cells: Cells) -> Line | None:
    if not separator:
        return None
    if separator == "\t":
        return next((line for line in lines if line.tabs[1]), None)
    # `write` itself ends each row with a comma once states have two digits.
    ending = ",," if separator == "," and cells.max(initial=0) > 9 else separator
    return next((line for line in lines if line.text.endswith(ending)), None)


def word_of(field: str) -> str:
    """A field without its spaces, its quotation marks and its capitals."""
    text = field.strip().lower()
    return text[1:-1] if text[:1] == text[-1:] == '"' else text


def find_separator(lines: Sequence[Line]) -> str | None:
    """What `str.split` should take, or the empty string if each character is a cell."""
    text = "\n".join(line.text for line in lines)
    for separator in ";\t,":
        if separator in text:
            return separator
    spaced = re.search(r"[^\S\n]", text)
    return None if spaced or any(_ONE_NUMBER.fullmatch(line.text) for line in lines) else ""


def _read_row(line: Line, separator: str | None, spellings: Spellings) -> "array[int]":
    if len(line.text) > MAX_ROW_LENGTH:
        raise line.error(f"this row is past the limit of {MAX_ROW_LENGTH:,} characters")
    fields: Sequence[str] = line.text
    if separator != "":
        # Spreadsheets end rows with empty fields out to the last column that was ever used.
        text = line.text.rstrip(f"{separator or ''} ")
        fields = text.split(separator) if text else []
    return _states(line, fields, separator, spellings)


def _states(
    line: Line, fields: Sequence[str], separator: str | None, spellings: Spellings
) -> "array[int]":
    try:
        return array("h", map(spellings.__getitem__, fields))
    except KeyError as error:
        raise _bad_field(line, fields, error.args[0], separator) from None


def _bad_field(
    line: Line, fields: Sequence[str], field: str, separator: str | None
) -> PatternError:
    index = 0
    for earlier in fields[: fields.index(field)]:
        index = line.text.index(earlier, index) + len(earlier) + len(separator or "")
    index = line.text.index(field.strip(), index)
    found = quote(field.strip()) if field.strip() else "an empty field"
    message = f"expected a cell such as 0, 1, ., O or ?, not {found}"
    if separator != "" and _VARIABLE.fullmatch(field.strip()):
        message += "; such headings, and the variables of Logic Life Search, are not supported"
    elif not field.strip():
        message += (
            "; one can only be a dead cell in a grid with no 0, or the corner of labels 0,1,2"
        )
    return line.error(message, index)


def _check_alphabet(lines: Sequence[Line], words: set[str], separator: str | None) -> None:
    """Refuse a mixture of symbols that could be read in two ways."""
    digits = sorted(word for word in words if word[0].isdigit())
    clashes = _CLASHES + [(letter, digit) for letter in "ox" for digit in digits if digit != "0"]
    clashes += [("#", digit) for digit in digits]
    if separator == "" or "." in words:
        clashes += [("*", digit) for digit in digits]
    for first, second in clashes:
        if first in words and second in words:
            reason = f"{first.upper()} and {second.upper()} together are ambiguous"
            raise _error_at(lines, first, reason)
    if separator != "" and words == {"*"}:
        raise _error_at(lines, "*", "* is unknown in Logic Life Search and alive elsewhere")


def _error_at(lines: Sequence[Line], symbol: str, reason: str) -> PatternError:
    line = next((line for line in lines if symbol in line.text.lower()), lines[0])
    advice = "write . and O, or 0 and 1, with ? for a cell that may be anything"
    return line.error(f"{reason}; {advice}", max(line.text.lower().find(symbol), 0))


def _check_rectangular(rows: _Rows) -> None:
    width = len(rows[0][1] or ())
    for line, row in rows:
        if row is not None and not row:
            raise _empty_row(line)
        if row and len(row) != width:
            raise line.error(f"expected {width} cells, as in the first row, not {len(row)}")


def _empty_row(line: Line) -> PatternError:
    return line.error(
        "this empty row may mean dead cells, nothing, or the next generation of a Logic Life "
        "Search file; fill it in or delete it"
    )


def _check_no_spaces_as_cells(lines: Sequence[Line]) -> None:
    """Where nothing spells a dead cell, uneven indentation probably does."""
    for line in lines:
        if line.text and line.indent != lines[0].indent:
            raise line.error("spaces are cells only among one other symbol; write . for a dead one")


def _stack(rows: _Rows) -> tuple[Cells, Array]:
    planes = [
        [row for _, row in group if row is not None]
        for is_break, group in groupby(rows, key=lambda pair: pair[1] is None)
        if not is_break
    ]
    if not planes:
        raise rows[0][0].expected("a row of cells")
    widest, row = max(rows, key=lambda pair: len(pair[1] or ()))
    shape = (len(planes), max(map(len, planes)), len(row or ()))
    is_flat = len(planes[0]) == len(rows)
    cells = widest.dead_box(shape[is_flat:]).reshape(shape)
    written = np.zeros(shape[:-1], dtype=np.int32)
    for plane, lengths, plane_rows in zip(cells, written, planes, strict=True):
        lengths[: len(plane_rows)] = list(map(len, plane_rows))
        for target, states in zip(plane, plane_rows, strict=False):
            target[: len(states)] = states
    return (cells[0], written[0]) if is_flat else (cells, written)


def write(cells: Cells) -> str:
    """Rows that `read` takes back. A line with `/` ends each plane of a solid."""
    if cells.ndim > 3:
        return "\n\n".join(map(write, cells))
    highest = cells.max(initial=0)
    symbols = np.array([".", *(["O"] if highest < 2 else map(str, range(1, highest + 1))), "?"])
    if highest > 9:
        symbols = np.strings.add(np.strings.rjust(symbols, len(str(highest))), ",")
    lines = []
    for plane in cells if cells.ndim == 3 else [np.atleast_2d(cells)]:
        lines += ["".join(symbols[row].tolist()) for row in plane]
        lines += [_NEXT_PLANE] * (cells.ndim == 3)
    return "\n".join(lines)
