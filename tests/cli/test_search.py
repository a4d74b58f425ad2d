"""`lifelike search`, and the flags that narrow any set."""

from pathlib import Path

import pytest

from lifelike import GaveUpError, Pattern, PatternSet, Rule

LIFE = Rule("B3/S23")


def test_a_ship_comes_out_as_rle_that_flies(command):
    status, out, _ = command("search Life 4x4 --period 4 --shift -1,1 --trim")
    glider = Pattern.parse(out)
    assert (status, glider.population, glider.shape) == (0, 5, (3, 3))
    assert LIFE.step(glider, 4, "isolated").array[3:6, 5:8].tolist() == glider.array.tolist()


def test_counting_and_listing(command):
    assert command("search Life 4x4 --period 2 --count").out.startswith(
        "24 period-2 oscillators in"
    )
    assert command("search Life 4x4 --count --json").json["count"] == "83"
    listed = command("search Life 3x3 --period 2 --all --json").json
    assert (len(listed["all"]), listed["complete"]) == (2, True)
    _, out, err = command("search Life 4x4 --period 2 --all --limit 5")
    assert (len(Pattern.parse_all(out)), "raise --limit" in err) == (5, True)


def test_the_smallest_still_life_is_not_the_empty_one(command):
    assert command("search Life 4x4 --smallest --json").json["population"] == 4


def test_finding_none(command):
    line = "search Life 4x4 --period 3 --symmetry C2"
    assert command(line).out == (
        "No period-3 oscillator in 4×4 cells of B3/S23, isolated boundary, with symmetry C2\n"
    )
    assert command(f"{line} --json").json["first"] is None
    assert (command(line).status, command(f"{line} --exit-code").status) == (0, 1)


def test_a_pattern_on_a_torus_names_its_grid(command):
    command("search Life 4x5 --period 2 --boundary torus --output found.rle")
    assert Pattern.read("found.rle").rule == Rule("B3/S23:T5,4")


def test_a_timeout_keeps_the_best_so_far(command, monkeypatch):
    def give_up(members):
        error = GaveUpError("gave up", {"optimum_at_least": 2, "optimum_at_most": 4})
        error.best = Pattern([[1, 1], [1, 1]])
        raise error

    monkeypatch.setattr(PatternSet, "smallest", give_up)
    status, _, err = command("search Life 2x2 --smallest --output best.rle")
    assert (status, Pattern.read("best.rle").population) == (3, 4)
    assert "the optimum has 2 to 4 cells" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("search Life 4x4 --count --all", "choose one of"),
        ("search Life 4x4 --shift north", "a shift is rows and columns"),
        ("search Life 4x4 --symmetry D8_4", "write D8, in a box whose sides are both even"),
        ("search Life 4x4 --min-population -1", "--min-population"),
        ("count 3o! --symmetry C4", "needs a square box"),
        ("count 3o! --each --dimacs formula.cnf", "cannot go with --each"),
        ("count 3o! --dimacs nowhere/formula.cnf", "nowhere"),
        ("count 3o! --each --symmetry C2 --checkpoint saved.sqlite", "--symmetry"),
    ],
)
def test_bad_input(command, line, message):
    status, _, err = command(line)
    assert (status, message in err) == (2, True)


def test_every_question_about_precursors_can_be_narrowed(command):
    flags = "3o! --symmetry 'D2|' --min-population 6 --max-population 7 --json"
    members = LIFE.preimages("3o!").symmetric("D2|").with_population(6, 7)
    counted = command(f"count {flags}").json
    assert (counted["count"], counted["symmetry"]) == (str(members.count()), "D2|")
    assert command(f"count {flags} --each").json == counted
    assert Pattern.parse(command(f"parent {flags}").json["first"]) in members
    assert Pattern.parse(command(f"sample {flags}").json["sample"][0]) in members
    assert command(f"marginals {flags}").json["marginals"] == members.marginals().tolist()


def test_no_precursor_in_a_narrowed_set_makes_no_garden_of_eden(command):
    assert command("eden o! --max-population 2 --json").json["is_garden_of_eden"] is None
    assert "does not make it a Garden of Eden" in command("eden o! --max-population 2").out


def test_the_formula_is_that_of_the_narrowed_set(command):
    assert command("eden 3o! --symmetry C2 --dimacs formula.cnf").status == 0
    assert Path("formula.cnf").read_text() == LIFE.preimages("3o!").symmetric("C2").to_dimacs()
