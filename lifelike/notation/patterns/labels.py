"""The labels of a table's columns and rows, as pandas writes them."""

import re
from collections.abc import Sequence
from string import ascii_lowercase

from lifelike.model.cells import MAX_STATES
from lifelike.notation.patterns import grid
from lifelike.notation.patterns.source import Line, Source

_NUMBERED = re.compile(r"([a-z_ ]*+)([0-9]{1,9})")
_NAME = re.compile(r"[a-z][\w: ]++")
_NOT_AN_INTEGER = re.compile(r"true|false|-?[0-9]++[.,]0++")


def remove(source: Source, lines: list[Line], states: int | None) -> list[Line]:
    """The rows without their labels. `states` is the rule's number of them, if there is a rule."""
    separator = grid.find_separator(lines)
    filled = [line for line in lines if not grid.NO_CELLS.fullmatch(line.text)]
    if separator == "" or len(filled) < 2:
        return lines
    header, second = (_words(line, separator) for line in filled[:2])
    index = [grid.word_of(line.text.split(separator, 1)[0]) for line in filled]
    below = lines[lines.index(filled[0]) + 1 :]
    if (separator is None and len(header) == len(second) - 1) or (
        separator == "\t" and filled[0].tabs[0] > filled[1].tabs[0]
    ):
        header.insert(0, "")  # The corner is white space.
    if _has_corner(header, index[1:]):
        return _without_first_field(below, separator)
    if _is_run(header) and not header[0].isdigit():
        return below
    if _counts_from_zero(header):
        body = {word for line in filled[1:] for word in _words(line, separator)}
        if _are_labels(source, filled[0], "row", header, body, states):
            return below
    elif _counts_from_zero(index) and len(header) > 1:
        body = {word for line in filled for word in _words(line, separator)[1:]}
        if _are_labels(source, filled[0], "column", index, body, states):
            return _without_first_field(lines, separator)
    return lines


def _words(line: Line, separator: str | None) -> list[str]:
    text = line.text[: grid.MAX_ROW_LENGTH].rstrip(f"{separator or ''} ")
    return list(map(grid.word_of, text.split(separator)))


def _has_corner(header: list[str], index: list[str]) -> bool:
    """Whether both the columns and the rows have labels, which no grid of cells resembles."""
    corner, *columns = header
    if corner and (_is_run(header) or not _NAME.fullmatch(corner)):
        return False
    if "" in index or len(set(index)) < len(index):
        return False
    return _counts_from_zero(columns) or (_is_run(columns) and _is_run(index, shortest=1))


def _counts_from_zero(words: Sequence[str]) -> bool:
    return bool(words) and all(_value(word) == number for number, word in enumerate(words))


def _value(word: str) -> float | None:
    try:
        return float(word.replace(",", "."))
    except ValueError:
        return None


def _is_run(words: Sequence[str], shortest: int = 2) -> bool:
    """Such as 3 4 5, or c0 c1 c2, or a b c. Other headings may be those of a list of points."""
    if len(words) < shortest:
        return False
    if first := _NUMBERED.fullmatch(words[0]):
        return all(word == f"{first[1]}{at}" for at, word in enumerate(words, int(first[2])))
    return list(words) == list(ascii_lowercase[: len(words)])


def _are_labels(
    source: Source, first: Line, kind: str, numbers: list[str], body: set[str], states: int | None
) -> bool:
    """Whether these numbers, which count from 0, are labels. `body` holds the other fields."""
    if all(map(str.isdigit, numbers)) and all(map(_NOT_AN_INTEGER.fullmatch, body)):
        return True
    count = len(numbers)
    if count <= 2:  # Far more likely to be cells.
        return False
    has_two_states = all((_value(word) or 0) < 2 for word in body)
    if count > (states or (2 if has_two_states else MAX_STATES)):
        return True
    source.doubt(
        first,
        f"the first {kind}, 0 to {count - 1}, is read as cells, but may be labels; delete it if "
        "so, and otherwise label both the rows and the columns",
    )
    return False


def _without_first_field(lines: list[Line], separator: str | None) -> list[Line]:
    rests = []
    for line in lines:
        text = line.text + "\t" * line.tabs[1]
        rest = "".join(text.split(separator, 1)[1:])
        rests.append(Line.of(line.number, rest, line.indent + len(text) - len(rest)))
    return rests
