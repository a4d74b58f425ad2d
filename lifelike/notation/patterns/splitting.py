"""Where one pattern ends and the next begins, in a text that holds several."""

import re
from collections.abc import Iterator, Sequence

from lifelike.notation.patterns import apgcode, header_line, nested, pbm, rle
from lifelike.notation.patterns.source import Line

MAX_PATTERNS = 100_000

_LIFE_TITLE = re.compile(r"#Life\s*+[0-9]\.", re.IGNORECASE)
# A format whose first line is its title has no comments before it.
_TITLE = re.compile(
    rf"\[M2\]|{_LIFE_TITLE.pattern}|!Name:|{rle.RLE3.pattern}|{pbm.PLAIN.pattern}", re.IGNORECASE
)
_HEADER = re.compile(r"x\s*+=\s*+[0-9]", re.IGNORECASE)
# Prose may follow an RLE, and "Bob" or "1999!" must not pass for one with no header.
_BARE_CODE = re.compile(
    r"""(?=.*?[boBO?]) (?=.*?[0-9!]|.{20}) (?:[0-9bo?]++|[0-9BO?]++) !?
    | (?=.*?\$) (?=.*?[a-zA-Z?]) [\w.?$]++ !?""",
    re.VERBOSE,
)
_UP_TO_AN_END = re.compile(r"([^!#]++!|!(?=#[A-Z]|x\s*+=))\s*+")


def split(lines: Sequence[Line]) -> Iterator[list[Line]]:
    """The lines of each pattern, with its comments. There is at least one."""
    lines = list(_cut_after_ends(lines))
    start: int | None = 0
    while start is not None:
        stop = _end(lines, start)
        if start == 0 or any(map(_is_content, lines[start:stop])):
            yield lines[start:stop]
        start = _next_start(lines, stop)


def _cut_after_ends(lines: Sequence[Line]) -> Iterator[Line]:
    """Files with no final line break, once joined, have the next one right after a `!`."""
    cuts = 0  # Enough show that the text is past the limit, and millions would take long.
    for line in lines:
        at = 0
        while cuts <= MAX_PATTERNS and (part := _UP_TO_AN_END.match(line.text, at)):
            if part.end() == len(line.text):
                break
            yield Line(line.number, line.indent + at, part[1])
            at, cuts = part.end(), cuts + 1
        yield line._replace(indent=line.indent + at, text=line.text[at:]) if at else line


def _is_content(line: Line) -> bool:
    """Whether it is neither blank nor a comment. A #Life title alone is an empty pattern."""
    return line.text[:1] not in "#!" or bool(_LIFE_TITLE.match(line.text))


def _first_content(lines: Sequence[Line], start: int) -> int | None:
    return next((at for at in range(start, len(lines)) if _is_content(lines[at])), None)


def _end(lines: Sequence[Line], start: int) -> int:
    """One past the last line of the pattern that starts here."""
    first = _first_content(lines, start)
    if first is None:
        return len(lines)
    text = lines[first].text
    if rle.RLE3.match(text):
        return _end_of_rle(lines, _first_content(lines, first + 1) or first)
    is_titled = bool(_TITLE.match(lines[start].text))
    if _HEADER.match(text) or "$" in text or (_BARE_CODE.fullmatch(text) and not is_titled):
        return _end_of_rle(lines, first)
    # What has no mark of any format may be prose, and then a header after it is no second pattern.
    return _end_of_rows(lines, first, is_marked=is_titled or _opens_a_pattern(text))


def _end_of_rle(lines: Sequence[Line], first: int) -> int:
    last_content = first
    for at in range(first, len(lines)):
        text = lines[at].text
        # Here a lone 3D is three cells of state D.
        if at > first and (_HEADER.match(text) or (rle.RLE3.match(text) and "=" in text)):
            return last_content + 1
        if text and text[0] != "#":
            last_content = at
            if header_line.ends_the_pattern(text) if _HEADER.match(text) else "!" in text:
                return at + 1
    return len(lines)


def _end_of_rows(lines: Sequence[Line], first: int, is_marked: bool) -> int:
    last_content = first
    open_brackets = 0
    for at in range(first, len(lines)):
        text = lines[at].text
        if at > first and _TITLE.match(text) and (is_marked or text[0] == "!"):
            return at
        if at > first and is_marked and not open_brackets and _opens_a_pattern(text):
            return last_content + 1
        if not is_marked and text.endswith("!") and _BARE_CODE.fullmatch(text):
            return at + 1  # It was an RLE after all, with a first line that did not show it.
        if _is_content(lines[at]):
            last_content = at
            open_brackets += text.count("[") - text.count("]")
    return len(lines)


def _opens_a_pattern(text: str) -> bool:
    return bool(_HEADER.match(text) or apgcode.PREFIX.match(text) or nested.START.match(text))


def _next_start(lines: Sequence[Line], start: int) -> int | None:
    """Skip the prose that may follow an RLE, up to the next pattern's comments."""
    follows_an_end = "!" in lines[start - 1].text
    for at in range(start, len(lines)):
        text = lines[at].text
        if _TITLE.match(text):
            return at
        if text.startswith("@RULE"):
            return None
        if text[:1] in "#!":
            continue
        # Brackets after an RLE are a script for LifeViewer.
        is_script = follows_an_end and text.startswith("[")
        if (_opens_a_pattern(text) and not is_script) or _BARE_CODE.fullmatch(text):
            return start
        start = at + 1
    return None
