"""Files with two readings keep one, and warn of the other."""

from pathlib import Path

import numpy as np
import pytest
from notation.samples import GLIDER_FILES

from lifelike import ArgumentError, LifelikeWarning, Pattern, PatternError, Rule

pytestmark = pytest.mark.filterwarnings("error::lifelike.LifelikeWarning")

LIFE = Rule("Life")


@pytest.mark.parametrize(
    ("text", "cells", "message"),
    [
        ("x = 2, y = 2\n?o$o!", [[-1, 1], [1, 0]], 'row 2 .* dead, .* unknown; .*omitted="any"'),
        ("x = 1, y = 3\n?2$o!", [[-1], [0], [1]], "row 2 is short"),
        ("x = 1, y = 2\n?!", [[-1], [0]], "row 2 is short"),
        ("?\n.X", [[-1, 0], [0, 1]], "row 1 is short"),
        ("0,1,\n1,1,", [[0, 1], [1, 1]], "line 1: .* dropped, but may be a column of dead cells"),
        ("0;1\n1;1;;", [[0, 1], [1, 1]], "line 2: .* column"),
        ("0\t1\t\n1\t1\t", [[0, 1], [1, 1]], "line 1: .* column"),
        ("0,1\n1,1\n,", [[0, 1], [1, 1]], "line 3: this row of empty fields is dropped"),
        (",\n0,1", [[0, 1]], "line 1: this row of empty fields is dropped"),
        ("2 2\n0 1\n1 0", [[2, 2], [0, 1], [1, 0]], "line 1: .* two cells, but may be the size"),
        ("#\n.\n#", [[0]], "line 1: .* comment, but # may be a live cell"),
        ("x = 1, y = 1, rule = Bugs\no!", [[1]], "line 1: Bugs .* LifeViewer it is B3567/S15678"),
        ("x = 2, y = 2\nbo", [[0, 1], [0, 0]], "line 2: .* no closing ! and fewer rows"),
        ("x = 2, y = 2\nbo$o", [[0, 1], [1, 0]], "no closing ! and its last row is short"),
        ("x = 1, y = 1, rule = B3/S2", [[0]], "line 1: .* cut short"),
        ("#N a x = 1, y = 3 o$\no$o!", [[1], [1]], "line 1: .* comment, but it holds a header"),
        ("O O\nO O", [[1, 1], [1, 1]], "read as separators, but may be dead cells"),
        ("  O\nO O", [[0, 0, 1], [1, 0, 1]], "some may be separators"),
        ("O  O", [[1, 0, 0, 1]], "some may be separators"),
        ("██\n░░", [[1, 1], [0, 0]], "two may draw one"),
        (",,\n1,,1", [[0, 0, 0], [1, 0, 1]], "read as a dead border"),
        ("\t\t\n1\t\t1", [[0, 0, 0], [1, 0, 1]], "read as a dead border"),
        ("0,1,2\n2,0,1", [[0, 1, 2], [2, 0, 1]], "first row, 0 to 2, .* may be labels"),
        ("0,2\n1,0\n2,1", [[0, 2], [1, 0], [2, 1]], "first column, 0 to 2, .* may be labels"),
        ("!Rule: /2/3\n0,1,2\n1,0,1", [[0, 1, 2], [1, 0, 1]], "may be labels"),
        ("#N a\n#CXRLE Pos=-1,0\nx = 1, y = 1, rule = Life:P2,1\no!", [[1, 0]], "line 2: .* Golly"),
    ],
)
def test_the_warning_names_both_readings(text, cells, message):
    with pytest.warns(LifelikeWarning, match=message) as caught:
        assert Pattern.parse(text).array.tolist() == cells
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "text",
    [
        *(text for name, text in GLIDER_FILES.items() if name != "padded csv"),
        "x = 2, y = 2\n?o$ob!",
        "x = 2, y = 2\n?o5b$2o$3b!",
        "?.\n.X",
        "x = 2, y = 2\no$bo",
        "\tO\n\t\n\tO",
        "x = 2, y = 2\nbo$o$",
        "x = 2, y = 9\no!",
        "#CXRLE Gen=1\n#CXRLE Pos=-1,0\n#N a\nx = 1, y = 1, rule = Life:P2,1\no!",
        "#N a\n#CXRLE Pos=0,0\nx = 1, y = 1, rule = Life:P2,1\no!",
        "#N a\n#CXRLE Pos=0,9\nx = 1, y = 1, rule = Life:P2,0\no!",
        "#N a\n#CXRLE Pos=5,5\nx = 1, y = 1\no!",
        "#\n.O.",
        "#\n# A title\n#\n...",
        "2 2\n0 1\n1 0\n1 1",
        Pattern([[-1, 0, 0], [0, 0, 0], [1, 0, 0]]).to_rle(),
        Pattern([[-1, 0, 0], [0, 0, 0], [1, 0, 0]]).to_cells(),
        str(Pattern([[12, -1], [0, 0]])),
    ],
)
def test_a_clean_file_gives_no_warning(text):
    Pattern.parse(text)


def test_a_rule_of_ones_own_settles_the_doubt():
    assert Pattern.parse("x = 1, y = 1, rule = Bugs\no!", "B3567/S15678").population == 1
    assert Pattern.parse("2 2\n0 1\n1 0", "Life").array.tolist() == [[0, 1], [1, 0]]
    assert Pattern.parse("2 2\n0 1\n1 0", "/2/3").shape == (3, 2)


@pytest.mark.parametrize(
    ("text", "spelt_out"),
    [
        ("x = 3, y = 4\n?$ob2$3b!", "???\nO.?\n???\n..."),
        ("x = 2, y = 1\nb9b$9b!", ".."),
        ("x = 1, y = 2\n3o$b!", "OOO\n.??"),
        ("o$2bo!", "O??\n..O"),
        ("!\n.O\n\nO", ".O\n??\nO?"),
        ("3D version=1\nx=2 y=2 z=2\nb$bo/o!", ".?\n.O\n/\nO?\n??\n/"),
        ("O.\n..\n/\n.\n/", "O.\n..\n/\n.?\n??\n/"),
        ("#CANY 1x3\n#CANY 2bo!\nx = 3, y = 1\no!", "O??"),
    ],
)
def test_omitted_cells_can_be_any(text, spelt_out):
    assert Pattern.parse(text, omitted="any") == Pattern.parse(spelt_out)


def test_omitted_cells_of_a_pattern_that_is_read_in_chunks():
    rng = np.random.default_rng(0)
    cells = rng.integers(2, size=(400, 500))
    lengths = rng.integers(501, size=400)
    rows = ("".join("bo"[cell] for cell in row[:n]) for row, n in zip(cells, lengths, strict=True))
    found = Pattern.parse(f"x = 500, y = 400\n{'$'.join(rows)}!", omitted="any")
    assert np.array_equal(found, np.where(np.arange(500) < lengths[:, None], cells, -1))


@pytest.mark.parametrize(
    ("text", "if_dead", "if_any"),
    [("x = 3, y = 3\nbo$?bo$3o!", 28796, 25975), ("?X\n..X\nXXX", 18215, 16505)],
)
def test_omitted_cells_change_the_count(text, if_dead, if_any):
    counts = [LIFE.preimages(Pattern.parse(text, omitted=each)).count() for each in ("dead", "any")]
    assert counts == [if_dead, if_any]


@pytest.mark.parametrize("name", ["false-eden.rle", "false-eden.txt"])
def test_a_false_garden_of_eden(name):
    path = Path(__file__).with_name("cases") / name
    with pytest.warns(LifelikeWarning, match=f"{name}: row 8 is short"):
        assert LIFE.is_garden_of_eden(path)
    assert not LIFE.is_garden_of_eden(Pattern.read(path, omitted="any"))


def test_omitted_is_refused_where_it_means_nothing():
    with pytest.raises(ArgumentError, match="not 'unknown'"):
        Pattern.parse("o!", omitted="unknown")
    with pytest.raises(PatternError, match="dead in this format"):
        Pattern.parse("xq4_153", omitted="any")


@pytest.mark.parametrize(
    ("text", "spelt_out"),
    [
        ("x = 3, y = 2, rule = LifeHistory\nA.A$BA!", "O?O\n.O?"),
        ("x = 4, y = 2, rule = B36/S23Super\n?HpA!", "?.O?\n????"),
        ("x = 1, y = 1, rule = LifeHistory:T3,2\nD!", "???\n?.?"),
        ("[M2]\n#R LifeHistory\n1 1 0 0 2", "O?\n?."),
    ],
)
def test_unmarked_cells_can_be_any(tmp_path, text, spelt_out):
    (path := tmp_path / "mask").write_text(text)
    found = [Pattern.parse(text, unmarked="any"), Pattern.read(path, "Life:T3,2", unmarked="any")]
    found += Pattern.parse_all(text, unmarked="any") + Pattern.read_all(path, unmarked="any")
    assert found == [Pattern.parse(spelt_out)] * 4


def test_unmarked_is_checked():
    with pytest.raises(ArgumentError, match="unmarked is"):
        Pattern.parse("o!", unmarked="unknown")
    with pytest.warns(LifelikeWarning, match="no History or Super rule"):
        assert Pattern.parse("bo!", unmarked="any") == Pattern([[0, 1]])


def test_a_garden_of_eden_only_if_unmarked_cells_are_dead():
    text, always_alive = "x = 2, y = 1, rule = LifeHistory\nB!", Rule("B012345678/S012345678")
    for question in (always_alive.is_garden_of_eden, always_alive.minimal_orphan):
        with pytest.warns(LifelikeWarning, match='unmarked="any"'):
            assert question(text)
        assert question(Pattern.parse(text, unmarked="dead"))
