from math import comb

import numpy as np
import pytest

from lifelike import MeanField, Rule
from lifelike.analysis.atlas import quick_features
from lifelike.analysis.soups.coefficients import reversed_coefficients


def assert_as_mean_fields(fields):
    """Return the share of them, and of their reversals, that were settled."""
    found = quick_features.features_of_pairs(fields)
    asked = {*fields, *map(reversed_coefficients, fields)}
    assert set(found) <= asked
    for coefficients, features in found.items():
        field = MeanField(coefficients)
        # Unlike equality, repr tells 0.0 from -0.0.
        assert repr(features) == repr((field.fixed_points(), field.peak(), field.tangency()))
    return len(found) / len(asked)


def rules(size):
    bits = np.random.default_rng(0).integers(0, 2, (size, 2, 9))
    digits = (["".join(map(str, np.flatnonzero(row))) for row in each] for each in bits)
    return [Rule("B{}/S{}".format(*each)) for each in digits]


@pytest.mark.parametrize("order", [1, 2])
def test_random_rules(order):
    assert assert_as_mean_fields([rule.mft(order).coefficients for rule in rules(100)]) > 0.9


@pytest.mark.parametrize("cells", [1, 2, 3, 5, 13, 25])
def test_fields_with_many_and_double_roots(cells):
    shares = np.random.default_rng(cells).choice([0, 0.5, 1], (60, cells + 1))
    most = [comb(cells, live) for live in range(cells + 1)]
    identity = tuple(comb(cells - 1, live - 1) if live else 0 for live in range(cells + 1))
    fields = [identity, (0,) * (cells + 1), *map(tuple, (shares * most).astype(int).tolist())]
    assert assert_as_mean_fields(fields) >= 0.5


@pytest.mark.parametrize("bisections", [4, 16, 22])
def test_a_poor_guess_is_never_taken_for_the_root(monkeypatch, bisections):
    monkeypatch.setattr(quick_features, "_BISECTIONS", bisections)
    assert assert_as_mean_fields([rule.mft(1).coefficients for rule in rules(20)]) < 0.5


def test_a_root_on_a_cut_is_left_in_doubt(monkeypatch):
    monkeypatch.setattr(quick_features, "_CUTS", np.linspace(0, 1, 33))
    monkeypatch.setattr(quick_features, "_to_pieces", quick_features._to_pieces.__wrapped__)
    assert assert_as_mean_fields([Rule("Day & Night").mft(2).coefficients]) == 0
