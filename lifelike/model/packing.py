"""The states of a finite grid, in a few bytes each."""

import math
from dataclasses import dataclass

import numpy as np

from lifelike.model.cells import Array

WORD_BITS = 32


@dataclass(frozen=True)
class Packing:
    """A state as 32-bit words, whose digits in base `radix` are its cells, the first lowest."""

    radix: int
    shape: tuple[int, ...]

    @property
    def _place_values(self) -> Array:
        digits = min(math.prod(self.shape), int(WORD_BITS / math.log2(self.radix)))
        return np.asarray(self.radix ** np.arange(digits), np.uint32)

    @property
    def words(self) -> int:
        return -(-math.prod(self.shape) // len(self._place_values))

    def pack(self, cells: Array) -> Array:
        """[state, word], from [state, *shape]."""
        size, place_values = math.prod(self.shape), self._place_values
        digits = np.zeros((len(cells), self.words, len(place_values)), np.uint32)
        digits.reshape(len(cells), -1)[:, :size] = cells.reshape(-1, size)
        return np.asarray(digits @ place_values)

    def unpack(self, states: Array) -> Array:
        digits = (states[..., None] // self._place_values % self.radix).astype(np.int16)
        cells = digits.reshape(len(states), -1)[:, : math.prod(self.shape)]
        return np.asarray(cells.reshape(-1, *self.shape))
