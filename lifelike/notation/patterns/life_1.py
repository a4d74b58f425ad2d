"""Life 1.05, which places blocks of rows, and Life 1.06, which lists live cells."""

import re

import numpy as np

from lifelike.model.cells import Cells
from lifelike.notation.patterns.source import INTEGER, Drawing, Line, Source, rule_and_comments

_POINT = re.compile(rf"({INTEGER})[\s,]++({INTEGER})")
_NOT_A_CELL = re.compile(r"[^.*Oo]")


def read_blocks(source: Source) -> Drawing:
    rows = []
    y = x = 0
    for line in source.lines:
        if line.text[:2].upper() == "#P":
            start = len(line.text) - len(line.text[2:].lstrip())
            y, x = _point(line, start) if line.text[2:] else (y, x)
        elif line.text and not line.text.startswith("#"):
            if stray := _NOT_A_CELL.search(line.text):
                raise line.expected(". or *", stray.start(), 1)
            rows.append((y, x, len(line.text), line))
            y += 1
    cells, top, left = _box_around(rows)
    for y, x, width, line in rows:
        alive = np.frombuffer(line.text.encode(), dtype=np.uint8) != ord(".")
        cells[y - top, x - left : x - left + width] |= alive
    return _drawing(source, cells, (top, left))


def read_coordinates(source: Source) -> Drawing:
    points = [(*_point(line, 0), 1, line) for line in source.lines if line.text[:1] not in "#"]
    cells, top, left = _box_around(points)
    for y, x, _, _ in points:
        cells[y - top, x - left] = 1
    return _drawing(source, cells, (top, left))


def _drawing(source: Source, cells: Cells, origin: tuple[int, int]) -> Drawing:
    # A lone #N stands for the normal rule, and is no comment.
    lines = [line for line in source.lines if line.text not in ("#N", "#n")]
    rule, comments = rule_and_comments(source, lines)
    return Drawing(cells, rule, "", comments, origin)


def _point(line: Line, start: int) -> tuple[int, int]:
    if not (point := _POINT.fullmatch(line.text, start)):
        raise line.expected("two whole numbers, x and y, of at most 40 digits", start)
    return int(point[2]), int(point[1])


def _box_around(rows: list[tuple[int, int, int, Line]]) -> tuple[Cells, int, int]:
    """A dead box that holds rows given as (y, x, width, line), and its top and left."""
    if not rows:
        return np.zeros((0, 0), dtype=np.int16), 0, 0
    top, left = min(row[0] for row in rows), min(row[1] for row in rows)
    bottom, right = max(row[0] for row in rows) + 1, max(row[1] + row[2] for row in rows)
    farthest = max(rows, key=lambda row: abs(row[0] - rows[0][0]) + abs(row[1] - rows[0][1]))
    return farthest[3].dead_box((bottom - top, right - left)), top, left
