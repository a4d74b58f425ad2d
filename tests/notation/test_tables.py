"""Grids with labels, with blank fields, and drawn in other symbols."""

import numpy as np
import pytest
from notation.samples import GLIDER

from lifelike import Pattern, PatternError

pytestmark = pytest.mark.filterwarnings("error::lifelike.LifelikeWarning")

CELLS = np.random.default_rng(0).integers(2, size=(12, 13))


@pytest.mark.thorough
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("kind", [int, float, bool, "blank"])
@pytest.mark.parametrize("cells", [np.array(GLIDER), CELLS])
def test_frames_as_pandas_writes_them(cells, kind, index, header):
    import pandas as pd

    frame = pd.DataFrame(np.where(cells, 1, np.nan) if kind == "blank" else cells.astype(kind))
    texts = [frame.to_csv(sep=each, index=index, header=header) for each in ",;\t"]
    texts.append(frame.to_csv(index=index, header=header, quoting=1))
    texts += [frame.to_string(index=index, header=header)] * (kind != "blank")
    for text in texts:
        assert Pattern.parse(text) == Pattern.parse(text, "Life") == Pattern(cells), text


@pytest.mark.thorough
def test_labels_on_both_sides_leave_no_doubt():
    import pandas as pd

    whole = pd.DataFrame(CELLS)
    frames = [whole.iloc[3:7, 2:9], whole.iloc[::-2], whole.iloc[:2, :2], whole.iloc[:1, :1]]
    frames += [whole.add_prefix("col_"), whole.rename_axis("row"), 2 * whole]
    for frame in [*frames, pd.DataFrame(GLIDER, columns=list("ABC"))]:
        for separator in ",\t":
            assert Pattern.parse(frame.to_csv(sep=separator)) == Pattern(frame.to_numpy())


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        ("c0,c1\n0,1", [[0, 1]]),
        ("0,1\nTrue,False", [[1, 0]]),
        ("0.0,1.0,2.0\n0.0,1.0,1.0", [[0, 1, 1]]),
        (";0,0;1,0\n0,0;1,0;0,0", [[1, 0]]),
        ("0.0,1.0\n1.0,1.0", [[0, 1], [1, 1]]),
        ("0,1\n1,1", [[0, 1], [1, 1]]),
        ("0,1,2,3\n2,0,1,1\n!Rule: /2/3", [[2, 0, 1, 1]]),
        ("1,1\n1,\n", [[1, 1], [1, 0]]),
        ("x;x\n;\nx;x", [[1, 1], [0, 0], [1, 1]]),
        (",*\n*", [[0, 1], [1, 0]]),
        ("\tX\nX\t", [[0, 1], [1, 0]]),
        ("\tX\tX\n\tX\tX", [[1, 1], [1, 1]]),
        ("\tXX\n\tX", [[1, 1], [1, 0]]),
        ("# #\n###\n# #", [[1, 0, 1], [1, 1, 1], [1, 0, 1]]),
        ("   *\n\n  * *", [[0, 1, 0], [0, 0, 0], [1, 0, 1]]),
        ("@\xa0@@", [[1, 0, 1, 1]]),
        (" █\n██", [[0, 1], [1, 1]]),
        ("◻◼◻\n◻◻◼\n◼◼◼", GLIDER),
        ("⬜\ufe0f⬛\ufe0f\n⬛⬜", [[0, 1], [1, 0]]),
        ("□ ■\n■ ?", [[0, 1], [1, -1]]),
    ],
)
def test_cells(text, cells):
    assert Pattern.parse(text).array.tolist() == cells


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("row,column\n0,1\n1,1", "such headings"),
        ("0,,1\n0,1,1", "dead cell in a grid with no 0"),
        (",1\n1,k", "line 2, column 3: .* not 'k'"),
        ("\t1\n\t\t1\tk", "line 2, column 5: .* not 'k'"),
        (",0,1\n0,1,1\n1,0,k", "line 3, column 5: .* not 'k'"),
        (",1\n\n1,", "line 2, .* empty row"),
        (",O\nX,", "ambiguous"),
        ("1,1,1\n1,1", "expected 3 cells"),
    ],
)
def test_errors(text, message):
    with pytest.raises(PatternError, match=message):
        Pattern.parse(text)
