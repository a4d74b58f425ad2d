import numpy as np
import pytest

from lifelike import Rule
from lifelike.engines.native import instruction_sets
from lifelike.engines.sets.local.history import WHOLE, History
from lifelike.resources import Budget

LIFE = Rule("B3/S23")


def guess(constraints):
    history = History(constraints, None, Budget(), np.random.default_rng(0))
    work = history.guesses(history.stages[0], WHOLE, 1)
    next(work)
    with pytest.raises(StopIteration) as done:
        next(work)
    (values,) = done.value.value
    return values.tolist(), len(history.stages[0].wrong_checks(values))


@pytest.mark.parametrize(
    ("boundary", "width"), [("torus", 16), ("torus", 19), ("dead", 14), ("free", 33)]
)
def test_a_guess_is_nearly_a_parent_on_every_instruction_set(boundary, width, monkeypatch):
    soup = np.random.default_rng(0).random((24, width)) < 0.35
    target = LIFE.step(soup, 6, boundary)
    constraints = LIFE.preimages(target, boundary=boundary)._constraints
    guesses = []
    for name in instruction_sets():
        monkeypatch.setenv("LIFELIKE_INSTRUCTION_SET", name)
        guesses.append(guess(constraints))
    assert guesses == guesses[:1] * len(guesses)
    assert guesses[0][1] <= 3 < target.population // 10
