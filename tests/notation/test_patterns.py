import gzip
import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from notation.properties import check_pattern_content
from notation.samples import GLIDER, GLIDER_FILES, OTHER_FILES, SEVERAL_PATTERNS

from lifelike import Pattern, PatternError, Rule

pytestmark = pytest.mark.filterwarnings("ignore::lifelike.LifelikeWarning")

SAVED_AS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "pasted mark": lambda text: "\ufeff" + text,
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "indented": lambda text: "\t" + text.replace("\n", "\n\t"),
    "trailing spaces": lambda text: text.replace("\n", " \xa0\n"),
    "blank lines": lambda text: f"\n \n{text}\n\n",
    "upper case": str.upper,
    "lower case": str.lower,
    "no ending": lambda text: text.rstrip("!\n"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip in parts": lambda text: b"".join(
        gzip.compress(part.encode()) for part in text.partition("\n")
    ),
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
def test_every_format_gives_the_same_cells_however_it_was_saved(saved_as):
    for name, text in GLIDER_FILES.items():
        pattern = Pattern.parse(SAVED_AS[saved_as](text))
        assert (pattern.array.tolist(), pattern.rule) == (GLIDER, Rule("Life")), name


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("x = 1, y = 4\no3$o!", [[1], [0], [0], [1]]),
        ("x=2, y=2, rule=B3/S23\n2o$2o!", [[1, 1], [1, 1]]),
        ("x = 3, y = 1\noxy!", [[1, 1, 1]]),
        ("x = 1, y = 2\nz$\nxbx!", [[1, 0, 0], [1, 0, 1]]),
        ("x = 2, y = 1, rule = B3/S23, color = (1,2,3)\n2o!", [[1, 1]]),
        ("x = 12, y = 1\n1\n2o!", [[1] * 12]),
        ("x = 5000, y = 1\n4999bo!", [[0] * 4999 + [1]]),
        ("x = 3, y = 2\no!", [[1, 0, 0], [0, 0, 0]]),
        ("x = 1, y = 1\no5b$2o3$!", [[1, 0], [1, 1]]),
        ("x = 0, y = 0\nb!", []),
        ("x = 2, y = 2\no$\n#C between\nbo! 3o\nx = 9, y = 9\n9o!", [[1, 0], [0, 1]]),
        ("o2b$?!", [[1, 0, 0], [-1, 0, 0]]),
        ("!Name: mixed\nb$o!", [[0], [1]]),
        ("b2o", [[0, 1, 1]]),
        ("x = 4, y = 1, rule = /2/5\nA\n3D\n!", [[1, 4, 4, 4]]),
        ("P1\n0.!", [[16] + [0] * 10]),
        ("x = 4, y = 1, rule = /2/256\nXpA2yO!", [[24, 25, 255, 255]]),
        ("x = 3, y = 1, rule = /2/3\n2B!", [[2, 2, 0]]),
        ("x = 4, y = 1, rule = /2/3\n.a2b!", [[0, 1, 2, 2]]),
        ("x = 3, y = 1, rule = LifeSuper\npAX?!", [[1, 0, -1]]),
        ("x = 3, y = 1, rule = W30\nbo!", [0, 1, 0]),
        ("3D version=1\nx=2 y=2 z=3\n$o2/bo!", [[[0, 0], [1, 0]], [[0, 0]] * 2, [[0, 1], [0, 0]]]),
        ("#Life 1.06\n-1 0\n1 2", [[1, 0, 0], [0, 0, 0], [0, 0, 1]]),
        ("#Life 1.06", []),
        ("#Life 1.05\n#P 0 0\n** \n.*", [[1, 1], [0, 1]]),
        ("#Life 1.05\n#P\n*.\n\n.\n#P 0 0\n.*", [[1, 1], [0, 0]]),
        ("[M2]", []),
        ("[M2]\n.*$\n4 1 1 0 0", [[1, 0, 0, 0, 0, 0, 0, 0, 1]]),
        ("xs4_33", [[1, 1], [1, 1]]),
        ("xp2_7", [[1], [1], [1]]),
        ("XQ4_153", [[1, 1, 1], [0, 0, 1], [0, 1, 0]]),
        ("xs3_1w1x1", [[1, 0, 0, 1, 0, 0, 0, 1]]),
        ("xs2_1yz1", [[1] + [0] * 39 + [1]]),
        ("xs2_gz01", [[1, 0], [0, 1]]),
        ("!\nO\n\n*o", [[1, 0], [0, 0], [1, 1]]),
        ("0?\n1?", [[0, -1], [1, -1]]),
        ("x.\n?x", [[1, 0], [-1, 1]]),
        ("0, 1, *\n* ,-1, 0", [[0, 1, -1], [-1, -1, 0]]),
        ("**\n**", [[1, 1], [1, 1]]),
        ("#.#\n...", [[1, 0, 1], [0, 0, 0]]),
        ("#\n###", [[1, 0, 0], [1, 1, 1]]),
        ("#\n#", [[1], [1]]),
        ("# ?\n. #", [[1, -1], [0, 1]]),
        ("#,.\n.,#", [[1, 0], [0, 1]]),
        ("3 2\n.X.\nXX.", [[0, 1, 0], [1, 1, 0]]),
        ("2 3\n.X.\nXX.", [[0, 1, 0], [1, 1, 0]]),
        ("1,3,\n0,1,2", [[0, 1, 2]]),
        ("2 2\n01\n10", [[0, 1], [1, 0]]),
        ("1 1\n0 1", [[1, 1], [0, 1]]),
        ("[[1, ?,], [-- 0],]", [[1, -1], [-1, 0]]),
    ],
    ids=lambda value: repr(value)[:40],
)
def test_cells(text, cells):
    assert Pattern.parse(text).array.tolist() == cells


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("x = 1, y = 1, rule = R2,C2,S5,7-9,B6,NN, h = 0\no!", "R2,C2,S5,7-9,B6,NN"),
        ("x = 1, y = 1, h = 0, rule = B36/S23:T0,8,\no!", "B36/S23:T0,8"),
        ("x = 1, y = 1, rule = Day & Night\no!", "B3678/S34678"),
        ("x = 1, y = 1, rule = MAPAAD//w==\no!", "MAPAAD//w"),
        ("#r 23/36\nx = 1, y = 1\no!", "B36/S23"),
        ("#Life 1.05\n#R B234\n#P\n*", "B234/S"),
        ("#R 23/36\n.*", "B36/S23"),
        ("[M2]\n#R B2/S\n*$", "B2/S"),
        ("!Rule: B2/S\nO", "B2/S"),
        ("xs4_33/b36s23", "B36/S23"),
        ("012", "None"),
    ],
)
def test_rule_of_a_file(text, rule):
    assert str(Pattern.parse(text).rule) == rule


def test_an_override_replaces_even_an_unknown_rule():
    text = "x = 2, y = 1, rule = MysteryHistory\nCB!"
    with pytest.raises(PatternError, match=r"line 1, column 22: .*Mystery"):
        Pattern.parse(text)
    pattern = Pattern.parse(text, rule="HighLife")
    assert (pattern.array.tolist(), pattern.rule) == ([[1, 0]], Rule("B36/S23"))


def test_position_counts_only_on_the_files_own_grid():
    text = "#CXRLE Pos=-1,0\nx = 1, y = 1, rule = B3/S23:P3,2\no!"
    assert Pattern.parse(text).array.tolist() == [[1, 0, 0]]
    assert Pattern.parse(text, rule="B3/S23").shape == (1, 1)
    assert Pattern.parse(text.replace("-1,0", "-1,-1")).array.tolist() == [[1, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize("options", [{}, {"fmt": "%d"}, {"delimiter": ",", "header": "a, b!"}])
@pytest.mark.parametrize("cells", [[[0, 1, -1], [1, 1, 0]], [[1], [0], [-1]], [[1, 0]]])
def test_numpy_savetxt(cells, options):
    file = io.StringIO()
    np.savetxt(file, cells, **options)
    assert Pattern.parse(file.getvalue()).array.tolist() == cells


@pytest.mark.parametrize("write", [str, repr, lambda cells: json.dumps(cells.tolist(), indent=1)])
@pytest.mark.parametrize("kind", [np.int16, int, float, bool])
@pytest.mark.parametrize("shape", [(50,), (1, 1), (3, 45), (2, 3, 4)])
def test_nested_lists(shape, kind, write):
    cells = np.random.default_rng(0).integers(-1, 3, size=shape).astype(kind)
    assert Pattern.parse(write(cells)) == Pattern(cells)


DEEP_TREE = "[M2]\n*$\n" + "".join(f"{n + 3} {n} {n} {n} {n}\n" for n in range(1, 60))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "line 1, column 1: .* empty"),
        ("!Name: only", "expected rows of cells"),
        ("x = 3, y = 1\n  o\n  o ok!", "line 3, column 6: expected a count, .* not 'k'"),
        ("x = 3, y = -1\no!", "line 1, column 12: expected a size for y"),
        ("x = 3\no!", "expected y ="),
        ("x = 3, y = 1\no3", "line 2, column 2: expected a cell or . after the count"),
        ("o0b$o!", "column 2: expected a count of at least 1"),
        ("o/o!", "not '/'"),
        ("Wow!\nx = 1, y = 1\no!", "line 1, column 1: expected a # comment"),
        ("x = 1, y = 1, rule = /2/256\nyP!", "last state is yO"),
        ("x = 2, y = 1, rule = /2/3\n.C!", r"index \(0, 1\) has state 3"),
        ("x = 2, y = 1, rule = LifeHistory\nAF!", r"index \(0, 1\) has state 6"),
        ("#CXRLE Pos=4,0\nx = 1, y = 1, rule = Life:P8,8\no!", "does not fit"),
        ("#CANY 1x3\n#CANY 2bo!\nx = 1, y = 1\no!", "changed after"),
        ("#CANY 1x1\n#CANY o!\nx = 1, y = 1\no!", "changed after"),
        ("#Life 1.06\n0 0\n1 a", "line 3, column 1: expected two whole numbers"),
        ("#Life 1.05\n#P 0 0\n.*2", "line 3, column 3"),
        ("#Life 1.02", "only 1.05 and 1.06"),
        ("#MCell 4.20\n#L A$", "MCell"),
        ("[M2]\n*$\n4 1 2 0 0", "line 3, column 5: expected 0 or an earlier node"),
        ("[M2]\n*$\n5 1 0 0 0", "level 4"),
        ("[M2]\n.........*$", "eight"),
        ("xs4_3", "promises 4"),
        ("xp2_7y", "column 6"),
        ("xq4_3_3", "multi-state"),
        ("yl144_1_16_afb5f3db909e60548f086e22ee3353ac", "holds no cells"),
        ("0, a, 1\n0, -a, 1'", "line 1, column 4: .*Logic Life Search"),
        ("0 1\n\n1 0", "line 2, .*Logic Life Search"),
        ("* *\n* *", "Logic Life Search"),
        ("01*\n010", "line 1, column 3: .*ambiguous"),
        ("OX\nXO", "ambiguous"),
        (".0\n0.", "ambiguous"),
        (" O\n  ?\nOOO", "spaces are cells only among one other symbol"),
        ("#O#\n...", "# and O together are ambiguous"),
        ("#0\n0#", "ambiguous"),
        ("# A title\n#\n##", "line 2, column 1: this may be a comment or a row"),
        ("4 3\n.X.\n..X\nXXX", "line 1, column 1: as a size, 4 by 3 does not match the 3×3 grid"),
        ("3 2\n.X.\n.k.", "line 3, column 2"),
        ("[[0, 1],\n [1]]", "line 2, column 2: expected 2 items, as in the first list, not 1"),
        ("[[[0], [1]], [[1]]]", "expected 2 items"),
        ("[[0], [[1]]]", "column 8: .* nested"),
        ("[[0, 1], 1]", r"column 10: expected \[ or \], not '1\]'"),
        ("[[0, 1]", r"expected \[ or \], not nothing"),
        ("[[0]]]", "column 6: expected nothing after the list"),
        ("[[0,,1]]", "column 5: .* an empty field"),
        ("[[0,\n null]]", "line 2, column 2: .* not 'null'"),
        ("[[256]]", "not '256'"),
        (str(np.zeros((40, 40), int)), "numpy left cells out"),
        ("[" * 100_000, "limit of 8"),
        ("#N/A,1\n0,1", "not '#N/A'"),
        ("0,1\n1,#REF!", "line 2, column 3: .* not '#REF!'"),
        ("0,,1\n0,1,1", "column 3: .*an empty field"),
        ('"1,0","0,0"', "expected a cell"),
        ("0,0.5", "not '0.5'"),
        ("010\n01", "line 2, column 1: expected 3 cells"),
        (b"PK\x03\x04", "zip"),
        (gzip.compress(b"3o!")[:-5], "cut short"),
        (b"\x1f\x8b" + bytes(20), "damaged"),
        ("99999999999999999999o!", "limit of 67,108,864"),
        ("o\n9999999o$\n99$o!", "line 3, column 4: .*limit"),
        ("x = 99999, y = 99999\no!", "limit"),
        ("x = 0, y = 999999999999999999999\n!", "limit"),
        ("#CXRLE Pos=1,1\nx = 1, y = 1, rule = Life:P99999\no!", "limit"),
        ("#Life 1.06\n0 0\n99999999999999999999 1", "line 3, .*limit"),
        ("#Life 1.05\n*\n#P 99999 99999\n*", "limit"),
        (DEEP_TREE, "limit"),
        ("O" * 70_000 + "\nO" * 1000, "limit"),
        ("\n" * 200_000, "limit of 100,000 lines"),
        (gzip.compress(b"o" * 2**20) * 100, "limit of 4 MiB"),
        (gzip.compress(b"") * 1000, "limit of 200 members"),
    ],
    ids=lambda value: repr(value[:30]) if isinstance(value, str) else "bytes",
)
def test_errors_name_the_place_and_the_cause(content, message):
    with pytest.raises(PatternError, match=message):
        Pattern.parse(content)


def grids(highest, dimensions):
    shapes = array_shapes(min_dims=dimensions, max_dims=dimensions, max_side=9)
    return arrays(np.int16, shapes, elements=st.integers(-1, highest))


@pytest.mark.parametrize(
    ("rule", "highest", "dimensions"),
    [("B36/S23", 1, 2), ("/2/3", 2, 2), ("/2/256", 255, 2), ("W30", 1, 1), ("3D4,5/5", 1, 3)],
)
@settings(max_examples=30)
@given(data=st.data())
def test_round_trips(rule, highest, dimensions, data):
    pattern = Pattern(data.draw(grids(highest, dimensions)), rule)
    texts = [pattern.to_rle()] + ([pattern.to_cells()] if highest == 1 and dimensions < 3 else [])
    for text in texts:
        again = Pattern.parse(text)
        assert (again, again.rule) == (pattern, Rule(rule))
    assert Pattern.parse(str(pattern), rule) == pattern


def test_a_large_pattern_survives_being_read_in_chunks():
    cells = np.random.default_rng(0).choice([-1, 0, 0, 1, 30, 30, 255], size=(300, 400))
    text = Pattern(cells, "/2/256").to_rle()
    assert max(map(len, text.splitlines())) <= 70
    assert np.array_equal(Pattern.parse(text), cells)


TRICKS = [
    "ANY 1x1",
    "Rule: B2/S",
    "Name: x",
    "XRLE Pos=9,9",
    "a\n3o!",
    "\x1b[31m",
    "a\x85OO",
    "\ud800",
]


@pytest.mark.thorough
@given(
    name=st.text() | st.sampled_from(TRICKS), comments=st.lists(st.text() | st.sampled_from(TRICKS))
)
def test_no_name_or_comment_breaks_a_file(name, comments):
    pattern = Pattern([[1, -1, 0]], name=name, comments=comments)
    for text in (pattern.to_rle(), pattern.to_cells()):
        assert text.replace("\n", "").isprintable()
        again = Pattern.parse(text.encode())
        assert (again, again.name, again.comments) == (pattern, pattern.name, pattern.comments)
        assert again.rule == Rule("Life")


def test_names_and_comments_are_read_as_plain_text():
    pattern = Pattern.parse(b"#N [b]Old\x1b[0m\n#O Ekstr\xf6m\n#C a\x0c3o!\no!")
    assert (pattern.name, pattern.comments) == ("[b]Old\ufffd[0m", ("Ekström", "a 3o!"))
    assert pattern.population == 1


@st.composite
def damaged_files(draw):
    data = draw(st.sampled_from([*GLIDER_FILES.values(), *OTHER_FILES, *SEVERAL_PATTERNS]))
    data = data.encode() if isinstance(data, str) else data
    start = draw(st.integers(0, len(data)))
    patch = draw(
        st.binary(max_size=2) | st.text("019bo.A*$!?#/,-[] \n", max_size=3).map(str.encode)
    )
    return data[:start] + patch + data[start + draw(st.integers(0, 3)) :]


@pytest.mark.thorough
@settings(max_examples=500)
@given(st.binary() | st.text() | damaged_files())
def test_any_content_gives_a_pattern_or_a_pattern_error(content):
    check_pattern_content(content)
