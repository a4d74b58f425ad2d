"""Showing results. Nothing is read as markup, and control characters are shown, not sent."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ParamSpec

from lifelike.plots import saved_to

_P = ParamSpec("_P")


def escaped(text: str) -> str:
    """`text` on one line, with whatever a terminal would obey written as a backslash escape."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def print_lines(*lines: str) -> None:
    for line in lines:
        print(escaped(line))


def print_table(rows: Iterable[Sequence[object]], align: str = "", indent: int = 0) -> None:
    """Print aligned columns; `align` has < or > for each, and the default is <."""
    cells = [[escaped(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        columns = zip(row, align.ljust(len(row), "<"), widths, strict=True)
        line = "  ".join(f"{cell:{side}{width}}" for cell, side, width in columns)
        print(" " * indent + line.rstrip())


def print_json(document: Mapping[str, Any] | Sequence[Any]) -> None:
    """Print one line of JSON. Give every integer that could outgrow 2^53 as a string."""
    print(json.dumps(document, allow_nan=False))


def save_plot(
    path: Path | None, plot: Callable[_P, object], *arguments: _P.args, **keywords: _P.kwargs
) -> None:
    """If --plot named a file, draw into it with this function of `lifelike.plots`."""
    if path:
        with saved_to(path) as ax:
            keywords["ax"] = ax
            plot(*arguments, **keywords)
