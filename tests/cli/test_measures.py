"""The commands for steady states, noise, blocks, correlations and damage."""

import pytest


def test_mft_gives_steady_states_for_more_than_two_states(command):
    printed = command("mft 'Star Wars'")
    assert "0.160901332307   stable" in printed.out
    assert ("0.366" in printed.out, printed.err) == (False, "")
    found = command("mft 'Star Wars' --json").json
    assert found["living_density"] == pytest.approx(0.16090133230736525)
    assert found["steady_states"][-1]["densities"][1] == found["living_density"]
    second = command("mft 'Star Wars' --order 2 --json").json
    assert second["living_density"] is second["steady_states"] is None
    assert "only order 1" in command("mft 'Star Wars' --order 2").out
