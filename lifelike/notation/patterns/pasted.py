"""What a web page puts around a pattern, and the line breaks that it takes away."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from lifelike.notation.patterns import apgcode, header_line, rle
from lifelike.notation.patterns.source import Line

_OPENING = re.compile(
    r"""(?: (?P<fence>`{3,}+|~{3,}+)
            # The name of a language, unless it could be the start of the pattern.
            (?:\s*+(?![box0-9]++$|x[spq][0-9]|p1$|true$|false$)[a-z][\w+-]*+$)?
          | (?P<tick>`)(?=[^`]++`$)
          | (?P<tag>\[code(?:=\w++)?\]|<pre>(?:<code>)?|<code>)
          | code\s*+(?::|$)(?:\s*+\[?select\ all\]?)?(?:[\s/|]*+(?:show\ in\ viewer|download))*+
          | select\ all$ | copy(?:\ code)?$
        )\s*+""",
    re.IGNORECASE | re.VERBOSE,
)
_CLOSING_TAG = re.compile(r"(?:\[/code\]|</code>(?:</pre>)?|</pre>)$", re.IGNORECASE)
_QUOTATION = re.compile(r">[> ]*+")
_PLAINLY_A_PATTERN = re.compile(
    rf"{rle.HEADER.pattern}|{apgcode.PREFIX.pattern}|[\w.?]++\$[\w.?$]*+(?:!|$)|(?!(?-i:Bob))[0-9bo]*[bo]!",
    re.IGNORECASE,
)
_LATER_COMMENT = re.compile(r"(?<=\s)#(?:[CDNOPR]|CXRLE|CANY)\s", re.IGNORECASE)
_MAX_COMMENTS = 10_000


def blocks(lines: list[Line]) -> list[list[Line]]:
    """The lines of each block of code, or else all the lines as one."""
    if all(line.text.startswith(">") for line in lines if line.text):
        lines = [_after(line, _QUOTATION.match(line.text)) for line in lines]
    found = [block for block in _marked_blocks(lines) if any(line.text for line in block)]
    if not found:  # A closing fence may have been copied without its opening one.
        found = [[line for line in lines if not _OPENING.fullmatch(line.text)]]
    return list(map(_with_line_breaks, found))


def _after(line: Line, mark: re.Match[str] | None) -> Line:
    return line.part(mark.end()) if mark else line


def _marked_blocks(lines: list[Line]) -> Iterator[list[Line]]:
    """What is fenced or follows a label. The rest is prose, unless it plainly starts a pattern."""
    block: list[Line] | None = None
    opening, is_first = None, True
    for line in lines:
        is_comment = line.text[:1] in "#!" and line.text[1:2].isalpha()
        if not (opening and opening.lastgroup) and (mark := _OPENING.match(line.text)):
            yield block or []
            block, opening, is_first, line = [], mark, False, _after(line, mark)
        elif block is None and _PLAINLY_A_PATTERN.match(line.text):
            if is_first:
                return
            block = []
        if block is None:
            continue
        if opening and not is_comment and (stop := _closing(line.text, opening)) is not None:
            yield [*block, line.part(0, stop)]
            block = opening = None
        else:
            block.append(line)
    yield block or []


def _closing(text: str, opening: re.Match[str]) -> int | None:
    """Where the mark that closes this block starts, if the text ends with it."""
    if opening["tag"]:
        return closing.start() if (closing := _CLOSING_TAG.search(text)) else None
    mark = opening["fence"] or opening["tick"]
    return len(text.rstrip(mark[0])) if mark and text.endswith(mark) else None


def _with_line_breaks(lines: list[Line]) -> list[Line]:
    """Cut up an RLE that was run into its first comment, or into the title of RLE3."""
    filled = [line for line in lines if line.text]
    if len(filled) != 1 or not (filled[0].text[0] == "#" or rle.RLE3.match(filled[0].text)):
        return lines
    (line,) = filled
    if not (header := header_line.WITHIN_A_LINE.search(line.text)):
        return lines
    comments = _LATER_COMMENT.finditer(line.text, 0, header.start())
    starts = [mark.start() for mark in islice(comments, _MAX_COMMENTS)]
    return [line.part(*span) for span in pairwise([0, *starts, header.start(), len(line.text)])]
