"""How commands take their patterns."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from lifelike import Pattern, Rule

GLIDER = "x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!\n"
TWO = "x = 3, y = 1, rule = B3/S23\n3o!\nx = 2, y = 2, rule = B3/S23\n2o$2o!\n"


@pytest.mark.parametrize(
    ("header", "option", "rule"),
    [
        ("", "", "B3/S23"),
        (", rule = B36/S23", "", "B36/S23"),
        (", rule = B36/S23", "--rule Seeds", "B2/S"),
    ],
)
def test_the_option_outranks_the_file_and_the_file_the_default(command, header, option, rule):
    text = f"x = 3, y = 1{header}\n3o!\n"
    Path("line.rle").write_text(text)
    for file in ("-", "line.rle", f"'{text}'"):
        answer = command(f"count {file} {option} --json", text).json
        assert (answer["rule"], answer["shape"]) == (rule, [1, 3])


@pytest.mark.parametrize(
    "text", ["bo$2bo$3o!", "bo$2bo$3o", "xq4_153", "xq4_153/b3s23", "[[0,1,0],[0,0,1],[1,1,1]]"]
)
def test_the_argument_may_be_the_pattern(command, text):
    assert command(f"count '{text}' --json").json["count"] == "19804"


def test_a_file_outranks_text_and_a_missing_one_is_reported(command):
    Path("xq4_153").write_text("o!")
    assert command("count xq4_153 --json").json["count"] == "140"
    for name in ("glider.rle", "xs4_33.rle", "$HOME/glider", "bob"):
        assert f"{name}: No such file" in command(f"count '{name}'").err


@pytest.mark.parametrize("option", ["", "--rule Life"])
@pytest.mark.parametrize("before", ["", "#N Glider ", "Code: Select all "])
def test_rle_pasted_on_one_line(command, before, option):
    text = f"{before}x = 3, y = 3, rule = B3/S23 bo$2bo$3o!"
    assert command(f"count '{text}' {option} --json").json["count"] == "19804"


def test_an_orphan_on_one_line(command):
    text = "x = 4, y = 4, rule = B2/S 4o$4o$4o$4o!"
    assert command("eden - --rule Seeds --json", text).json["is_garden_of_eden"]


def test_unmarked(command):
    text = "x = 3, y = 2, rule = LifeHistory\nA.A$BA!"
    assert command("count - --json", text).json["count"] == "4869"
    assert command("count - --unmarked any --json", text).json["count"] == "8336"
    assert "none of its cells is unmarked" in command("count o! --unmarked any").err


@pytest.mark.parametrize("name", ["eden", "orphan"])
def test_no_parent_for_a_file_with_marked_dead_cells(command, name):
    # In this rule every cell comes alive.
    line, text = f"{name} - --rule B012345678/S012345678", "x = 3, y = 1, rule = LifeHistory\nBA!"
    status, out, err = command(line, text)
    assert (status, err.count("\n")) == (0, 1)
    assert err.endswith("choose with --unmarked dead or --unmarked any\n")
    assert command(f"{line} --unmarked dead", text) == (0, out, "")
    assert command(line, text.replace("BA", "CA")).err == ""
    assert command(line, text.replace("BA", "BAB")).err == ""
    assert command("eden -", text).err == ""


def test_an_empty_list_of_rules_warns_once(command):
    Path("rules.txt").touch()
    assert (
        command("atlas rules.txt").err == "lifelike: warning: rules.txt: the list holds no rules\n"
    )


def test_omitted(command):
    text = "x = 3, y = 3\nbo$?bo$3o!"
    status, out, err = command("count -", text)
    assert (status, out.split()[0]) == (0, "28796")
    assert err.endswith("choose with --omitted dead or --omitted any\n")
    assert command("count - --omitted dead --json", text).json["count"] == "28796"
    assert command("count - --omitted any --json", text).json["count"] == "25975"


def test_each(command):
    Path("two.rle").write_text(TWO)
    _, out, err = command("count two.rle")
    assert out.split()[0] == "1331"
    assert err.startswith("lifelike: warning: two.rle: line 3: another pattern")
    assert "use --each" in err
    _, out, err = command("count two.rle --each --json")
    assert ([json.loads(line)["count"] for line in out.splitlines()], err) == (["1331", "1005"], "")
    assert command("parent two.rle --each --plot a.png").status == 2


@pytest.mark.parametrize(
    "line",
    [
        *["count --weights", "count --plan --json", "eden", "parent --smallest", "marginals"],
        *["sample --seed 1", "step --pad 1", "basin --boundary dead", "orphan --rule B/S"],
    ],
)
def test_each_answers_as_single_calls_do(command, line):
    singles = [command(f"{line} -", each.to_rle()).out for each in Pattern.parse_all(TWO)]
    assert all(singles)
    assert command(f"{line} - --each", TWO) == (0, "".join(singles), "")


@pytest.mark.thorough
def test_each_prints_what_it_knows_before_a_timeout(command):
    large = Pattern(np.zeros((13, 13), int)).to_rle()
    status, out, err = command("count - --each --threads 1 --timeout 2", GLIDER + "\n" + large)
    assert (bool(status), out.split()[0]) == (True, "19804")
    assert "timeout" in err


def test_every_sample_steps_to_the_target(command):
    samples = command("sample - --size 5", GLIDER).out
    assert Pattern.parse_all(command("step - --each", samples).out) == [Pattern.parse(GLIDER)] * 5


def test_where(command):
    Path("top.txt").write_text(".....\n" + "?????\n" * 4)
    by_listing = sum(not each.array[0].any() for each in Rule("Life").preimages(GLIDER))
    assert command("count - --where top.txt --json", GLIDER).json["count"] == str(by_listing)
    line = "count - --where 'x = 5, y = 5\n5b!' --omitted any --json"
    assert command(line, ".O.\n..O\nOOO").json["count"] == str(by_listing)
    assert "5×5" in command("count - --where o!", GLIDER).err
    assert "not both" in command("count - --where -", GLIDER).err
    assert command("eden - --where top.txt", GLIDER).status == 2


def test_a_list_of_rules(command):
    Path("rules.txt").write_text("Life\nW30\n", encoding="utf-16")
    Path("Seeds").write_text("Life")
    found = command("atlas rules.txt Seeds --order 1 --json").json
    assert [record["rule"] for record in found] == ["B3/S23", "W30", "B2/S"]
    assert "line 2: cannot read the rule 'B9/S'" in command("atlas -", "Life\nB9/S").err
    assert "missing.txt: No such file" in command("atlas missing.txt").err


@pytest.mark.slow
@pytest.mark.parametrize(
    "typed", [GLIDER, "#C Wow!\nbo$2bo$3o\n!\n", "!Name: Glider!\n.O\n..O\n!\nOOO\n\x04"]
)
def test_at_a_terminal_the_command_says_that_it_waits_and_stops_by_itself(typed):
    keyboard, terminal = os.openpty()
    os.write(keyboard, typed.encode())
    arguments = [sys.executable, "-m", "lifelike", "count", "-"]
    done = subprocess.run(arguments, stdin=terminal, capture_output=True, text=True, timeout=60)
    os.close(keyboard)
    os.close(terminal)
    assert done.stdout.startswith("19804 ")
    assert "waiting for a pattern" in done.stderr


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("line", "is_hinted"),
    [
        ("count", True),
        ("parent", True),
        ("step", True),
        ("count --boundary free", False),
        ("count --rule Life:T4,4", False),
        ("count --rule B03/S23", False),
        ("eden", False),
    ],
)
def test_the_hint_is_given_where_it_can_be_followed(command, monkeypatch, line, is_hinted):
    assert command(f"{line} -", GLIDER).err == ""
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert command(f"{line} -", GLIDER).status == 0
    assert ("--boundary isolated" in terminal.getvalue()) == is_hinted


def test_each_with_a_checkpoint(command):
    plain = command("count - --each", TWO)
    assert command("count - --each --checkpoint job", TWO) == plain
    assert command("count - --each --checkpoint job", TWO) == plain
    assert "another job" in command("eden - --each --checkpoint job", TWO).err
    assert "need --each" in command("count o! --checkpoint other").err
