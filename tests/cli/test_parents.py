import json

import numpy as np
import pytest

from lifelike import GaveUpError, Pattern, Rule
from lifelike.engines.sets.local import thinning

LIFE = Rule("B3/S23")
BOARD = LIFE.step(np.random.default_rng(0).random((20, 20)) < 0.35, 8, "torus")


def test_the_default_parent_is_sparse(command, monkeypatch):
    monkeypatch.setattr(thinning, "_PATIENCE_WITH_GUESSES", 1)
    found = command("parent 'bo$2bo$3o!' --rule B3/S23:T25,25 --json").json
    assert found["population"] == Pattern.parse(found["first"]).population == 5


@pytest.mark.parametrize(("error", "status"), [(GaveUpError("late"), 3), (KeyboardInterrupt, 130)])
def test_a_stopped_search_gives_its_best_pattern_and_bounds(command, monkeypatch, error, status):
    def stop(*arguments):
        raise error

    monkeypatch.setattr(thinning, "_round", stop)
    line = "parent - --boundary torus --smallest"
    plain = command(line, BOARD.to_rle())
    best = Pattern.parse(plain.out)
    assert plain.status == status
    assert np.array_equal(LIFE.step(best, 1, "torus").array, BOARD.array)
    assert f"the optimum has 0 to {best.population} cells" in plain.err

    record = json.loads(command(f"{line} --json --output best.rle", BOARD.to_rle()).out)
    assert (record["optimum_at_least"], record["optimum_at_most"]) == (0, best.population)
    assert Pattern.parse(record["best"]) == Pattern.read("best.rle") == best
    assert "smallest" not in record
