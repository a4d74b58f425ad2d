import pytest

from lifelike import Pattern, Rule


@pytest.mark.parametrize("name", ["Seeds", "W110", "/2/3"])
def test_what_it_prints_is_a_garden_of_eden(command, name):
    printed = command(f"find-orphan {name} --seed 2").out
    assert Rule(name).is_garden_of_eden(Pattern.parse(printed))
    found = command(f"find-orphan {name} --seed 2 --json -o orphan.rle").json
    assert Pattern.parse(found["find_orphan"]) == Pattern.read("orphan.rle")
    assert Pattern.read("orphan.rle") == Pattern.parse(printed)
    assert found["cells"] == (Rule(name).find_orphan(2).array != Pattern.ANY).sum()


def test_none_and_giving_up_are_told_apart(command):
    assert command("find-orphan W30")[:2] == (
        0,
        "W30 has no orphan: every pattern has a precursor\n",
    )
    assert command("find-orphan Replicator --json").json["find_orphan"] is None
    assert command("find-orphan Life --timeout 0.01")[:2] == (3, "")
