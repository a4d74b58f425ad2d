"""The library's advice, put in terms of the command's flags.

A message gives its advice after its last semicolon. What comes before may quote the user's text.
"""

import re
from collections.abc import Collection

# Python's words, what the command calls them, and the parameter that a command needs for that.
_TERMS = [
    (r"\bmemory_limit\b", "--memory-limit", "memory_limit"),
    (r"\braise timeout\b", "raise --timeout", "timeout"),
    (r"\bwhere\(\)", "--where", "where"),
    (r"\bread_all\b", "--each", "each"),
    (r'\bomitted="(\w+)"', r"--omitted \1", "omitted"),
    (r'\bunmarked="(\w+)"', r"--unmarked \1", "unmarked"),
    (r"\bboundary=", "--boundary", "boundary"),
    (r"\buse the isolated boundary\b", "use --boundary isolated", "boundary"),
    (r"\bpad it\b", "use --pad", "pad"),
    (r"\bname the rule\b", "give --rule", "rule"),
    (r"\banother engine\b", "another --engine", "engine"),
    (r"\bengine[= ]['\"](\w+)['\"]", r"--engine \1", "engine"),
    (r"\brandom samples\b", "--samples", "samples"),
    (r"\blogarithmic bins\b", "--bins", "bins"),
    (r"\bgive one of those\b", "give --checkpoint or --scheduler", "checkpoint"),
    (r"\buse Pattern\(numpy\.load\(path\)\)", "save the array with numpy.savetxt", "file"),
]
_BETWEEN_CHOICES = re.compile(r"(, or |, | or )")


def with_flags(message: str, parameters: Collection[str]) -> str:
    """`message` for a command with these parameters. Advice that it cannot follow is left out."""
    cause, semicolon, advice = message.rpartition("; ")
    if not semicolon:
        return message
    for words, flag, parameter in _TERMS:
        if parameter in parameters:
            advice = re.sub(words, flag, advice)
        elif re.search(words, advice):
            advice = _without(words, advice)
    return f"{cause}; {advice}" if advice else cause


def _without(words: str, advice: str) -> str:
    choices = _BETWEEN_CHOICES.split(advice)
    joints = ["", *choices[1::2]]
    kept = [
        pair for pair in zip(joints, choices[::2], strict=True) if not re.search(words, pair[1])
    ]
    return "".join(joint + choice for joint, choice in kept).removeprefix(
        kept[0][0] if kept else ""
    )
