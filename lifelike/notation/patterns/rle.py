"""Run-length encoding, and RLE3, its extension to three dimensions in Golly's 3D script."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile

import numpy as np

from lifelike.errors import PatternError
from lifelike.model.automaton import Automaton
from lifelike.model.cells import Cells
from lifelike.notation.patterns import any_mask, header_line, runs
from lifelike.notation.patterns.source import INTEGER, Drawing, FileRule, Line, Source, centred
from lifelike.notation.rules import format_rule

HEADER = re.compile(r"x\s*+=", re.IGNORECASE)
RLE3 = re.compile(r"3D(?:\s++[a-z]++=|$)", re.IGNORECASE)

_MASK_TAG = "#CANY "
_SIZE = re.compile(r"([0-9]{1,40})[,;\s]*+")
_POSITION = re.compile(rf"\bPos\s*+=\s*+({INTEGER})\s*+,\s*+({INTEGER})", re.IGNORECASE)
_COORDINATES = re.compile(rf"{INTEGER}\s++{INTEGER}")
_END_OF_A_ROW = re.compile(r"[0-9.?A-Xbo]\$|[0-9][bo]!")
_TWO_STATE_CAPITALS = str.maketrans("BOXYZ", "boooo")


@dataclass
class _Parts:
    """A file's lines, sorted by their job."""

    name: str = ""
    comments: list[str] = field(default_factory=list)
    header: Line | None = None
    old_rule: Line | None = None
    position: tuple[int, int] | None = None
    position_line: Line | None = None
    mask: list[Line] = field(default_factory=list)
    code: list[Line] = field(default_factory=list)

    def add_comment(self, line: Line) -> None:
        mark, rest = line.text[:2].upper(), line.text[2:].strip()
        if line.text[: len(_MASK_TAG)].upper() == _MASK_TAG:
            self.mask.append(line)
        elif line.text[:6].upper() == "#CXRLE":
            if position := _POSITION.search(line.text):
                self.position = int(position[2]), int(position[1])
                self.position_line = line
        elif line.text[2:3].strip() or mark not in ("#C", "#D", "#N", "#O", "#P", "#R"):
            self.comments.append(line.text[2 if mark == "#C" else 1 :].strip())
        elif mark == "#N" and not self.name:
            self.name = rest
        elif mark not in ("#P", "#R"):
            self.comments.append(rest)
        elif mark == "#R" and not _COORDINATES.fullmatch(rest):
            self.old_rule = line


def read(source: Source) -> Drawing:
    is_rle3 = bool(RLE3.match(source.lines[0].text))
    parts = _sort_lines(source.lines[is_rle3:])
    fields = _header_fields(parts.header) if parts.header else {}
    dimension = 3 if is_rle3 or "z" in fields else 2
    box = _box(parts.header, fields, "zyx"[-dimension:]) if parts.header else None
    if "rule" in fields:
        rule = source.rule(parts.header, *fields["rule"])
    else:
        rule = source.rule(parts.old_rule, 2)
    if parts.header and (glued := _END_OF_A_ROW.search(parts.header.text)):
        raise parts.header.error(
            "the header runs into cells; put a line break after it", glued.start()
        )
    body = runs.Body(parts.code)
    body.text = _restore_case(body.text, rule, source.override)
    cells = runs.decode(body, dimension, box)
    if parts.header and not body.is_closed:
        _doubt_if_cut_short(source, body, cells.shape)
    if not parts.header:
        _doubt_if_header_is_hidden(source)
    is_all_any = rule.has_overlay and source.unmarked == "any"
    if (source.omitted == "any" or "?" in body.text) and not is_all_any:
        source.fill_omitted(cells, runs.written_lengths(body, cells.shape))
    cells = any_mask.apply(cells, parts.mask, _MASK_TAG)
    origin = centred(box) if box and all(box) else None
    drawing = Drawing(cells, rule, parts.name, parts.comments, parts.position or origin)
    if parts.position_line is None:
        return drawing
    above = source.lines[: source.lines.index(parts.position_line)]
    is_late = not all(line.text.upper().startswith("#CXRLE") for line in above)
    late_position = (parts.position_line, origin) if is_late else None
    return replace(drawing, is_placed=True, late_position=late_position)


def _doubt_if_header_is_hidden(source: Source) -> None:
    for line in takewhile(lambda line: line.text[:1] in "#", source.lines):
        if header_line.WITHIN_A_LINE.search(line.text):
            source.doubt(
                line,
                "all of this line is read as a comment, but it holds a header; start a new line "
                "at the header, or delete it",
            )
            return


def _doubt_if_cut_short(source: Source, body: runs.Body, shape: Sequence[int]) -> None:
    """With no `!`, only cells that run to the end of the box show that none were lost."""
    if not all(shape):
        return
    last_row = runs.written_lengths(body, shape).flat[-1]
    if last_row < (1 if body.text.endswith("$") else shape[-1]):
        lack = "its last row is short" if last_row else "fewer rows than its header says"
        source.doubt(
            (body.lines or source.lines)[-1],
            f"the RLE has no closing ! and {lack}, so it may have been cut short; copy it again, "
            "or add the ! if it is whole",
        )


def _sort_lines(lines: Sequence[Line]) -> _Parts:
    parts = _Parts()
    header = next((line for line in lines if HEADER.match(line.text)), None)
    for line in lines:
        if line is header:
            parts.header, parts.code = header_line.split(line)
            if any("!" in code.text for code in parts.code):
                break
        elif line.text.startswith("#"):
            parts.add_comment(line)
        elif line.text.startswith("!") and not (parts.header or parts.code):
            parts.comments.append(line.text[1:].strip())
        elif line.text and header and not parts.header:
            # Prose would often pass for cells, so it must be marked as a comment.
            raise line.expected(f"a # comment before the header on line {header.number}")
        elif line.text:
            parts.code.append(line)
            if "!" in line.text:
                break
    return parts


def _header_fields(header: Line) -> dict[str, tuple[int, int]]:
    """Where each value starts and stops. It runs up to the next name: rules can hold commas."""
    names = list(islice(header_line.FIELD.finditer(header.text), header_line.MAX_FIELDS))
    stops = [name.start() for name in names[1:]] + [len(header.text)]
    return {
        name[1].lower(): (name.end(), len(header.text[:stop].rstrip(",; \t")))
        for name, stop in zip(names, stops, strict=True)
    }


def _box(header: Line, fields: dict[str, tuple[int, int]], axes: str) -> list[int]:
    box = []
    for axis in axes:
        if axis not in fields:
            raise header.expected(f"{axis} = and a size", len(header.text))
        start, stop = fields[axis]
        if not (size := _SIZE.fullmatch(header.text, start, stop)):
            raise header.expected(f"a size for {axis}", start, stop - start)
        box.append(int(size[1]))
    header.check_box(box)
    return box


def _restore_case(code: str, rule: FileRule, override: Automaton | None) -> str:
    """Undo a change of case. `B` is state 2 and `b` is dead, so only the rule can tell."""
    automaton = rule.automaton or override
    states = automaton.transition.states if automaton else 2
    if states == 2 and not rule.has_overlay:
        return code if re.search(r"[.AC-NP-W]", code) else code.translate(_TWO_STATE_CAPITALS)
    lowered = code.isascii() and code.islower() and "o" not in code and re.search(r"[.ac-n]", code)
    return code.upper() if lowered and states <= 25 else code


def position_line(origin: tuple[int, int]) -> str:
    """What puts the first cell at Golly's (y, x). Golly heeds it only at the top of a file."""
    return f"#CXRLE Pos={origin[1]},{origin[0]}\n"


def write(cells: Cells, automaton: Automaton | None, name: str, comments: Sequence[str]) -> str:
    if cells.ndim > 3:
        raise PatternError(f"RLE holds up to three dimensions, not {cells.ndim}")
    if automaton is None and cells.max(initial=0) > 1:
        raise PatternError(
            "RLE needs a rule to hold more than two states; use Pattern(array, rule)"
        )
    cells = np.atleast_2d(cells)
    header = [f"{axis} = {size}" for axis, size in zip("xyz", cells.shape[::-1], strict=False)]
    if automaton:
        header.append(f"rule = {format_rule(automaton)}")
    lines = [f"#N {name}"] if name else []
    lines += [f"#C {comment}".rstrip() for comment in comments]
    lines += any_mask.write(cells, _MASK_TAG)
    if cells.ndim == 3:
        lines = [f"3D version=1 size={max(cells.shape)}", *lines]
        lines.append(" ".join(header).replace(" = ", "="))
    else:
        lines.append(", ".join(header))
    many_states = automaton is not None and automaton.transition.states > 2
    return "\n".join([*lines, *runs.encode(np.maximum(cells, 0), many_states), ""])
