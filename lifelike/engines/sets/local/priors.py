"""What a rule's own patterns look like, since those are the ones that have precursors in turn."""

from functools import lru_cache

import numpy as np

from lifelike.engines.stepping.evolution import evolve
from lifelike.model.boundary import Boundary
from lifelike.model.cells import Array
from lifelike.model.transition import Transition
from lifelike.resources import Budget

_SOUP_SHAPE, _SOUP_DENSITY = (256, 256), 0.35
_STEPS_UNSEEN, _STEPS_SEEN = 3, 5
_MOST_BITS = 6
# The cells of a window that lie outside each half of it.
_ROWS, _COLUMNS = [(0, 1, 2), (6, 7, 8)], [(0, 3, 6), (2, 5, 8)]


@lru_cache(maxsize=16)
def window_surprise(transition: Transition) -> Array:
    """[filling]: bits that, summed over a pattern's windows, say how unlike a young soup it is.

    Windows overlap, so this is Kikuchi's approximation: a window's surprise, less that of the
    2×3 blocks that two windows share, plus that of the 2×2 blocks that four share.
    """
    torus, budget = Boundary(("torus", "torus")), Budget()
    cells = (np.random.default_rng(0).random(_SOUP_SHAPE) < _SOUP_DENSITY).astype(np.int16)
    cells = evolve(transition, cells, _STEPS_UNSEEN, torus, budget)
    counts = np.ones(512)
    for _ in range(_STEPS_SEEN):
        cells = evolve(transition, cells, 1, torus, budget)
        across = 4 * cells[:, :-2] + 2 * cells[:, 1:-1] + cells[:, 2:]
        fillings = 64 * across[:-2] + 8 * across[1:-1] + across[2:]
        counts += np.bincount(fillings.ravel(), minlength=512)

    def surprise(*unseen: int) -> Array:
        return np.asarray(-np.log2(counts.reshape((2,) * 9).sum(unseen, keepdims=True)))

    bits = surprise() - sum(surprise(*line) for line in _ROWS + _COLUMNS) / 2
    bits += sum(surprise(*{*row, *column}) for row in _ROWS for column in _COLUMNS) / 4
    return np.asarray(np.clip(bits - bits.min(), 0, _MOST_BITS).ravel())
