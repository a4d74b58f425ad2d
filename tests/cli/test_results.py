"""How commands give their patterns back."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from lifelike import Pattern, Rule

GLIDER = "x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!\n"

needs_golly = pytest.mark.skipif(not shutil.which("bgolly"), reason="bgolly is not installed")


@pytest.mark.parametrize("name", ["out.rle", "out.cells", "out.rle.gz"])
@pytest.mark.parametrize(
    "line", ["parent", "sample --size 3 --seed 1", "step", "orphan --rule B/S"]
)
def test_output_holds_what_would_be_printed(command, line, name):
    printed = Pattern.parse_all(command(f"{line} -", GLIDER).out)
    outcome = command(f"{line} - --output {name}", GLIDER)
    assert outcome == (0, f"Wrote {len(printed)} pattern(s) to {name}\n", "")
    assert Pattern.read_all(name) == printed


def test_a_bad_output_is_refused_before_the_work(command):
    assert ".rle or .cells" in command("parent missing.rle -o out.mc").err
    assert "nowhere/out.rle" in command("parent missing.rle -o nowhere/out.rle").err


@pytest.mark.parametrize("option", ["", "--all", "--json"])
def test_with_no_parent_no_file_is_written(command, option):
    line = f"parent o! --rule B/S -o out.rle {option}"
    assert (command(line).status, command(f"{line} --exit-code").status) == (0, 1)
    assert not Path("out.rle").exists()
    assert command(f"parent o! -o out.rle {option} --exit-code").status == 0
    assert Path("out.rle").exists()


def test_one_orphan_among_several_sets_the_exit_code(command):
    assert command("eden - --each --exit-code --boundary dead", "o!\n2o$2o!").status == 1
    assert command("eden - --each --exit-code", "o!\n2o$2o!").status == 0


def test_all(command):
    found = Pattern.parse_all(command("parent o! --all").out)
    assert len(set(found)) == len(found) == 140
    assert all(each.population in (3, 3 + each.array[1, 1]) for each in found)
    assert command("parent o! --all --limit 140 --json").json["complete"] is True
    status, out, err = command("parent o! --all --limit 139")
    assert (status, len(Pattern.parse_all(out))) == (0, 139)
    assert "more than the 139 precursors listed; raise --limit" in err
    for wrong in ("--limit 5", "--all --limit 0", "--all --smallest", "--all --plot a.png"):
        assert command(f"parent o! {wrong}").status == 2


def test_trim_and_pad(command):
    for options in ("--boundary isolated", "--pad 5"):
        later = command(f"step - --steps 4 {options} --trim", GLIDER).out
        assert later.endswith(GLIDER)


def test_results_under_isolated_state_their_margin(command):
    line = "count o! --boundary isolated"
    assert command(f"{line} --steps 2 --plan --json").json["margin"] == 2
    assert "isolated boundary, margin 0" in command(f"{line} --margin 0").out
    assert "margin 1" in command("parent o! --boundary isolated,torus --pad 1").out
    assert "margin" not in command("count o! --json").json


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ("--boundary free,torus", "B3/S23:T5,0"),
        ("--boundary dead,isolated", "B3/S23:P0,3"),
        ("--boundary dead,torus", "B3/S23"),
        ("--boundary dead --rule Life:T7,6", "B3/S23:P7,6"),
        ("--boundary free --rule Life:T7,6", "B3/S23"),
        ("--rule Life:T7+1,6", "B3/S23:T7+1,6"),
        ("--boundary isolated,torus --rule R2,C2,S5,7,B6", "R2,C2,S5,7,B6"),
    ],
)
def test_the_suffix_is_that_of_the_boundary_used(command, options, rule):
    assert f"rule = {rule}\n" in command(f"step - {options}", "o3bo$o3bo$bobo!").out


def test_a_ring_keeps_its_grid(command):
    assert "rule = W30:T4,0\n" in command("parent 4b! --rule W30 --boundary torus").out


def live_cells_in_golly(text, steps):
    """Golly's own (y, x) for each live cell after these steps, from the macrocell that it saves."""
    Path("in.rle").write_text(text)
    arguments = ["-q", "-q", "-a", "HashLife", "-m", str(steps), "-i", "1", "-o", "out.mc"]
    subprocess.run(["bgolly", *arguments, "in.rle"], capture_output=True, check=True, timeout=60)
    # On a grid, a macrocell is read with every cell in its place.
    tree = re.sub(r"#R .*", "#R B3/S23:P200,200", Path("out.mc").read_text())
    whole_grid = Rule("B3/S23:P200,200").step(tree, steps=0)
    return set(map(tuple, (np.argwhere(whole_grid) - 100).tolist()))


@pytest.mark.thorough
@needs_golly
@pytest.mark.parametrize("options", ["", "--trim", "--pad 1", "--steps 2 --margin 1 --trim"])
@pytest.mark.parametrize("grid", ["", ":T8,7", ":P8,7"])
def test_a_parent_lands_in_place(command, grid, options):
    y, x = (-2, 0) if grid else (-17, 30)
    target = f"#CXRLE Pos={x},{y} Gen=9\nx = 3, y = 3, rule = B3/S23{grid}\nbo$2bo$3o!\n"
    if grid:
        options = options.replace("--pad 1", "").replace("--steps 2 --margin 1", "--smallest")
    parent = command(f"parent - {options} {'' if grid else '--boundary isolated'}", target).out
    glider = {(y, x + 1), (y + 1, x + 2), (y + 2, x), (y + 2, x + 1), (y + 2, x + 2)}
    assert live_cells_in_golly(parent, 2 if "--steps" in options else 1) == glider


@pytest.mark.thorough
@needs_golly
@pytest.mark.parametrize("position", ["", "#CXRLE Pos=20,-30\n"])
@pytest.mark.parametrize("trim", ["", "--trim"])
@pytest.mark.parametrize(
    "boundary",
    [
        *["dead", "torus", "klein", "cross-surface", "sphere"],
        *["isolated,torus", "torus,isolated", "isolated,dead", "dead,isolated"],
    ],
)
def test_golly_steps_on_each_grid_as_we_do(command, boundary, trim, position):
    soup = np.random.default_rng(1).integers(2, size=(6, 6)) * (np.arange(6) > 0)
    text = position + Pattern(soup).to_rle()
    edges = boundary.split(",") if "," in boundary else [boundary] * 2
    start = command(f"step - --steps 0 --boundary {boundary} {trim}", text).out
    later = command(f"step - --steps 3 --boundary {boundary} {trim}", text).out
    ours = Rule("Life").step(soup, 3, edges if "," in boundary else boundary).array
    corner = [
        (placed if position else -3) - 3 if edge == "isolated" else -3
        for placed, edge in zip((-30, 20), edges, strict=True)
    ]
    expected = set(map(tuple, (np.argwhere(ours) + corner).tolist()))
    assert expected
    assert live_cells_in_golly(start, 3) == live_cells_in_golly(later, 0) == expected


@needs_golly
def test_a_parent_in_a_tube_holds_its_target_in_golly(command):
    target = "o3bo$o3bo$bobo!"
    parent = command(f"parent '{target}' --boundary free,torus").out
    inside = {(y + 1, x + 2) for y, x in live_cells_in_golly(parent, 1) if abs(y) <= 1}
    assert inside == set(map(tuple, np.argwhere(Pattern.parse(target)).tolist()))
