"""Golly's command-line program as an independent reader, writer and simulator."""

import base64
import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifelike import Pattern, Rule
from lifelike.notation import catalogue

pytestmark = pytest.mark.skipif(not shutil.which("bgolly"), reason="bgolly is not installed")

LETTERS = ["", "ce", "aceikn", "aceijknqry", "aceijknqrtwyz", "aceijknqry", "aceikn", "ce", ""]
seeds = st.integers(0, 2**32)
some = settings(max_examples=20)


@pytest.fixture
def golly(tmp_path):
    def run(text, steps=0, output="out.rle"):
        """The file that Golly saves after running this one."""
        source, result = tmp_path / "in", tmp_path / output
        source.write_text(text)
        result.unlink(missing_ok=True)
        command = ["bgolly", "-q", "-q", "-a", algorithm(text, output), "-m", str(steps), "-i", "1"]
        done = subprocess.run([*command, "-o", result, source], capture_output=True, timeout=60)
        assert result.exists(), done.stdout + done.stderr
        return Pattern.read(result)

    return run


def algorithm(text, output):
    header = re.search(r"rule = ([^:\s]*)", text)
    rule = header[1] if header else ""
    if "," in rule:
        return "Larger than Life"
    decays = re.fullmatch(r"[^BM]*/.*/.*|MAP(.{86}|.{22}|.{6})/\d+", rule)
    if decays:
        return "Generations"
    return "HashLife" if ".mc" in output else "QuickLife"


def rle(cells, rule):
    """Written here, so that Golly sees the test's own spelling of the rule."""
    rows = "$\n".join("".join(".ABCDEFGH"[state] for state in row) for row in cells)
    return f"x = {cells.shape[1]}, y = {cells.shape[0]}, rule = {rule}\n{rows}!\n"


def check_step(golly, text, rng, shape=(9, 11), steps=2):
    rule = Rule(text)
    soup = rng.integers(2, size=shape) * rng.choice([1, 1, min(rule.states - 1, 8)], size=shape)
    ours = rule.step(soup, steps, None if ":" in text else "isolated").trim()
    assert golly(rle(soup, text), steps) == ours
    assert golly(Pattern(soup, rule).to_rle(), steps) == ours


def digits(rng, lowest, highest, letters=False):
    terms = []
    for count in range(lowest, highest + 1):
        chosen = "".join(letter for letter in LETTERS[count] if letters and rng.random() < 0.5)
        if rng.random() < 0.6:
            terms.append(f"{count}{rng.choice(['', '-']) if chosen else ''}{chosen}")
    return "".join(terms)


def random_map(rng, cells):
    table = rng.integers(2, size=2**cells)
    table[0] = 0
    return "MAP" + base64.b64encode(np.packbits(table).tobytes()).decode().rstrip("=")


@pytest.mark.thorough
@pytest.mark.parametrize("decays", [False, True])
@pytest.mark.parametrize(
    ("suffix", "neighbours", "letters"),
    [("", 8, False), ("", 8, True), ("V", 4, False), ("H", 6, False)],
)
@some
@given(seed=seeds)
def test_birth_and_survival(golly, decays, suffix, neighbours, letters, seed):
    rng = np.random.default_rng(seed)
    birth, survival = digits(rng, 1, neighbours, letters), digits(rng, 0, neighbours, letters)
    text = f"{survival}/{birth}/{rng.integers(3, 9)}" if decays else f"B{birth}/S{survival}"
    check_step(golly, text + suffix, rng)


@pytest.mark.thorough
def test_every_hensel_class(golly):
    rng = np.random.default_rng(0)
    for count, letters in enumerate(LETTERS):
        for letter in letters:
            check_step(golly, f"B{count}{letter}/S{count}-{letter}", rng, (40, 40), steps=1)


@pytest.mark.parametrize("states", ["", "/2", "/5"])
@pytest.mark.parametrize("cells", [9, 7, 5])
@settings(max_examples=10)
@given(seed=seeds)
def test_map(golly, cells, states, seed):
    rng = np.random.default_rng(seed)
    check_step(golly, random_map(rng, cells) + states, rng)


@pytest.mark.thorough
@pytest.mark.parametrize("shape", "MNC")
@some
@given(seed=seeds, grid=st.sampled_from(["", ":T11,9", ":P11,9"]))
def test_larger_than_life(golly, shape, grid, seed):
    rng = np.random.default_rng(seed)
    radius, middle = rng.integers(1, 4), rng.integers(2)
    highest = 2 * radius * (radius + 1) + middle
    survival, birth = (np.sort(rng.integers(low, highest + 1, size=2)) for low in (0, 1))
    ranges = "S{}..{},B{}..{}".format(*survival, *birth)
    text = f"R{radius},C{rng.integers(5)},M{middle},{ranges},N{shape}{grid}"
    check_step(golly, text, rng)


def test_no_birth_is_spelt_for_golly(golly):
    check_step(golly, str(Rule("R2,C3,S2-6,B,NN")), np.random.default_rng(0))


def test_no_survival_is_the_same_rule_in_the_spellings_of_golly_3_and_5(golly):
    soup = np.random.default_rng(0).integers(2, size=(9, 11))
    ours = Rule("R2,C2,S,B3-5").step(soup, 2, "isolated").trim()
    assert ours.population
    assert golly(rle(soup, "R2,C0,M1,S0..0,B3..5,NM"), 2) == ours


@pytest.mark.thorough
@pytest.mark.parametrize(
    "grid",
    [
        *["P8,6", "P7,5", "T8,6", "T7,5", "T8+3,6", "T8-3,6", "T7+9,5", "T8,6+2", "T7,5-1"],
        *["K8*,6", "K7*,5", "K8,6*", "K8,6", "K8*+1,6", "K8*+2,6", "K8*-3,6", "K8*+8,6"],
        *["K7*+1,6", "K7,6*+1", "K8,6*+1", "C8,6", "C7,5", "S6", "S7"],
    ],
)
def test_grids(golly, grid):
    # A lopsided rule shows a mirrored edge or a wrong corner, which Life can hide.
    rng = np.random.default_rng(0)
    sides = [int(re.match(r"\d+", side)[0]) for side in grid[1:].split(",")]
    for shape in [(sides[-1], sides[0])] * 3 + [(4, 3), (3, 4)]:
        check_step(golly, f"{random_map(rng, 9)}:{grid}", rng, shape, steps=4)
    check_step(golly, f"345/2/4:{grid}", rng, (sides[-1], sides[0]))


@pytest.mark.parametrize(
    ("grid", "boundary"), [("T8,0", ("isolated", "torus")), ("P0,6", ("dead", "isolated"))]
)
def test_tubes_and_strips(golly, grid, boundary):
    rng = np.random.default_rng(0)
    rule, soup = Rule(f"{random_map(rng, 9)}:{grid}"), rng.integers(2, size=(6, 8))
    assert golly(rle(soup, rule), 3) == rule.step(soup, 3, boundary).trim()


@pytest.mark.thorough
@pytest.mark.parametrize("grid", ["", ":T12,0", ":P12,0"])
def test_even_wolfram_rules(golly, grid):
    rng = np.random.default_rng(0)
    for code in range(0, 256, 6 if grid else 2):
        rule, line = Rule(f"W{code}{grid}"), np.r_[1, rng.integers(2, size=10), 1]
        after = rule.step(line, boundary=None if grid else "isolated").array
        history = Pattern([line if grid else np.pad(line, 1), after])
        drawn = golly(Pattern(line, rule).to_rle(), 1)
        assert Pattern(np.atleast_2d(drawn)) == history.trim()


def test_golly_shows_b0_rules_literally_at_even_generations(golly):
    rule, soup = Rule("B013/S2"), np.random.default_rng(0).integers(2, size=(8, 8))
    assert golly(rle(soup, rule), 2) == rule.step(np.pad(soup, 4), 2, "free").trim()


@pytest.mark.parametrize(
    "text",
    [
        "#CXRLE Pos=-4,-3\nx = 3, y = 2, rule = B1/S1:P8,7\n3o$o!\n",
        "#CXRLE Pos=1,2\nx = 3, y = 2, rule = B1/S1:P8,7\n3o$o!\n",
        "x = 0, y = 0, rule = B1/S1:P8,7\n3o$o!\n",
        "x = 1, y = 1, rule = B1/S1:P8,7\n3o$o!\n",
        "x = 7, y = 6, rule = B1/S1:P8,7\n3o$o!\n",
        "#Life 1.05\n#R B1/S1:P8,7\n#P -4 -2\n***\n*\n",
    ],
)
def test_position_on_a_bounded_grid(golly, text):
    pattern = Pattern.parse(text)
    assert golly(text, 3) == pattern.rule.step(pattern, 3).trim()


@pytest.mark.parametrize("output", ["out.mc", "out.mc.gz", "out.rle.gz"])
@pytest.mark.parametrize("rule", ["345/2/4", "345/2/4:P45,40", "B36/S23", "B36/S23:P45,40"])
def test_we_read_what_golly_writes(golly, rule, output):
    soup = np.zeros((40, 45), dtype=int)
    soup[3:30, 1:38] = np.random.default_rng(0).integers(Rule(rule).states, size=(27, 37))
    saved = golly(rle(soup, rule), output=output)
    assert saved.rule == Rule(rule)
    assert saved.trim() == Pattern(soup).trim()
    if ":" in rule and ".mc" in output:
        assert saved == Pattern(soup)


@pytest.mark.parametrize("write", [Pattern.to_rle, Pattern.to_cells])
def test_golly_opens_our_files_with_every_live_cell_in_place(golly, write):
    cells = np.random.default_rng(0).integers(-1, 2, size=(12, 90))
    cells[5] = 0
    pattern = Pattern(cells, "Life", name="x = 1\n3o!", comments=["o" * 30_000, "a\rOO\n3o!"])
    assert golly(write(pattern)) == Pattern(cells == 1).trim()


def test_golly_accepts_the_catalogue(golly):
    for entry in catalogue.entries():
        if not entry.rule.startswith("3D"):
            assert golly(f"x = 1, y = 1, rule = {entry.rule}\no!\n").rule == Rule(entry.rule)


@pytest.mark.parametrize(
    ("rule", "shape", "period", "shift"),
    [
        ("B3/S23", (5, 7), 4, (0, 2)),
        ("B3/S23", (4, 4), 4, (-1, 1)),
        ("B2/S", (4, 4), 1, (-1, 0)),
        ("/2/3", (4, 4), 1, (0, 1)),
        ("B36/S23", (4, 4), 4, (1, -1)),
        ("B3/S23:T6,5", (5, 6), 4, (1, 1)),
    ],
)
def test_spaceships_fly_in_golly(golly, rule, shape, period, shift):
    ship = Rule(rule).spaceships(shape, period, shift).first()
    grid = np.pad(ship.array, 3 * (":" not in rule))
    on_a_torus = Pattern(grid, f"{rule.partition(':')[0]}:T{grid.shape[1]},{grid.shape[0]}")
    after = golly(on_a_torus.to_rle(), period, "out.mc")
    in_place = after.rule.step(after, steps=0)
    assert np.array_equal(in_place.array, np.roll(grid, shift, (0, 1)))
