import tracemalloc

import pytest

from lifelike import Rule, TooLargeError
from lifelike.model import relations
from lifelike.resources import Budget
from lifelike.rule import automaton_of


def live_outcome(rule):
    transition = automaton_of(rule).transition
    slots = len(transition.offsets)
    return relations.Relation.from_operands(transition, (*range(slots), ~1), slots)


def test_states_that_count_alike_share_their_moves():
    tracemalloc.start()
    live_outcome("R3,C255,M1,S2..3,B3..3,NM").diagram(Budget())
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20 << 20  # A move for each state would take 450 MB.


def test_a_diagram_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(relations, "_MOST_MOVES", 1000)
    with pytest.raises(TooLargeError, match=r"order 1 is out of reach.*1,000 moves"):
        Rule("Bosco").mft()
