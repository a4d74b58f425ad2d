"""`to_dimacs`, held to the `cadical` program."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from brute_force import cases, seeds
from hypothesis import given, settings
from hypothesis import strategies as st
from test_narrowed_sets import narrowed_at_random

from lifelike import Pattern, Rule, TooLargeError

LIFE = Rule("B3/S23")
ORPHAN = Path(__file__).parent.parent / "examples" / "orphan.rle"
needs_cadical = pytest.mark.skipif(not shutil.which("cadical"), reason="cadical is not installed")


def solved_by_cadical(members):
    """The pattern in its model, read by the formula's comments, or None."""
    formula = members.to_dimacs()
    done = subprocess.run(
        ["cadical", "-q"], input=formula, capture_output=True, text=True, timeout=60
    )
    assert done.returncode in (10, 20), done.stderr
    if done.returncode == 20:
        return None
    true = set(" ".join(re.findall("^v (.*)", done.stdout, re.MULTILINE)).split())
    cells = np.full(members.shape, Pattern.ANY)
    for place, variables in re.findall("^c cell (.*) variable (.*)", formula, re.MULTILINE):
        holds = [each in true for each in variables.split()]
        cells[tuple(map(int, place.split()))] = holds[0] if len(holds) == 1 else holds.index(True)
    return cells


@needs_cadical
@settings(max_examples=40)
@given(case=st.one_of(cases(max_bits=12), cases(states=3, max_bits=12)), seed=seeds)
def test_verdicts_and_models_agree_with_brute_force(case, seed):
    whole = case.preimages(), case.parents()
    for members, patterns in (whole, narrowed_at_random(*whole, seed)):
        found = solved_by_cadical(members)
        assert found.tolist() in patterns.tolist() if len(patterns) else found is None


@needs_cadical
def test_an_orphan_is_refuted_and_with_one_cell_less_is_not():
    cells = Pattern.read(ORPHAN).array.copy()
    assert solved_by_cadical(LIFE.preimages(cells)) is None
    cells[tuple(np.argwhere(cells == 1)[0])] = Pattern.ANY
    assert solved_by_cadical(members := LIFE.preimages(cells)) in members


@needs_cadical
def test_periodic_sets():
    assert solved_by_cadical(ships := LIFE.spaceships((4, 4), 4, (1, 1))) in ships
    assert solved_by_cadical(LIFE.oscillators((4, 4), 3)) is None
    assert solved_by_cadical(LIFE.spaceships((4, 4), 1, (2, 0))) is None


def test_the_header_counts_the_variables_and_the_clauses():
    lines = LIFE.oscillators((3, 3), 2).with_population(2, 5).to_dimacs().splitlines()
    header, *clauses = (line.split() for line in lines if not line.startswith("c "))
    highest = max(abs(int(literal)) for clause in clauses for literal in clause)
    assert header == ["p", "cnf", str(highest), str(len(clauses))]


def test_the_text_counts_against_the_memory_limit():
    with pytest.raises(TooLargeError, match="the formula's text"):
        LIFE.preimages(np.zeros((20, 20), int)).to_dimacs(memory_limit=1 << 20)
