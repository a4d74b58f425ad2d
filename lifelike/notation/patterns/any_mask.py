"""ANY cells in files for Golly, which skips a `?` and so would move every cell after it.

They are written dead, and marked in comments that hold a small RLE of their own:

    #CANY 2x3
    #CANY bo$2bo!

Ordinary comments are written with a space after their mark, so none can pass for this.
"""

from collections.abc import Sequence

from lifelike.model.cells import ANY, Cells
from lifelike.notation.patterns import runs
from lifelike.notation.patterns.source import Line


def write(cells: Cells, tag: str) -> list[str]:
    mask = cells == ANY
    if not mask.any():
        return []
    code = runs.encode(mask, width=runs.LINE_WIDTH - len(tag))
    return [tag + text for text in (_box(cells), *code)]


def apply(cells: Cells, lines: Sequence[Line], tag: str) -> Cells:
    """Set the marked cells to ANY. Each of `lines` starts with `tag`."""
    if not lines:
        return cells
    box, *code = (line.part(len(tag)) for line in lines)
    if box.text.lower() == _box(cells):
        body = runs.Body(code)
        body.text = body.text.lower()
        mask = runs.decode(body, cells.ndim, cells.shape)
        if mask.shape == cells.shape and not (cells[mask != 0] > 0).any():
            cells[mask != 0] = ANY
            return cells
    raise lines[0].error(
        f"the {tag.strip()} lines mark ANY cells of another pattern, so this one was changed "
        "after they were written; delete them"
    )


def _box(cells: Cells) -> str:
    return "x".join(map(str, cells.shape))
