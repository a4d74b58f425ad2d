import gzip

import pytest
from notation.samples import GLIDER, GLIDER_FILES, OTHER_FILES, SEVERAL_PATTERNS

from lifelike import LifelikeWarning, Pattern, PatternError, Rule

pytestmark = pytest.mark.filterwarnings("error::lifelike.LifelikeWarning")

LINE, BLOCK = Pattern([[1, 1, 1]]), Pattern([[1, 1], [1, 1]])


@pytest.mark.parametrize("text", SEVERAL_PATTERNS)
def test_each_pattern_is_read(text):
    assert Pattern.parse_all(text) == [LINE, BLOCK]
    with pytest.warns(LifelikeWarning, match="read_all"):
        Pattern.parse(text)


def test_the_warning_says_what_became_of_the_second():
    with pytest.warns(LifelikeWarning, match="line 3: .* only the first is read"):
        assert Pattern.parse("3o!\n\n2o$2k!") == LINE
    with pytest.warns(LifelikeWarning, match="line 3: .* read as part of the first"):
        assert Pattern.parse("!Name: a\nOOO\n!Name: b\nOO\nOO").shape == (3, 3)


@pytest.mark.parametrize("ending", ["\n", ""])
def test_each_keeps_its_own_rule_name_comments_and_any_cells(tmp_path, ending):
    patterns = [
        Pattern([[1, -1]], "HighLife", name="One!", comments=["x = 1", "3o!"]),
        Pattern([[[1], [0]], [[0], [1]]], "3D4,5/5", name="Two"),
        Pattern([[[1, 1]]], "3D5..7/6"),
        Pattern([[2, 0], [-1, 1]], "/2/3", comments="Three"),
        Pattern([[0, 0]], "Life"),
        Pattern([1, 0, 1], "W30"),
    ]
    text = "".join(pattern.to_rle().rstrip() + ending for pattern in patterns)
    (tmp_path / "all.rle.gz").write_bytes(gzip.compress(text.encode()))
    found = Pattern.read_all(tmp_path / "all.rle.gz")
    assert [(each, each.rule, each.name, each.comments) for each in found] == [
        (each, each.rule, each.name, each.comments) for each in patterns
    ]


@pytest.mark.parametrize(
    "after",
    [
        "Bob",
        "Bob!",
        "Found in 1999!\n1999!",
        "It cost $5! Really!",
        "[[ THEME 2 ]]\n[1] A reference",
        "#C [[ AUTOSTART ]]",
        "@RULE Mine\nx = 1, y = 1\no!",
    ],
)
def test_prose_after_an_rle_is_no_pattern(after):
    text = f"x = 3, y = 1\n3o!\n{after}"
    assert [Pattern.parse(text)] == Pattern.parse_all(text) == [LINE]


def test_one_pattern_is_a_list_of_one():
    for text in {*GLIDER_FILES.values(), *OTHER_FILES} - {GLIDER_FILES["padded csv"]}:
        assert Pattern.parse_all(text) == [Pattern.parse(text)]


def test_the_choices_apply_to_each():
    found = Pattern.parse_all("bo$2bo$3o!\n" * 2, "Seeds", omitted="any")
    assert [(each.array[0, 2], each.rule) for each in found] == [(-1, Rule("Seeds"))] * 2
    assert found[0].array[1:].tolist() == GLIDER[1:]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("3o!\n\n2o$2k!", "line 3, column 5"),
        ("3o! 2o$2k!", "line 1, column 9"),
        ("xs4_33\nxs4_33\nyl144_1_16\nxs4_33", "line 3, column 1"),
        ("[[1]]\n[[1]] and\n[[1]]", "line 2, column 7"),
        ("x = 6000, y = 6000\n!\n" * 1000, "first 2 patterns .* limit of 67,108,864 cells"),
        ("x = 1, y = 1, rule = R100,C256,S1,B1\n!\n" * 1000, "entries in their rules' tables"),
        ("o!" * 100_001, "limit of 100,000 patterns"),
    ],
    ids=lambda value: value[:20],
)
def test_a_later_fault_is_not_skipped(content, message):
    with pytest.raises(PatternError, match=message):
        Pattern.parse_all(content)
