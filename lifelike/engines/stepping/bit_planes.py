"""Stepping a batch of tori 64 cells at a time.

A state is split into bit planes. A plane is an array [word, torus, *other axes], whose words hold
the grid's last axis, the lowest bit first and zeros beyond its end.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

from lifelike.engines.stepping.evolution import evolve
from lifelike.engines.stepping.random_bits import random_bits
from lifelike.model.boundary import Boundary
from lifelike.model.cells import Array
from lifelike.model.noise import Noise
from lifelike.model.transition import Transition
from lifelike.resources import Budget

Planes: TypeAlias = list[Array]

_MOST_CIRCUIT_INPUTS = 13  # A random table of more takes more gates than lookups would cost.


class Stepper:
    """A rule as a circuit on bit planes, for tori of side `size`."""

    def __init__(self, transition: Transition, size: int, budget: Budget) -> None:
        self._transition, self._size, self.budget = transition, size, budget
        self._depth = (transition.states - 1).bit_length()
        # The circuit's inputs are the bits of these digits, the first digit highest.
        neighbours = len(transition.offsets) - 1
        digits = {
            "counts": (transition.states, neighbours + 1),
            "arrangements": (transition.states, 1 << neighbours),
            "table": (transition.states,) * (neighbours + 1),
        }[transition.form]
        bits = [(digit - 1).bit_length() for digit in digits]
        self._tables: list[bytes] = []
        if transition.form == "counts" or sum(bits) <= _MOST_CIRCUIT_INPUTS:
            spare = [(0, (1 << width) - digit) for width, digit in zip(bits, digits, strict=True)]
            entries = np.pad(transition.entries.reshape(digits), spare)
            self._tables = [(entries >> bit & 1).tobytes() for bit in range(self._depth)]

    def pack(self, tori: Array) -> Planes:
        """From states as [torus, *grid]."""
        planes = []
        for bit in range(self._depth):
            octets = np.packbits(tori & (1 << bit), axis=-1, bitorder="little")
            words = np.zeros((*tori.shape[:-1], -(-self._size // 64)), "<u8")
            words.view(np.uint8)[..., : octets.shape[-1]] = octets
            planes.append(np.moveaxis(words, -1, 0).copy())
        return planes

    def unpack(self, planes: Planes) -> Array:
        layers = []
        for bit, plane in enumerate(planes):
            octets = np.ascontiguousarray(np.moveaxis(plane, 0, -1), "<u8").view(np.uint8)
            layers.append(np.unpackbits(octets, -1, self._size, "little") * np.uint8(1 << bit))
        return reduce(np.bitwise_or, layers)

    def step(self, planes: Planes) -> Planes:
        transition = self._transition
        if not self._tables:
            wrap = Boundary(("torus",) * transition.dimension)
            tori = self.unpack(planes).astype(np.int16)
            after = [evolve(transition, torus, 1, wrap, self.budget.quiet()) for torus in tori]
            return self.pack(np.array(after))
        if transition.form == "table":
            seen = [self._neighbours(plane, transition.offsets) for plane in reversed(planes)]
            inputs = [plane for cell in zip(*seen, strict=True) for plane in cell]
        else:
            around = self._neighbours(live_plane(planes), filter(any, transition.offsets))
            inputs = [*planes[::-1], *(_add(around) if transition.form == "counts" else around)]
        gates: dict[bytes, Any] = {}
        stepped = []
        for table in self._tables:
            plane = np.empty_like(planes[0])
            plane[...] = _look_up(table, inputs, gates)
            stepped.append(self._trimmed(plane))
        return stepped

    def noisy_step(self, planes: Planes, noise: Noise, generator: np.random.Generator) -> Planes:
        """For two states, which take one plane."""
        (before,), (after,) = planes, self.step(planes)
        if noise.update != 1:
            skips = random_bits(generator, 1 - noise.update, after.size).reshape(after.shape)
            after ^= skips & (after ^ before)
        if noise.flip:
            after ^= random_bits(generator, noise.flip, after.size).reshape(after.shape)
        return [self._trimmed(after)]

    def _neighbours(self, plane: Array, offsets: Iterable[tuple[int, ...]]) -> Iterator[Array]:
        """For each offset, the plane that holds at every cell what lies that far from it."""
        rotated = {0: plane}
        for *others, along in self.budget.paced(offsets):
            along %= self._size
            if along not in rotated:
                rotated[along] = self._rotate(plane, along)
            moved = rotated[along]
            for axis, move in enumerate(others, 2):
                moved = np.roll(moved, -move, axis) if move else moved
            yield moved

    def _rotate(self, plane: Array, distance: int) -> Array:
        """Each row shifted down by `distance`, with the bits that fell off put back on top."""
        words = len(plane)
        whole, bits = divmod(distance, 64)
        rotated = np.zeros_like(plane)
        np.right_shift(plane[whole:], bits, out=rotated[: words - whole])
        if bits:
            rotated[: words - whole - 1] |= plane[whole + 1 :] << (64 - bits)
        whole, bits = divmod(self._size - distance, 64)
        rotated[whole:] |= plane[: words - whole] << bits
        if bits:
            rotated[whole + 1 :] |= plane[: words - whole - 1] >> (64 - bits)
        return rotated

    def _trimmed(self, plane: Array) -> Array:
        if self._size % 64:
            plane[-1] &= (1 << self._size % 64) - 1
        return plane


def live_plane(planes: Planes) -> Array:
    """Where the state is 1."""
    return reduce(lambda live, higher: live & ~higher, planes)


def _add(planes: Iterable[Array]) -> Planes:
    """How many of `planes` are set at each cell, as binary digits with the highest first."""
    columns: list[Planes] = []

    def carry_into(digit: int, plane: Array) -> None:
        if digit == len(columns):
            columns.append([])
        if len(columns[digit]) < 2:
            columns[digit].append(plane)
            return
        first, second = columns[digit]
        odd = first ^ second
        columns[digit] = [odd ^ plane]
        carry_into(digit + 1, (first & second) | (odd & plane))

    for plane in planes:
        carry_into(0, plane)
    for digit, column in enumerate(columns):
        if len(column) == 2:
            columns[digit] = [column[0] ^ column[1]]
            carry_into(digit + 1, column[0] & column[1])
    return [column[0] for column in reversed(columns)]


def _look_up(table: bytes, inputs: Sequence[Array], gates: dict[bytes, Any]) -> Any:
    """`table` at every cell, as a decision diagram whose equal branches are computed once."""
    if 0 not in table or 1 not in table:
        return ~np.uint64(0) if table[0] else np.uint64(0)
    if table not in gates:
        choice, low, high = inputs[0], table[: len(table) // 2], table[len(table) // 2 :]
        if_clear, if_set = _look_up(low, inputs[1:], gates), _look_up(high, inputs[1:], gates)
        if low == high:
            gates[table] = if_clear
        elif 1 not in low:
            gates[table] = choice if 0 not in high else choice & if_set
        elif 1 not in high:
            gates[table] = ~choice if 0 not in low else ~choice & if_clear
        elif 0 not in high:
            gates[table] = choice | if_clear
        else:
            gates[table] = if_clear ^ (choice & (if_clear ^ if_set))
    return gates[table]
