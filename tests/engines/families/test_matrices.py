import known_values as known
import numpy as np
import pytest

from lifelike import Rule
from lifelike.engines.families.product.layout import Layout
from lifelike.engines.families.product.matrices import Product
from lifelike.resources import Budget
from lifelike.rule import automaton_of

LIFE = Rule("B3/S23")


@pytest.mark.slow
def test_the_first_6x6_shard_holds_a_count_that_floats_would_round():
    layout = Layout(automaton_of(LIFE).transition, (6, 6), axis=0)
    strips = list(Product(layout).count(0, 0, Budget()))
    largest = max(int(strip.counts.max()) for strip in strips)
    assert largest == known.ALL_DEAD[6] != int(float(known.ALL_DEAD[6]))
    rarest = strips[0].counts.argmin(keepdims=True)
    target = np.frombuffer(strips[0].targets_at(rarest)[0], np.uint8).reshape(6, 6)
    assert LIFE.preimages(target).count() == strips[0].counts[rarest[0]]
