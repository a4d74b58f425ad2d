"""What the tests of releases share."""

import pytest
from release.cases import RELEASES

from lifelike.planning import costs


def each_case(kind, slow=()):
    """Run a test for each `release`, and each `name` among its cases of this kind."""
    cases = [
        pytest.param(
            release, name, id=f"{release.commit}-{name}", marks=[pytest.mark.slow] * (name in slow)
        )
        for release in RELEASES
        for name in getattr(release, kind)
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.commit)


def assert_keeps(found, old):
    """Equal, except that keys may have been added and floats may be rounded differently."""
    if isinstance(old, dict):
        for key in old:
            assert_keeps(found[key], old[key])
    elif isinstance(old, list):
        for pair in zip(found, old, strict=True):
            assert_keeps(*pair)
    elif isinstance(old, float):
        assert found == pytest.approx(old, rel=1e-12, abs=0, nan_ok=True)
    else:
        assert (type(found), found) == (type(old), old)


def scale_costs(monkeypatch, factors):
    """Multiply each fitted cost by the next factor."""
    for table in (costs.Seconds, costs.Bytes):
        for name in filter(str.isupper, list(vars(table))):
            cost = getattr(table, name)
            monkeypatch.setattr(table, name, type(cost)(cost * next(factors)))
