"""The commands for steady states, noise, blocks, correlations and damage."""

import math
from fractions import Fraction
from pathlib import Path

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


def value(terms, **point):
    return float(
        sum(
            int(term["coefficient"])
            * math.prod(Fraction(x) ** term[name] for name, x in point.items())
            for term in terms
        )
    )


def test_noise(command):
    assert "order 1, flip 0.02, update 0.9\n" in command("mft Life --flip 0.02 --update 0.9").out
    found = command("mft Life --flip 0.02 --json").json
    assert (found["flip"], found["coefficients"][0]) == (0.02, "1/50")
    found = command("simulate Life --density 0 --flip 1 --update 0 --steps 2 --size 8 --json").json
    assert (found["mean"], found["flip"], found["update"]) == ([0, 1, 0], 1, 0)


def test_blocks(command):
    assert "entropy 8.09396152245 bits" in command("blocks Life 3x3 --density 0.3").out
    assert command("blocks W90 2 --density 0 --top 1").out.endswith("probability\n00     1\n")
    found = command("blocks Life 1x1 --json").json["likeliest"]
    assert found == [
        {"block": [[0]], "probability": 372 / 512},
        {"block": [[1]], "probability": 140 / 512},
    ]


def test_correlation(command):
    assert "0,1     0.0353484614348\n" in command("correlation Life --density 0.3").out
    line = "correlation Life --density 0.3 --offset -1,2 --offset 0,9 --json"
    near, far = command(line).json["correlations"]
    assert near["covariance"] == value(near["polynomial"], rho="0.3")
    assert near["covariance"] == pytest.approx(0.0039690766952734935)
    assert far == {"offset": [0, 9], "covariance": 0, "polynomial": []}


def test_derrida(command):
    assert "0.1    0.289516987596\n" in command("derrida Life --density 0.3").out
    found = command("derrida Life --density 0.3 --json").json
    assert value(found["polynomial"], rho="0.3", delta="0.1") == pytest.approx(0.2895169875964268)
    assert [command(f"derrida {rule} --json").json["slope"] for rule in ("W150", "W0")] == [3, 0]


@pytest.mark.thorough
@pytest.mark.parametrize("line", ["blocks Life 2x2", "correlation Life", "derrida Life"])
def test_plots(command, line):
    assert command(f"{line} --plot picture.svg").status == 0
    assert "B3/S23" in Path("picture.svg").read_text()


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("mft Life --flip 2", 2, "from 0 to 1"),
        ("simulate /2/3 --update 0.5", 2, "two states"),
        ("blocks Life 3x3 --steps 2 --density 2", 2, "from 0 to 1"),
        ("correlation Life --offset 1", 2, "2-dimensional"),
        ("correlation Life --offset east", 2, "such as 0,1"),
        ("correlation Life --steps 3", 3, "(1, 1) after 3 step(s) is out of reach"),
        ("derrida Life --steps 3", 3, "2^49 soups"),
    ],
)
def test_refusals(command, line, status, words):
    outcome = command(line)
    assert (outcome.status, outcome.out) == (status, "")
    assert words in outcome.err
