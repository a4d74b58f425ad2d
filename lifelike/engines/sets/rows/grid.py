"""Recognises constraints that fit a grid of 3×3 windows, and lays them out for the kernel."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifelike.engines.native import ffi, lib, pointer
from lifelike.engines.sets.sweeping import Decision
from lifelike.model.cells import Array
from lifelike.model.constraints import Constraints
from lifelike.planning.offers import UnsuitedError

_TABLE_BYTES = 64
_THREE_CELLS_REVERSED = [0b000, 0b100, 0b010, 0b110, 0b001, 0b101, 0b011, 0b111]
_BITS = np.arange(256)[:, None] >> _THREE_CELLS_REVERSED & 1
_BITS_OF_REVERSED_CELLS = np.packbits(_BITS, bitorder="little")


@dataclass(frozen=True, eq=False)
class Strip:
    """Rows of cells in the order of a sweep, and the tables between them.

    Attributes:
        cells: [row, column]: a variable, or -1 for a place whose state the tables settle.
        tables: [row of windows, column of windows, byte], as the kernel reads them.
    """

    cells: Array
    tables: Array

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def wraps(self) -> bool:
        """Whether each row's last cell is next to its first."""
        return bool(self.tables.shape[1] == self.width)

    @cached_property
    def upside_down(self) -> Strip:
        rows, columns, _ = self.tables.shape
        tables = self.tables[::-1].reshape(rows, columns, 8, 8).swapaxes(2, 3)
        return Strip(self.cells[::-1], np.ascontiguousarray(tables).reshape(self.tables.shape))

    @property
    def has_equal_halves(self) -> bool:
        """Whether it is the same upside down, apart from a middle row of windows."""
        half = len(self.tables) // 2
        return self.tables[:half].tobytes() == self.upside_down.tables[:half].tobytes()

    @property
    def mirror_image(self) -> Strip:
        # [row of windows, column of windows, older three cells, next three]: bits for the newest.
        windows = self.tables.reshape(*self.tables.shape[:2], 8, 8)[:, ::-1]
        image = windows.take(_THREE_CELLS_REVERSED, 2).take(_THREE_CELLS_REVERSED, 3)
        tables = _BITS_OF_REVERSED_CELLS[image].reshape(self.tables.shape)
        # The two windows that wrap stay at the end.
        return Strip(self.cells[:, ::-1], np.roll(tables, -2, axis=1) if self.wraps else tables)

    @property
    def is_mirrored(self) -> bool:
        """Whether it is the same from right to left."""
        return np.array_equal(self.tables, self.mirror_image.tables)

    @cached_property
    def row_cells(self) -> Array:
        """[row as bits, column]: that cell's state."""
        return (np.arange(1 << self.width)[:, None] >> np.arange(self.width) & 1).astype(np.int8)

    @cached_property
    def steps(self) -> list[Decision]:
        """For each row, its open cells and their states in every value of the row."""
        bits = self.row_cells
        return [
            Decision(row, bits) if is_open.all() else Decision(row[is_open], bits[:, is_open])
            for row, is_open in zip(self.cells, self.cells >= 0, strict=True)
        ]


class Grid:
    """The box around the open cells, turned to the side from which a sweep costs least.

    Attributes:
        length: The rows of cells.
        width: The cells in a row.
        wraps: Whether each row's last cell is next to its first.
        is_ring: Whether the last row is next to the first, which adds two rows of windows.
        may_pad: Whether dead columns may be added.
    """

    def __init__(self, constraints: Constraints) -> None:
        transition = constraints.transition
        self._strips: dict[int, Strip] = {}
        if transition.dimension != 2:
            raise UnsuitedError("it needs a two-dimensional rule")
        self._open = constraints.open_cells
        if np.count_nonzero(constraints.fixed < 0) > len(self._open):
            raise UnsuitedError("it goes back one step only")
        if transition.states > 2 and constraints.allowed[self._open, 2:].any():
            raise UnsuitedError("it needs cells of two states")
        corner = constraints.positions[self._open].min(
            axis=0, initial=max(constraints.layout.shape)
        )
        places = np.ascontiguousarray(constraints.positions - corner)
        sides = (places[self._open].max(axis=0, initial=2) + 1).tolist()
        arrays = constraints.scopes, constraints.fixed, places, transition.codes
        self._buffers = [pointer(array, "int64_t") for array in arrays] + [
            pointer(transition.entries)
        ]
        sizes = *constraints.inputs.shape, transition.states
        self._checks = ffi.new("struct ll_checks *", (*sizes, *self._buffers))

        periods = self._periods(*sides)
        if _sweep_bits(sides[0], *periods[::-1]) < _sweep_bits(sides[1], *periods):
            sides, periods = sides[::-1], periods[::-1]
            places[:] = places[:, ::-1]
        self._places, self._checks.periods = places, periods
        self.length, self.width = sides
        self.is_ring, self.wraps = map(bool, periods)
        self.may_pad = not any(periods)

    def _periods(self, height: int, width: int) -> tuple[int, int]:
        """For each axis its side if the checks need it to wrap, and else 0."""
        for periods in [(0, 0), (0, width), (height, 0), (height, width)]:
            self._checks.periods = periods
            if lib.ll_rows_apply_checks(self._checks, width, ffi.NULL):
                return periods
        raise UnsuitedError("it needs every check to fit a 3×3 window, with no twisted edge")

    def cut_open(self, strip: Strip) -> Grid:
        """This ring, as a strip that `Ring.cut` has made."""
        opened = copy(self)
        opened.length, opened.is_ring, opened._strips = (
            len(strip.cells),
            False,
            {strip.width: strip},
        )
        return opened

    def strip(self, width: int) -> Strip:
        """The cells and their tables, padded to `width` with dead columns."""
        if width not in self._strips:
            self._strips[width] = self._lay_out(width)
        return self._strips[width]

    def _lay_out(self, width: int) -> Strip:
        cells = np.full((self.length, width), -1)
        cells[tuple(self._places[self._open].T)] = self._open
        windows = self.length - 2 * (not self.is_ring), width - 2 * (not self.wraps)
        tables = np.full((*windows, _TABLE_BYTES), 255, dtype=np.uint8)
        lib.ll_rows_apply_checks(self._checks, width, pointer(tables))
        lib.ll_rows_hold_gaps_dead(
            pointer(cells, "int64_t"), self.length, width, self.wraps, pointer(tables)
        )
        return Strip(cells, tables)


def _sweep_bits(width: int, ring_period: int, row_period: int) -> int:
    """Roughly log2 of the work for each row. A ring has as many starts as a layer has entries."""
    return (4 * width if ring_period else 2 * width) + 2 * bool(row_period)
