"""A list of rules, one to a line, with `#` before a comment."""

from lifelike.errors import RuleError, warn
from lifelike.model.automaton import Automaton
from lifelike.notation.decoding import Decoder
from lifelike.notation.rules import parse_rule
from lifelike.notation.text import printable

DECODER = Decoder(most_bytes=64 << 20, most_lines=2_000_000, error=RuleError)
EMPTY = "the list holds no rules"


def read_rules(content: str | bytes, file_name: str = "") -> list[Automaton]:
    """The rules in order. Warnings and errors give `file_name` and the line."""
    prefix = f"{printable(file_name)}: " if file_name else ""
    try:
        lines = DECODER.lines(DECODER.unpack(content))
    except RuleError as error:
        raise error.after(prefix) from None
    rules = [
        _read_rule(text, f"{prefix}line {number}")
        for number, text in enumerate(map(_unquoted, lines), 1)
        if text and not text.startswith("#")
    ]
    if not rules:
        warn(prefix + EMPTY)
    return rules


def _unquoted(line: str) -> str:
    """A spreadsheet quotes a rule that has commas."""
    text = line.strip()
    return text[1:-1].strip() if text[:1] == text[-1:] == '"' else text


def _read_rule(text: str, place: str) -> Automaton:
    try:
        return parse_rule(text, lambda doubt: warn(f"{place}: {doubt}"))
    except RuleError as error:
        raise error.after(f"{place}: ") from None
