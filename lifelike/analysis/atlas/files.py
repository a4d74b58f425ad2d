"""Reading an atlas's exports back, even after an editor or a spreadsheet has saved them again."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from operator import add
from typing import Any

from lifelike.analysis.atlas.records import COLUMNS, AtlasRecord
from lifelike.errors import ArgumentError
from lifelike.model.neighbourhoods import Offsets
from lifelike.model.problems import MAX_STEPS
from lifelike.notation.decoding import wide_encoding
from lifelike.notation.rules import format_rule, parse_rule
from lifelike.notation.text import printable, quote

_NEEDED = [name for name in COLUMNS if name != "living_density"]
_BEFORE_THE_DATA = re.compile(r"[,;\s]*+|sep=.\s*+", re.IGNORECASE)
_LIKE_A_DATE = re.compile(r"[0-9]++/[0-9]++/[0-9]++")
_LONGEST_FIELD = (1 << 31) - 1
_TRUTHS = {"true": True, "false": False}


def read_lines(path: str | os.PathLike[str]) -> list[bytes]:
    """A line of JSON for each record of a .jsonl or a .csv file, which the content tells apart."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"a file's name is a str or a Path, not {type(path).__name__}")
    with open(path, "rb") as file:
        # An export can take hundreds of megabytes, so it is decoded as it is read.
        encoding = wide_encoding(file.peek(4)) or "utf-8-sig"
        with io.TextIOWrapper(file, encoding, errors="replace") as texts:
            return _read_text(texts, os.fspath(path))


def _read_text(texts: Iterable[str], name: str) -> list[bytes]:
    lines = (
        (f"line {number} of {name!r}", text.strip("\ufeff\x1a \n"))
        for number, text in enumerate(texts, 1)
        if not _BEFORE_THE_DATA.fullmatch(text.strip("\ufeff\x1a"))
    )
    if (first := next(lines, None)) is None:
        return []
    if first[1].lstrip().startswith("{"):
        return [_checked_json(place, text.strip()) for place, text in chain([first], lines)]
    with _long_fields():
        separator, header = _read_header(*first)
        return [_read_row(place, text, separator, header) for place, text in lines]


def _checked_json(place: str, text: str) -> bytes:
    try:
        AtlasRecord.from_json(json.loads(text))
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise ArgumentError(f"{place} is not an atlas record in JSON") from None
    return f"{text}\n".encode()


@contextmanager
def _long_fields() -> Iterator[None]:
    """The coefficients of a wide neighbourhood are past the csv module's own limit."""
    before = csv.field_size_limit(_LONGEST_FIELD)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def _fields(text: str, separator: str) -> list[str]:
    fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    return [field.strip() for field in fields]


def _read_header(place: str, text: str) -> tuple[str, list[str]]:
    separator = max(",;\t", key=text.count)
    header = _fields(text.lower(), separator)
    if missing := [name for name in _NEEDED if header.count(name) != 1]:
        raise ArgumentError(
            f"{place} is neither an atlas record in JSON nor the header of an atlas in CSV, "
            f"which has one column called {missing[0]}"
        )
    return separator, header


def _read_row(place: str, text: str, separator: str, header: list[str]) -> bytes:
    fields = _fields(text, separator)
    row = dict(zip(header, fields, strict=False))
    try:
        if any(fields[len(header) :]) or not all(name in row for name in _NEEDED):
            raise ValueError(f"expected {len(header)} fields, not {len(fields)}")
        document = _document(row)
    except ValueError as error:
        raise ArgumentError(f"{place}: {printable(str(error))}") from None
    return f"{json.dumps(document, separators=(',', ':'))}\n".encode()


def _document(row: dict[str, str]) -> dict[str, Any]:
    """What `AtlasRecord.as_json` gives for the record whose row this is."""
    automaton = parse_rule(row["rule"])
    rule = format_rule(automaton)
    if _LIKE_A_DATE.fullmatch(row["rule"]) and rule != row["rule"]:
        raise ValueError(f"the rule {quote(row['rule'])} seems to have been saved as a date")
    order = _number(row, "order")
    if not (order.is_integer() and 1 <= order <= MAX_STEPS):
        raise _bad_field(row, "order", f"a whole number from 1 to {MAX_STEPS:,}")
    coefficients = row["coefficients"].split()
    if not all(map(str.isdecimal, coefficients)):
        raise _bad_field(row, "coefficients", "whole numbers")
    # They come last, so this is what shows that a file was cut short.
    if not _is_cone_size(len(coefficients) - 1, automaton.transition.offsets, int(order)):
        raise ValueError(f"{len(coefficients):,} coefficients do not suit the rule and the order")
    has_tangency = row["tangency_density"] or row["tangency_value"]
    return {
        "rule": rule,
        "order": int(order),
        "coefficients": [str(int(text)) for text in coefficients],
        "fixed_points": _fixed_points(row),
        "peak": _extremum(row, "peak"),
        "tangency": _extremum(row, "tangency") if has_tangency else None,
    }


def _fixed_points(row: dict[str, str]) -> list[dict[str, Any]]:
    densities, slopes = _numbers(row, "fixed_densities"), _numbers(row, "fixed_slopes")
    stabilities = row["fixed_stabilities"].lower().split()
    if not set(stabilities) <= {"stable", "unstable", "marginal"}:
        raise _bad_field(row, "fixed_stabilities", "stable, unstable or marginal")
    if (isolated := _TRUTHS.get(row["fixed_isolated"].lower())) is None:
        raise _bad_field(row, "fixed_isolated", "True or False")
    if not len(densities) == len(slopes) == len(stabilities) > 0:
        raise ValueError("expected a density, a slope and a stability for each fixed point")
    return [
        {"density": density, "slope": slope, "stability": stability, "isolated": isolated}
        for density, slope, stability in zip(densities, slopes, stabilities, strict=True)
    ]


def _extremum(row: dict[str, str], name: str) -> dict[str, float]:
    return {part: _number(row, f"{name}_{part}") for part in ("density", "value")}


def _number(row: dict[str, str], column: str) -> float:
    if len(numbers := _numbers(row, column)) != 1:
        raise _bad_field(row, column, "one number")
    return numbers[0]


def _numbers(row: dict[str, str], column: str) -> list[float]:
    try:
        numbers = [float(text) for text in row[column].replace(",", ".").split()]
    except ValueError:
        raise _bad_field(row, column, "numbers") from None
    if not all(map(math.isfinite, numbers)):
        raise _bad_field(row, column, "finite numbers")
    return numbers


def _bad_field(row: dict[str, str], column: str, expected: str) -> ValueError:
    return ValueError(f"expected {expected} under {column}, not {quote(row[column])}")


@lru_cache(maxsize=64)
def _is_cone_size(size: int, offsets: Offsets, order: int) -> bool:
    """Whether a cell's light cone, this many steps back, has `size` cells."""
    cone = set(offsets)
    for _ in range(order - 1):
        earlier, cone = cone, set()
        for cell in earlier:
            cone.update(tuple(map(add, cell, offset)) for offset in offsets)
            if len(cone) > size:
                return False
    return len(cone) == size
