"""The run-length code inside RLE and RLE3.

Reading works on arrays, a chunk at a time, and measures the whole text before it allocates. So a
text that ends badly is refused about as fast as it can be scanned.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lifelike.errors import PatternError
from lifelike.model.cells import ANY, MAX_CELLS, MAX_STATES, Array, Cells
from lifelike.notation.patterns.source import Line

LINE_WIDTH = 70

_CHUNK = 1 << 16
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWX"
_PREFIXES = "pqrstuvwxy"
_SYMBOLS = [".", *(prefix + letter for prefix in ["", *_PREFIXES] for letter in _LETTERS)]
_NEXT_ROW, _NEXT_PLANE = -2, -3
_MEANINGS = {
    **dict.fromkeys(_PREFIXES + "oz", 1),  # Niemiec's files mark live cells with lone letters.
    **{letter: state for state, letter in enumerate(_LETTERS, 1)},
    **{"?": ANY, "$": _NEXT_ROW, "/": _NEXT_PLANE},
}
_STATE_OF_CODE = np.array([_MEANINGS.get(chr(code), 0) for code in range(128)])
_TOKEN_END = re.compile(r"[^0-9](?![A-X])|[^0-9p-y]")


class Body:
    """The lines of a pattern's code, joined without white space and cut at the first `!`."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.text, mark, _ = "".join(_squeeze(line.text) for line in lines).partition("!")
        self.is_closed = bool(mark)

    def locate(self, index: int) -> tuple[Line, int]:
        """The line that holds this character of `text`, and its index there."""
        for line in self.lines:
            if index < (length := len(_squeeze(line.text))):
                break
            index -= length
        skipped = re.match(rf"(?:\s*+\S){{{index}}}+\s*+", line.text)
        return line, skipped.end() if skipped else 0

    def error(self, message: str, index: int) -> PatternError:
        line, index = self.locate(index)
        return line.error(message, index)


class _Runs(NamedTuple):
    """The runs of cells in a chunk. `stops` is [axis][run]: one past the run's last cell."""

    states: Array
    lengths: Array
    stops: Array
    indices: Array


def decode(body: Body, dimension: int, box: Sequence[int] | None) -> Cells:
    """The cells. They fill `box`, which grows to hold any that are not dead."""
    stray = re.search(rf"[^0-9.$?A-Xbo-z{'/' * (dimension == 3)}]", body.text)
    if stray:
        line, index = body.locate(stray.start())
        raise line.expected("a count, a cell such as b or o, $ or !", index, 1)
    if body.text[-1:].isdigit():
        cause = "" if body.is_closed else ", so the text may have been cut short"
        raise body.error(f"expected a cell or $ after the count{cause}", len(body.text) - 1)
    shape = _measure(body, dimension, box)
    # Each run adds its state where it starts and takes it away where it stops.
    changes = np.zeros(np.prod(shape) + 1, dtype=np.int16)
    for runs in _scan(body, dimension):
        drawn = runs.states != 0
        if drawn.any():
            stops = np.ravel_multi_index(tuple(runs.stops[:, drawn] - 1), shape) + 1
            changes[stops - runs.lengths[drawn]] += runs.states[drawn]
            changes[stops] -= runs.states[drawn]
    return np.cumsum(changes, out=changes)[:-1].reshape(shape)


def written_lengths(body: Body, shape: Sequence[int]) -> Array:
    """How many cells the code spells out in each row of the box that `decode` gave."""
    lengths = np.zeros(shape[:-1], dtype=np.int32)
    for runs in _scan(body, len(shape)):
        *row, stop = runs.stops[:, (shape[:-1] >= runs.stops[:-1].T).all(axis=1)]
        clipped = np.minimum(stop, shape[-1]).astype(np.int32)
        np.maximum.at(lengths, tuple(index - 1 for index in row), clipped)
    return lengths


def _measure(body: Body, dimension: int, box: Sequence[int] | None) -> tuple[int, ...]:
    shape = np.array(box or [0] * dimension)
    for runs in _scan(body, dimension):
        stops = runs.stops * (runs.states != 0) if box else runs.stops
        so_far = np.maximum.accumulate(np.column_stack([shape, stops]), axis=1)
        too_large = np.maximum(so_far, 1).prod(axis=0, dtype=float) > MAX_CELLS
        if too_large.any():
            first = too_large.argmax()
            line, index = body.locate(runs.indices[first - 1])
            line.check_box(so_far[:, first].tolist(), index)
        shape = so_far[:, -1]
    return tuple(shape.tolist())


def _scan(body: Body, dimension: int) -> Iterator[_Runs]:
    position = np.zeros((3, 1), dtype=np.int64)
    start = 0
    while start < len(body.text):
        boundary = _TOKEN_END.search(body.text, start + _CHUNK)
        stop = boundary.end() if boundary else len(body.text)
        states, counts, indices = _tokens(body, start, stop)
        # A token moves along its own axis, and returns the faster axes to zero.
        axis = 2 - (states == _NEXT_ROW) - 2 * (states == _NEXT_PLANE)
        moved = position + np.cumsum(counts * (axis == np.arange(3)[:, None]), axis=1)
        for faster in (1, 2):
            moved[faster] -= np.maximum.accumulate(moved[faster] * (axis < faster))
        position, start = moved[:, -1:], stop
        cells = axis == 2
        stops = moved.compress(cells, axis=1) + np.array([[1], [1], [0]])
        yield _Runs(states[cells], counts[cells], stops[-dimension:], indices[cells])


def _tokens(body: Body, start: int, stop: int) -> tuple[Array, Array, Array]:
    """Each token's state, its count, and where it starts in the text."""
    codes = np.frombuffer(body.text[start:stop].encode(), dtype=np.uint8)
    is_digit = _between(codes, "0", "9")
    is_prefix = _between(codes, "p", "y") & np.append(_between(codes[1:], "A", "X"), False)
    is_end = ~is_digit & ~is_prefix
    ends = np.flatnonzero(is_end)
    starts = np.append(0, ends[:-1] + 1)
    prefixed = is_prefix[ends - 1]
    states = _STATE_OF_CODE[codes[ends]]
    states[prefixed] += len(_LETTERS) * (codes[ends[prefixed] - 1].astype(int) - ord("o"))

    digit_counts = ends - prefixed - starts
    counts = (digit_counts == 0).astype(np.int64)
    for place in range(min(digit_counts.max(), 9)):
        longer = np.flatnonzero(digit_counts > place)
        counts[longer] = 10 * counts[longer] + codes[starts[longer] + place] - ord("0")
    for wrong, message in (
        (digit_counts > 9, f"this count is past the limit of {MAX_CELLS:,} cells"),
        (counts == 0, "expected a count of at least 1"),
        (states >= MAX_STATES, f"the last state is {_SYMBOLS[MAX_STATES - 1]}"),
    ):
        if wrong.any():
            raise body.error(message, start + starts[wrong.argmax()])
    return states, counts, start + starts


def _between(codes: Array, first: str, last: str) -> Array:
    return (codes >= ord(first)) & (codes <= ord(last))


def _squeeze(text: str) -> str:
    # A slice at a time, or one long line of spaced cells would become millions of strings.
    if len(text) <= _CHUNK:
        return "".join(text.split())
    return "".join(_squeeze(text[at : at + _CHUNK]) for at in range(0, len(text), _CHUNK))


def encode(cells: Array, many_states: bool = False, width: int = LINE_WIDTH) -> list[str]:
    """The lines of code for a plane or a stack of them. No token is split between lines."""
    lines = [""]
    for count, symbol in _written_runs(cells, _SYMBOLS if many_states else "bo"):
        token = f"{count}{symbol}" if count > 1 else symbol * count
        if len(lines[-1]) + len(token) > width:
            lines.append("")
        lines[-1] += token
    return lines


def _written_runs(cells: Array, symbols: Sequence[str]) -> Iterator[tuple[int, str]]:
    planes = cells if cells.ndim == 3 else cells[None]
    at_plane = at_row = 0
    for plane, row in np.argwhere(planes.any(axis=2)).tolist():
        yield plane - at_plane, "/"
        yield row - at_row * (plane == at_plane), "$"
        at_plane, at_row = plane, row
        states = planes[plane, row].astype(np.int16)
        stops = np.flatnonzero(np.diff(states, append=0))  # A last run of dead cells has none.
        lengths = np.diff(stops, prepend=-1).tolist()
        yield from zip(lengths, (symbols[state] for state in states[stops].tolist()), strict=True)
    yield 1, "!"
