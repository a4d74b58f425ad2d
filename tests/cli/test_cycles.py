import shutil
import subprocess
from pathlib import Path

import pytest

from lifelike import Pattern, Rule


def test_the_table_and_its_examples(command):
    status, out, _ = command("cycles Life 4x4")
    table, examples = out.split("\n\n")
    assert status == 0
    assert table.splitlines()[-2].split() == ["8", "96", "5248"]
    assert "transient is 9 step" in table
    assert [each.rule for each in Pattern.parse_all(examples)] == [Rule("B3/S23:T4,4")] * 4


def test_json(command):
    printed, found = command("cycles B3/S23:P4,3 --json").json, Rule("Life").cycles((3, 4), "dead")
    assert (printed["shape"], printed["boundary"]) == ([3, 4], "dead")
    assert printed["longest_transient"] == found.longest_transient
    for name, read in (("counts", int), ("basins", int), ("examples", Pattern.parse)):
        assert {int(key): read(each) for key, each in printed[name].items()} == getattr(found, name)


def test_refusals(command):
    assert command("cycles Life").status == command("cycles Life 3x3 --boundary free").status == 2
    assert command("cycles Life 6x6").status == 3
    assert "raise --memory-limit" in command("cycles Life 5x5 --memory-limit 100MB").err


@pytest.mark.thorough
@pytest.mark.skipif(not shutil.which("bgolly"), reason="bgolly is not installed")
@pytest.mark.parametrize(
    "grid", ["Life 4x5", "Life 3x4 --boundary dead", "Life 4x4 --boundary klein", "B2/S:T4+1,3"]
)
def test_examples_have_their_periods_in_golly(command, grid):
    def after(steps):
        arguments = ["-q", "-q", "-a", "HashLife", "-m", str(steps), "-i", "1", "-o", "out.mc"]
        subprocess.run(
            ["bgolly", *arguments, "in.rle"], capture_output=True, check=True, timeout=60
        )
        return [line for line in Path("out.mc").read_text().splitlines() if line[0] != "#"]

    examples = command(f"cycles {grid} --json").json["examples"]
    assert len(examples) > 1
    for period, text in list(examples.items())[1:]:
        Path("in.rle").write_text(text)
        first, period = after(0), int(period)
        divisors = [steps for steps in range(1, period + 1) if period % steps == 0]
        assert [steps for steps in divisors if after(steps) == first] == [period]
