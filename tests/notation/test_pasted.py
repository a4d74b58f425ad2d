"""Text as it comes from a web page."""

import numpy as np
import pytest
from notation.samples import GLIDER, SPELLINGS

from lifelike import LifelikeWarning, Pattern, PatternError, Rule

pytestmark = pytest.mark.filterwarnings("error::lifelike.LifelikeWarning")

RLE = "x = 3, y = 3, rule = B3/S23\nbo$2bo$3o!"


@pytest.mark.parametrize("inner", [RLE, RLE.replace("\n", " "), "bo$2bo$3o!", ".O.\n..O\nOOO"])
@pytest.mark.parametrize(
    "wrapper",
    [
        "Code: Select all\n\n{}\n",
        "Look at this!\nCODE: SELECT ALL / Show in Viewer\n{}",
        "Code: Select all {}",
        "Code:\n```\n{}\n```",
        "```\n{}\n```",
        "Here it is:\n\n```rle\n{}\n```\n\nEnjoy, Bob",
        "```{}```",
        "```rle\n{}",
        "{}\n```",
        "~~~\n{}\n~~~",
        "[code]{}[/code]",
        "<pre><code>{}\n</code></pre>",
    ],
)
def test_what_surrounds_a_pattern(wrapper, inner):
    assert Pattern.parse_all(wrapper.format(inner)) == [Pattern(GLIDER)]


def test_a_first_row_is_not_taken_for_the_name_of_a_language():
    assert Pattern.parse("```OO\nO.```").array.tolist() == [[1, 1], [1, 0]]


def test_a_fence_in_the_prose_after_an_rle():
    assert Pattern.parse(f"{RLE}\nRun:\n```\ngolly\n```") == Pattern(GLIDER)


def test_an_error_keeps_its_place():
    with pytest.raises(PatternError, match="line 2, column 21: expected a count"):
        Pattern.parse("Code:\n```x = 3, y = 1 bo$ok!```")


@pytest.mark.parametrize("canonical", SPELLINGS)
def test_every_rule_ends_where_the_cells_begin(canonical):
    for rule in (canonical, *SPELLINGS[canonical]):
        whole = f"x = 3, y = 1, rule = {rule.strip()}\nb 2o!"
        for override in (None, canonical):
            try:
                expected = Pattern.parse(whole, override)
            except PatternError:  # Not a rule for a plane.
                continue
            found = Pattern.parse(whole.replace("\n", " "), override)
            assert (found, found.rule) == (expected, Rule(canonical))


@pytest.mark.parametrize(
    "text",
    [
        "x = 3, y = 3 bo$2bo$3o!",
        "x=3,y=3,rule=B3/S23, bo$2bo$3o! Found at t = 4",
        "x = 3, y = 3, rule = B3/S23, h = 0 bo$2bo$3o!",
        "x = 3, y = 3, rule = Mystery bo$2bo$3o!",
        "x = 3, y = 3, rule = My Own Box b o $2bo$3o!",
        "x = 3, y = 3, rule = Mystery bo\n$2bo$3o!",
        "x = 3, y = 3, rule = My Own Box\nbo$2bo$3o!",
        "x = 3, y = 3, rule = MysteryHistory BA$2.A$3A!",
        "x = 3, y = 3, rule = B3/S23\tbo$2bo$3o",
    ],
)
def test_an_override_keeps_every_cell(text):
    assert Pattern.parse(text, "Seeds") == Pattern(GLIDER)


@pytest.mark.parametrize("rule", [None, "Life"])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x = 3, y = 3, rule = B3/S23bo$2bo$3o!", "runs into cells"),
        ("x = 9, y = 2, rule = B3/S232obob2o\n$o!", "runs into cells"),
        ("x=3,y=3,h=0,bo$\n2bo$3o!", "runs into cells"),
        ("#N Glider bo$2bo$3o!", "a comment takes up its whole line"),
        ("#r B3/S23 bo$\n2bo$3o!", "runs into cells"),
        ("xs4_33/b3s23 xq4_153", "runs into cells"),
        ("#Life 1.05 #P 0 0 .* ..* ***", "restore the line breaks"),
        ("#Life 1.06 0 0 1 -1", "restore the line breaks"),
        ("[M2] (golly 3.3) #R B3/S23 .*$ 4 1 0 0 0", "restore the line breaks"),
    ],
)
def test_cells_that_cannot_be_told_from_the_header_are_refused(text, message, rule):
    with pytest.raises(PatternError, match=message):
        Pattern.parse(text, rule)


@pytest.mark.parametrize(
    ("rule", "shape"), [("Life", (9, 200)), ("/2/3", (5, 90)), ("3D4,5/5", (3, 4, 20))]
)
def test_our_own_files_with_their_lines_joined(rule, shape):
    cells = np.random.default_rng(0).integers(-1, Rule(rule).states, size=shape)
    pattern = Pattern(cells, rule, name="Soup", comments=["One", "Two"])
    found = Pattern.parse(pattern.to_rle().replace("\n", " "))
    assert (found, found.rule, found.name) == (pattern, pattern.rule, "Soup")
    assert found.comments == pattern.comments


@pytest.mark.parametrize("rule", ["B3/S233o", "B3/S23 oxo", "LifeHistory ABA"])
def test_an_unknown_rule_that_may_end_in_cells(rule):
    with pytest.warns(LifelikeWarning, match="may end in cells"):
        Pattern.parse(f"x = 3, y = 2, rule = {rule}\no$o!", "Life")


def test_no_cut_that_loses_cells_goes_unnoticed():
    for stop in range(len("x = 3, y = 3"), len(RLE) - 1):
        with pytest.raises((LifelikeWarning, PatternError)):
            Pattern.parse(RLE[:stop], "Life")
