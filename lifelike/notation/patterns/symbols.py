"""Grids that are drawn with black and white squares, or with one symbol among spaces."""

import math
import re

from lifelike.notation.patterns.source import Line, Source

_BLACK, _WHITE = "■◼◾▪⬛█●⚫", "□◻◽▫⬜░○⚪"
# The last two only ask for a square to be drawn as text or as an emoji.
_LETTERS = str.maketrans(_BLACK + _WHITE, "O" * len(_BLACK) + "." * len(_WHITE), "\ufe0e\ufe0f")
_SPACE = re.compile(r"[^\S\t]")
_SEPARATED = re.compile(r"O(?:\.O)++")
_DOUBLED = re.compile(r"(?:██|░░|\s\s)*+")


def as_letters(source: Source, rows: list[Line]) -> list[Line]:
    """The same rows, in . and O if they were drawn in either way."""
    filled = [line for line in rows if line.text]
    if filled and all(_DOUBLED.fullmatch(line.text) for line in filled):
        source.doubt(filled[0], "each █ is read as a cell, but two may draw one; write . and O")
    rows = [line._replace(text=line.text.translate(_LETTERS)) for line in rows]
    filled = [line for line in rows if line.text]
    symbols = set(_SPACE.sub("", "".join(line.text for line in filled)).upper())
    if len(symbols) != 1 or not symbols <= set("OX*#@"):
        return rows
    if len({line.tabs[0] for line in filled}) > 1:  # Fields between tabs, some of them blank.
        return rows
    margin = min(line.indent for line in filled)
    drawn = [_dotted(line, margin) if line.text else line for line in rows]
    texts = {line.text for line in drawn if line.text}
    if len(texts) == 1 and _SEPARATED.fullmatch(min(texts)):
        source.doubt(
            filled[0],
            "the spaces are read as separators, but may be dead cells; delete them, or write . "
            "for each",
        )
        return rows
    if _is_evenly_spaced(texts):
        source.doubt(
            filled[0],
            "every space is read as a dead cell, but some may be separators; write . for each "
            "dead cell",
        )
    return drawn


def _is_evenly_spaced(texts: set[str]) -> bool:
    """Whether the live cells keep to every second column, or every third, and so on."""
    return math.gcd(*(cell.start() for text in texts for cell in re.finditer("O", text))) > 1


def _dotted(line: Line, margin: int) -> Line:
    text = re.sub(r"[^.]", "O", _SPACE.sub(".", line.text))
    return Line(line.number, margin, "." * (line.indent - margin) + text)
