"""What the birth and survival families share: cells that die pass through states 2, 3, ... to 0."""

import numpy as np
from numpy.typing import ArrayLike

from lifelike.model.cells import Array
from lifelike.model.transition import Transition, check_states


def next_states(birth: ArrayLike, survival: ArrayLike, states: int = 2) -> Array:
    """[centre state][case], from a truth value for each case: a count or an arrangement."""
    check_states(states)
    rows = np.array([birth, survival], dtype=np.uint8)
    if states == 2:
        return rows
    ageing = (np.arange(3, states + 1) % states).astype(np.uint8)
    return np.vstack([rows[0], 2 - rows[1], np.repeat(ageing[:, None], rows.shape[1], axis=1)])


def birth_and_survival(transition: Transition) -> Array | None:
    """The two rows that `next_states` was given, or None if the rule does not decay that way."""
    if transition.form == "table":
        return None
    entries = transition.entries.reshape(transition.states, -1)
    if transition.states == 2:
        return entries
    birth, survival = rows = entries[:2] == 1
    decays = np.array_equal(next_states(birth, survival, transition.states), entries)
    return np.asarray(rows) if decays else None
