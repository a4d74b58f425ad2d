"""Netpbm's portable bitmaps, plain (P1) and raw (P4). A 1 is black, and alive."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from lifelike.errors import PatternError
from lifelike.model.cells import Cells
from lifelike.notation.patterns.arrays import check_box
from lifelike.notation.patterns.source import Doubt, Drawing, Joined, Line, Source, from_picture

PLAIN = re.compile(r"P1(?:$|\s*+#|\s++[0-9]++(?:\s++[0-9]|\s*+$|\s*+#))", re.IGNORECASE)
RAW = re.compile(rb"P4(?:\s|#[^\r\n]*+)++[0-9]++[\s#]")

_COMMENT = rb"(?:#[^\r\n]*+[\r\n])"
# A comment's line break is no white space, but where none follows, programs take it for some.
_HEADER = rb"\s*+P4%(gap)b(%(size)b)%(gap)b(%(size)b)(?:%(comment)b*+\s|%(comment)b++)"
# By pbm(5) a comment may interrupt a number. Many programs end the number there.
_RAW_HEADERS = [
    re.compile(_HEADER % {b"gap": rb"(?:\s|%b)++" % _COMMENT, b"size": size, b"comment": _COMMENT})
    for size in (rb"[0-9](?:%b*+[0-9]){0,17}+" % _COMMENT, rb"[0-9]{1,18}+")
]
_PLAIN_HEADER = re.compile(r"P1\s++([0-9]{1,18})\s++([0-9]{1,18})(?!\S)", re.IGNORECASE)
_ONLY_SPACE = re.compile(rb"\s*+\Z")
_ONLY_IN_RLE = re.compile(r"[$!]")
_NOT_A_BIT = re.compile(r"[^01\s]")


def is_plain(lines: Sequence[Line]) -> bool:
    """An RLE with no header can start with P1 too."""
    uncommented = (line.text.partition("#")[0] for line in lines)
    return bool(PLAIN.match(lines[0].text)) and not any(map(_ONLY_IN_RLE.search, uncommented))


def read_plain(source: Source) -> Drawing:
    lines = [line._replace(text=line.text.partition("#")[0]) for line in source.lines]
    joined = Joined(lines)
    text = joined.text
    if not (header := _PLAIN_HEADER.match(text)):
        raise lines[0].error("expected a width and a height after P1")
    width, height = map(int, header.groups())
    lines[0].check_box((height, width))
    junk = _NOT_A_BIT.search(text, header.end())
    bits = re.sub(r"\s++", "", text[header.end() : junk.start() if junk else None]).encode()
    # Anything may follow the pixels after white space, but more digits suggest a wrong size.
    if junk and (len(bits) < width * height or not text[junk.start() - 1].isspace()):
        raise joined.expected("0 or 1", junk.start(), 1)
    if len(bits) != width * height:
        raise lines[-1].error(
            f"expected {width * height:,} pixels for a width of {width} and a height of {height}, "
            f"not {len(bits):,}"
        )
    cells = (np.frombuffer(bits, dtype=np.uint8) - ord("0")).astype(np.int16)
    comments = [line.text.partition("#")[2].strip() for line in source.lines if "#" in line.text]
    return from_picture(source, cells.reshape(height, width), comments)


def read_raw(data: bytes, doubts: list[Doubt]) -> Iterator[Cells]:
    """Each image of the file."""
    at = 0
    while not _ONLY_SPACE.match(data, at):
        readings = [_raster(found) for each in _RAW_HEADERS if (found := each.match(data, at))]
        if not readings:
            raise PatternError(f"byte {at + 1}: expected P4, a width and a height, or the end")
        width, height, start, at = next((r for r in readings if r[-1] <= len(data)), readings[0])
        check_box((height, width))
        if at > len(data):
            raise PatternError(f"the bitmap is cut short by {at - len(data):,} byte(s)")
        if data[start : start + 1] in (b"\r", b"\n", b" ") and data[at : at + 1].isspace():
            reason = f"byte {start + 1} is read as pixels and byte {at + 1} is skipped"
            advice = "delete the one that is no part of the image"
            doubts.append((f"{reason}, but the first may be white space after the header", advice))
        rows = np.frombuffer(data[start:at], dtype=np.uint8).reshape(height, -(-width // 8))
        yield np.unpackbits(rows, axis=1, count=width).astype(np.int16)


def _raster(header: re.Match[bytes]) -> tuple[int, int, int, int]:
    """The width and the height, and where the pixels start and stop."""
    width, height = (int(re.sub(_COMMENT, b"", size)) for size in header.groups())
    return width, height, header.end(), header.end() + height * -(-width // 8)
