"""Where an RLE's header stops, when its cells follow on the same line."""

import re
from itertools import islice

from lifelike.errors import RuleError
from lifelike.notation.patterns.source import Line
from lifelike.notation.rules import parse_rule

FIELD = re.compile(r"(?:^|(?<=[,;\s]))(\w++)\s*+=\s*+")
MAX_FIELDS = 100
WITHIN_A_LINE = re.compile(r"(?<=\s)x\s*+=\s*+[0-9]++[,\s]++y\s*+=", re.IGNORECASE)

_MAX_WORDS_OF_A_RULE = 12
_WORD = re.compile(r"\S++")
_MARK = re.compile(r"[$!]")
_CLOSED = re.compile(r"=\s*+[^\s=]++\s[^=!]*+!")
_TWO_STATE_CODE = re.compile(r"[0-9bo]++(?<![0-9])")
_MAY_BE_CODE = re.compile(r"(?<=\s)(?:[^\s$!]*+[$!]|(?![A-Z][a-z]{2})[0-9.?/A-Zbo-z]++(?!\S))")
_PLAINLY_CODE = re.compile(r"(?<=\s)(?:[0-9bo?]++|(?=[A-X]*+[0-9.])[0-9.?A-X]++)(?<![0-9])(?!\S)")


def ends_the_pattern(text: str) -> bool:
    """Whether this header is followed by cells and their closing `!`."""
    return "!" in text and bool(_CLOSED.search(text))


def split(line: Line) -> tuple[Line, list[Line]]:
    """The header, and the code after it if there is any."""
    text = line.text
    mark = _MARK.search(text)
    stop = mark.start() if mark else len(text)
    *_, last = islice(FIELD.finditer(text, 0, stop), MAX_FIELDS)
    words = list(islice(_WORD.finditer(text, last.end()), _MAX_WORDS_OF_A_RULE))
    if len(words) < 2:
        return line, []
    # A rule may hold spaces, and words that would pass for cells.
    stops = [
        word.end()
        for word in words[1:]
        if word.end() <= stop and not (mark and _TWO_STATE_CODE.fullmatch(word[0]))
    ]
    rules = (at for at in reversed(stops) if _is_rule(text[last.end() : at].rstrip(",;")))
    code = (_MAY_BE_CODE if mark else _PLAINLY_CODE).search(text, next(rules, words[0].end()))
    return (line.part(0, code.start()), [line.part(code.start())]) if code else (line, [])


def _is_rule(text: str) -> bool:
    try:
        parse_rule(text, on_doubt=lambda doubt: None)
    except RuleError:
        return False
    return True
