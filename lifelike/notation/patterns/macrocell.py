"""Golly's macrocell format: a quadtree in which equal squares are written once."""

import re
from typing import NamedTuple

import numpy as np

from lifelike.model.cells import MAX_STATES, Cells
from lifelike.notation.patterns.source import Drawing, Line, Source, rule_and_comments

MAX_LEVEL = 128
MAX_NODES = 40_000

_LEAF = re.compile(r"(?:[.*]{0,8}+\$){0,7}+[.*]{0,8}+\$?")
_BRANCH = re.compile(r"\s++".join(["([0-9]{1,9})"] * 5))
_LEAF_STATES = bytes.maketrans(b".*", b"\0\1")


class _Node(NamedTuple):
    """A square of side 2^level, and the box inside it that holds its live cells, if it has any.

    It has either `rows` of states or `children` as (y, x, node number).
    """

    level: int
    box: tuple[int, int, int, int] | None
    rows: tuple[bytes, ...] = ()
    children: tuple[tuple[int, int, int], ...] = ()


def read(source: Source) -> Drawing:
    nodes = [_Node(0, None)]
    last = source.lines[0]
    for line in source.lines[1:]:
        if line.text and not line.text.startswith("#"):
            if len(nodes) > MAX_NODES:
                raise line.error(f"the tree is past the limit of {MAX_NODES:,} nodes")
            nodes.append(_parse_node(line, nodes))
            last = line
    top, left, bottom, right = nodes[-1].box or (0, 0, 0, 0)
    cells = last.dead_box((bottom - top, right - left))
    _paint(cells, nodes, len(nodes) - 1, -top, -left, {})
    half = 1 << nodes[-1].level >> 1
    rule, comments = rule_and_comments(source, source.lines)
    return Drawing(cells, rule, "", comments, (top + 1 - half, left - half))


def _parse_node(line: Line, nodes: list[_Node]) -> _Node:
    if _LEAF.fullmatch(line.text):
        return _leaf(3, line.text.encode().translate(_LEAF_STATES).split(b"$"))
    if not (branch := _BRANCH.fullmatch(line.text)):
        raise line.expected("up to eight rows of eight . and *, or a level and four numbers")
    level, *numbers = map(int, branch.groups())
    if not 1 <= level <= MAX_LEVEL:
        raise line.error(f"the level must be from 1 to the limit of {MAX_LEVEL}, not {level}")
    if level == 1:
        if max(numbers) >= MAX_STATES:
            raise line.expected(f"four states below {MAX_STATES}", branch.start(2))
        return _leaf(1, [bytes(numbers[:2]), bytes(numbers[2:])])
    children, boxes = [], []
    for place, number in enumerate(numbers):
        if number >= len(nodes) or (number and nodes[number].level != level - 1):
            start, stop = branch.span(place + 2)
            raise line.expected(f"0 or an earlier node of level {level - 1}", start, stop - start)
        if box := nodes[number].box:
            y, x = (place >> 1) << (level - 1), (place & 1) << (level - 1)
            children.append((y, x, number))
            boxes.append((y + box[0], x + box[1], y + box[2], x + box[3]))
    return _Node(level, _union(boxes), (), tuple(children))


def _leaf(level: int, rows: list[bytes]) -> _Node:
    boxes = [
        (y, len(row) - len(row.lstrip(b"\0")), y + 1, right)
        for y, row in enumerate(rows)
        if (right := len(row.rstrip(b"\0")))
    ]
    return _Node(level, _union(boxes), tuple(rows))


def _union(boxes: list[tuple[int, int, int, int]]) -> tuple[int, int, int, int] | None:
    if not boxes:
        return None
    tops, lefts, bottoms, rights = zip(*boxes, strict=True)
    return min(tops), min(lefts), max(bottoms), max(rights)


def _paint(
    cells: Cells, nodes: list[_Node], number: int, y: int, x: int, painted: dict[int, Cells]
) -> None:
    """Draw a node with its corner at (y, x). One met before is copied, so each is walked once."""
    node = nodes[number]
    if node.box is None:
        return
    top, left, bottom, right = node.box
    window = cells[y + top : y + bottom, x + left : x + right]
    if number in painted:
        window[:] = painted[number]
        return
    painted[number] = window
    if node.rows:
        data = b"".join(row.ljust(right, b"\0")[left:right] for row in node.rows[top:bottom])
        window[:] = np.frombuffer(data, dtype=np.uint8).reshape(window.shape)
    for down, across, child in node.children:
        _paint(cells, nodes, child, y + down, x + across, painted)
