"""A strip whose last row meets its first, as a graph of the pairs of rows that may occur.

Layer i has a node for each such pair of rows i and i + 1, written (row i << width) + row i + 1. A
filling of the ring is a cycle with one node in each layer. So the total is a trace: for each node
of one layer, a sweep that starts from it alone, read where it comes back.
"""

from __future__ import annotations

from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from lifelike.engines.native import ffi, lib, pointer
from lifelike.engines.sets.rows.grid import Strip
from lifelike.model.cells import Array
from lifelike.model.symmetries import orbits
from lifelike.planning.costs import Seconds
from lifelike.planning.offers import UnsuitedError
from lifelike.resources import Budget

_MAX_WIDTH = 15  # A pair of rows has 32 bits.
# Pruning goes on while it leaves less than this share of the nodes.
_WORTH_PRUNING = 0.75
_EDGES_PER_SLICE = 1 << 21

# [window]: its three rows, and the numbers of its first two and its last two columns.
_THREES = np.indices((8, 8, 8)).reshape(3, -1)
_LEFT_COLUMNS, _RIGHT_COLUMNS = np.array([16, 4, 1]) @ np.array([_THREES % 4, _THREES // 2])


class Links(NamedTuple):
    """The arrays of `struct ll_links`."""

    source_starts: Array
    source_nodes: Array
    source_rows: Array
    node_starts: Array
    edge_starts: Array
    edge_rows: Array

    def native(self) -> Any:
        return ffi.new("struct ll_links *", [pointer(each, f"{each.dtype}_t") for each in self])


class Sizes(NamedTuple):
    """[layer]: its nodes, and the edges that leave them."""

    nodes: list[int]
    edges: list[int]


class Starts(NamedTuple):
    """The nodes of one layer, in classes that a symmetry gives the same total.

    Attributes:
        layer: Its number.
        leaders: [class]: one of its nodes.
        classes: [node]: its class.
    """

    layer: int
    leaders: Array
    classes: Array


class Ring:
    """The graph, which is built when it is first needed."""

    def __init__(self, strip: Strip, budget: Budget) -> None:
        self.strip, self.width, self._budget = strip, strip.width, budget

    @cached_property
    def bounds(self) -> Sizes:
        """The sizes before any pruning, without building anything."""
        count = cache(lambda tables: _triple_count(tables, self.strip.wraps))
        edges = [count(tables.tobytes()) for tables in self._budget.paced(self.strip.tables)]
        nodes = [min(4**self.width, edges[layer - 1], own) for layer, own in enumerate(edges)]
        return Sizes(nodes, edges)

    @property
    def graph_seconds(self) -> float:
        pairs = len(self.strip.tables) << 2 * self.width
        return pairs * Seconds.RING_PAIR + sum(self.bounds.edges) * Seconds.RING_EDGE

    @property
    def sizes(self) -> Sizes:
        return Sizes(list(map(len, self.pairs)), [len(links.edge_rows) for links in self.links])

    @property
    def pairs(self) -> list[Array]:
        """[layer][node]: its pair of rows, in ascending order."""
        return self._graph[0]

    @property
    def links(self) -> list[Links]:
        """[layer]: the edges from it to the next."""
        return self._graph[1]

    @cached_property
    def _graph(self) -> tuple[list[Array], list[Links]]:
        """Drops the pairs that no row can precede or follow, in rounds."""
        if self.width > _MAX_WIDTH:
            raise UnsuitedError(f"it takes rings of rows up to {_MAX_WIDTH} cells wide")
        length = len(self.strip.tables)
        may_occur = np.ones((length, 4**self.width), dtype=bool)
        while True:
            pairs = [np.flatnonzero(layer).astype(np.uint32) for layer in may_occur]
            leads_on, edges = np.zeros_like(may_occur), []
            for layer, tables in enumerate(self.strip.tables):
                following = pairs[(layer + 1) % length]
                edges.append(self._edges_to(following, tables, may_occur[layer], leads_on[layer]))
            for layer in range(length):
                leads_on[layer, pairs[layer][edges[layer - 1][0] == 0]] = False
            if np.count_nonzero(leads_on) >= _WORTH_PRUNING * sum(map(len, pairs)):
                break
            may_occur = leads_on
        return pairs, list(
            map(self._links, pairs, pairs[1:] + pairs[:1], self._budget.paced(edges))
        )

    def _edges_to(
        self, pairs: Array, tables: Array, may_occur: Array, leads_on: Array
    ) -> tuple[Array, Array]:
        """How many rows can precede each pair, and those rows. It also fills in `leads_on`."""
        degrees = np.empty(len(pairs), dtype=np.uint32)
        length = max(1, _EDGES_PER_SLICE >> self.width)

        def link(first: int, worker: int) -> Array:
            own = pairs[first : first + length]
            rows = np.empty(len(own) << self.width, dtype=np.uint16)
            count = lib.ll_rows_link(
                *(pointer(tables), self.strip.wraps, self.width),
                *(pointer(own, "uint32_t"), len(own), pointer(may_occur), pointer(leads_on)),
                *(pointer(degrees[first:], "uint32_t"), pointer(rows, "uint16_t")),
                pointer(np.empty(2 << self.width, dtype=np.uint64)),
            )
            return rows[:count].copy()

        firsts = range(0, len(pairs) or 1, length)
        self._budget.expect(len(firsts))
        return degrees, np.concatenate(self._budget.map(link, firsts, self._budget.threads))

    def _links(self, sources: Array, nodes: Array, edges: tuple[Array, Array]) -> Links:
        older, newest = (rows.astype(np.uint16) for rows in np.divmod(sources, 1 << self.width))
        order, every_row = np.argsort(newest, kind="stable"), np.arange((1 << self.width) + 1)
        degrees, edge_rows = edges
        return Links(
            np.searchsorted(newest[order], every_row).astype(np.uint32),
            order.astype(np.uint32),
            older[order],
            np.searchsorted(nodes, every_row << self.width).astype(np.uint32),
            np.append(np.uint64(0), degrees.cumsum(dtype=np.uint64)),
            edge_rows,
        )

    def symmetries(self, marks: Array) -> list[Array]:
        """The orders of the columns that change neither the tables nor marks[row, column]."""
        columns, found = np.arange(self.width), []
        for order, strip in [(columns, self.strip), (columns[::-1], self.strip.mirror_image)]:
            for shift in range(self.width if self.strip.wraps else 1):
                self._budget.advance()
                keeps_tables = np.array_equal(np.roll(strip.tables, shift, 1), self.strip.tables)
                if keeps_tables and np.array_equal(marks[:, np.roll(order, shift)], marks):
                    found.append(np.roll(order, shift))
        return found

    def rows(self, layer: int) -> tuple[Array, Array]:
        """[node]: its older row, and its newest."""
        return np.divmod(self.pairs[layer], 1 << self.width)

    def starts(self, symmetries: list[Array], layer: int) -> Starts:
        older, newest = self.rows(layer)
        place_values = 1 << np.arange(self.width)
        moved_rows = (self.strip.row_cells[:, columns] @ place_values for columns in symmetries)
        found = orbits(rows[older] << self.width | rows[newest] for rows in moved_rows)
        return Starts(layer, found.leaders, found.of_item)

    @cached_property
    def upside_down(self) -> Ring:
        """Its layer -i has the nodes of this one's layer i, since pruning works both ways alike."""
        return Ring(self.strip.upside_down, self._budget)

    def turned(self, layer: int) -> Array:
        """[node]: its number in `upside_down`."""
        older, newest = self.rows(layer)
        return np.asarray(self.upside_down.pairs[-layer].searchsorted(newest << self.width | older))

    def cut(self, layer: int, node: int) -> Strip:
        """The fillings with this node, as a strip that begins and ends with its two rows."""
        first, second = self.strip.row_cells[list(divmod(self.pairs[layer][node], 1 << self.width))]
        cells, tables = (
            np.roll(each, -layer, axis=0) for each in (self.strip.cells, self.strip.tables)
        )
        # [row of windows, column, older three cells, next three]: a bit for the newest three.
        windows, threes = tables.reshape(*tables.shape[:2], 8, 8), np.arange(8)
        for column in range(self.width - 2):
            upper, lower = (int(row[column : column + 3] @ [1, 2, 4]) for row in (first, second))
            windows[0, column] &= ((threes[:, None] == upper) << lower).astype(np.uint8)
            windows[-1, column] &= ((threes == lower) << upper).astype(np.uint8)
        return Strip(np.pad(cells, [(0, 2), (0, 0)], constant_values=-1), tables)


def _triple_count(row_of_tables: bytes, wraps: bool) -> int:
    """How many values of three rows the tables allow, by a matrix over two columns of them."""
    allows = np.unpackbits(np.frombuffer(row_of_tables, np.uint8), bitorder="little")
    paths, matrix = np.eye(64), np.zeros((64, 64))
    for window in allows.reshape(-1, 512):
        matrix[_LEFT_COLUMNS, _RIGHT_COLUMNS] = window
        paths = paths @ matrix
    return int(paths.trace() if wraps else paths.sum())
