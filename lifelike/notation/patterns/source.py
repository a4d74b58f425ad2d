"""What every reader takes and gives."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lifelike.errors import Advice, PatternError, RuleError
from lifelike.model.automaton import Automaton
from lifelike.model.cells import ANY, Array, Cells
from lifelike.notation.patterns.arrays import check_box
from lifelike.notation.rules import has_overlay, parse_rule
from lifelike.notation.text import quote

INTEGER = r"[-+]?[0-9]{1,40}"

Omitted: TypeAlias = Literal["dead", "any"] | None
Unmarked: TypeAlias = Literal["dead", "any"] | None
Doubt: TypeAlias = tuple[str, ...]
"""A warning's reason, and then any advice that is kept apart."""

_CELLS_IN_A_RULE = re.compile(r"[$!]|(?:[0-9]?[0-9]?[bo]){5}$|\sx[spq][0-9]++_")
_ENDS_LIKE_CELLS = re.compile(r"(?:[0-9][bo]++|\s(?![A-Z][a-z]{2})[0-9.?A-Xbo-z]++)$")


class Line(NamedTuple):
    """A line without the white space around it.

    Attributes:
        indent: How many characters were before it.
        tabs: How many tabs were before it and after it. They may separate empty fields.
    """

    number: int
    indent: int
    text: str
    tabs: tuple[int, int] = (0, 0)

    @classmethod
    def of(cls, number: int, text: str, indent: int = 0) -> "Line":
        start, stripped = len(text) - len(text.lstrip()), text.strip()
        tabs = text.count("\t", 0, start), text.count("\t", start + len(stripped))
        return cls(number, indent + start, stripped, tabs)

    def part(self, start: int, stop: int | None = None) -> "Line":
        return Line.of(self.number, self.text[start:stop], self.indent + start)

    def error(self, message: str, index: int = 0) -> PatternError:
        return PatternError(f"line {self.number}, column {self.indent + index + 1}: {message}")

    def expected(self, what: str, index: int = 0, length: int | None = None) -> PatternError:
        found = self.text[index:][:length]
        return self.error(f"expected {what}, not {quote(found) if found else 'nothing'}", index)

    def check_box(self, shape: Sequence[int], index: int = 0) -> None:
        """Refuse, before it is made, a box that this line makes too large."""
        try:
            check_box(shape)
        except PatternError as error:
            raise self.error(str(error), index) from None

    def dead_box(self, shape: Sequence[int]) -> Cells:
        self.check_box(shape)
        return np.zeros(shape, dtype=np.int16)


class Joined:
    """Lines joined by spaces, for the formats that may be broken anywhere."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.lines = lines
        self.text = " ".join(line.text for line in lines)

    def error(self, message: str, index: int) -> PatternError:
        for line in self.lines:
            if index <= len(line.text):
                break
            index -= len(line.text) + 1
        return line.error(message, index)

    def expected(self, what: str, index: int, length: int | None = None) -> PatternError:
        rest = self.text[index:].lstrip()
        found = quote(rest[:length]) if rest else "nothing"
        return self.error(f"expected {what}, not {found}", len(self.text) - len(rest))


class FileRule(NamedTuple):
    """The rule that a file names.

    Attributes:
        automaton: None if it names none, or one that we cannot read and the caller overrides.
        has_overlay: Whether the file's odd states are alive and its even ones dead.
    """

    automaton: Automaton | None = None
    has_overlay: bool = False


@dataclass(frozen=True)
class Source:
    """One pattern's lines, from the first with text on it to the last, and the caller's choices.

    Attributes:
        override: The caller's own rule.
        omitted: What the cells that a row leaves out are, if the caller said.
        unmarked: What state 0 is in a History or Super file, if the caller said.
        doubts: Where a reader notes a second reading. They become warnings if the reading succeeds.
        blank_ends: The lines before and after `lines`, whose tabs may make rows of empty fields.
    """

    lines: list[Line]
    override: Automaton | None
    omitted: Omitted
    unmarked: Unmarked
    doubts: list[Doubt]
    blank_ends: Sequence[Line] = ()

    def doubt(self, line: Line, message: str, *advice: str) -> None:
        self.doubts.append((f"line {line.number}: {message}", *advice))

    def fill_omitted(self, cells: Cells, written: Array) -> None:
        """Settle the cells that lie beyond the `written` length of their rows. They start dead."""
        is_short = written < cells.shape[-1]
        if self.omitted == "any":
            cells[np.arange(cells.shape[-1], dtype=np.int32) >= written[..., None]] = ANY
        elif self.omitted is None and is_short.any() and (cells == ANY).any():
            reason = (
                f"row {is_short.argmax() + 1} is short in a pattern that has ? cells. Omitted "
                "cells are read as dead, but rlifesrc and others mean unknown"
            )
            self.doubts.append((reason, Advice.OMITTED))

    def rule(self, line: Line | None, start: int = 0, stop: int | None = None) -> FileRule:
        """Read the rule that stands in this part of a line."""
        if line is None or not (text := line.text[start:stop].strip()):
            return FileRule()
        doubts: list[str] = []
        try:
            automaton = parse_rule(text, doubts.append)
        except RuleError as error:
            if _CELLS_IN_A_RULE.search(text):
                message = f"the rule {quote(text)} runs into cells; put a line break after it"
                raise line.error(message, start) from None
            if self.override is None:
                message = f"{error} (a rule of your own overrides the file's)"
                raise line.error(message, start) from None
            if _ENDS_LIKE_CELLS.search(text):
                self.doubt(
                    line,
                    f"all of {quote(text)} is read as the file's rule, but it may end in cells; "
                    "put a line break before them, or delete it",
                )
            return FileRule(None, has_overlay(text))
        if doubts and self.override is None:
            self.doubt(line, doubts[0])
        return FileRule(automaton, has_overlay(text))


@dataclass(frozen=True)
class Drawing:
    """What a file holds.

    Attributes:
        origin: Golly's (y, x) for the first cell, or None for the corner of the rule's grid.
        is_placed: Whether a `#CXRLE Pos` gave the origin.
        late_position: That line if Golly would ignore it, and the origin that Golly would use.
        may_be_mask: Whether it has marked dead cells, and unmarked ones that are dead by default.
    """

    cells: Cells
    rule: FileRule
    name: str = ""
    comments: Sequence[str] = ()
    origin: tuple[int, int] | None = None
    is_placed: bool = False
    late_position: tuple[Line, tuple[int, int] | None] | None = None
    may_be_mask: bool = False


def rule_and_comments(source: Source, lines: Sequence[Line]) -> tuple[FileRule, list[str]]:
    """What the # lines of a Life 1.05, Life 1.06 or macrocell file say."""
    rule, comments = None, []
    for line in lines:
        mark = line.text[:2].upper()
        if mark == "#R":
            rule = line
        elif mark in ("#C", "#D", "#N", "#O"):
            comments.append(line.text[2:].strip())
    return source.rule(rule, 2), comments


def from_picture(source: Source, pixels: Cells, comments: Sequence[str] = ()) -> Drawing:
    """Doubt it if every cell seems to be a square of pixels. One colour alone shows nothing."""
    edges = [
        np.flatnonzero((lines[1:] != lines[:-1]).any(axis=1)) + 1 for lines in (pixels, pixels.T)
    ]
    side = int(np.gcd.reduce(np.concatenate([*edges, pixels.shape])))
    if side != 1 and any(map(len, edges)):
        reason = f"each pixel is read as a cell, but the picture is made of {side}×{side} blocks"
        advice = f"if so, shrink it to 1/{side} of its size, and otherwise save it as RLE"
        source.doubts.append((f"{reason}, and may be enlarged", advice))
    return Drawing(pixels, FileRule(), comments=comments, origin=centred(pixels.shape))


def centred(shape: Sequence[int]) -> tuple[int, int]:
    """The origin that puts a box in the middle of a grid."""
    return -(shape[-2] // 2), -(shape[-1] // 2)
