"""Telling the format of a text from its lines."""

import re
from collections.abc import Callable, Sequence

from lifelike.notation.patterns import apgcode, life_1, macrocell, nested, pbm, plaintext, rle
from lifelike.notation.patterns.source import Drawing, Line, Source

Reader = Callable[[Source], Drawing]

_BY_FIRST_LINE: dict[str, Reader] = {
    r"\[M2\]": macrocell.read,
    r"#Life\s*+1\.05": life_1.read_blocks,
    r"#Life\s*+1\.06": life_1.read_coordinates,
    rle.RLE3.pattern: rle.read,
}
_UNSUPPORTED = {
    r"#MCell": "the MCell format is not supported; save the pattern from Golly as RLE",
    r"#Life\s++[0-9]\.": "of the Life formats, only 1.05 and 1.06 are supported",
    r"P[2356](?:\s[\s0-9]*+)?$": "of the Netpbm formats, only PBM (P1 and P4) is supported",
    r"@RULE": "this is a Golly rule file, which is not supported, and not a pattern",
    r"yl[0-9]|ov_|zz_|methuselah|messless|megasized|pathological": (
        "this apgcode names a kind of object and holds no cells"
    ),
}
_RUN_TOGETHER = re.compile(r"(?:#Life\s*+1\.0[56]|\[M2\]).*?(?:\*|[0-9]\s++-?[0-9])", re.IGNORECASE)
_BARE_RLE = re.compile(r"(?=.*(?:b|[0-9]o))[0-9bo]++", re.IGNORECASE)
_BLOCK_MARK = re.compile(r"#[PR](?:\s|$)", re.IGNORECASE)


def choose_reader(lines: Sequence[Line]) -> Reader:
    first = lines[0]
    if len(lines) == 1 and _RUN_TOGETHER.match(first.text):
        raise first.error("the cells are on the title's line; restore the line breaks")
    for start, reader in _BY_FIRST_LINE.items():
        if re.match(start, first.text, re.IGNORECASE):
            return reader
    for start, reason in _UNSUPPORTED.items():
        if re.match(start, first.text, re.IGNORECASE):
            raise first.error(reason)
    if pbm.is_plain(lines):
        return pbm.read_plain
    content = [line.text for line in lines if line.text and line.text[0] not in "#!"]
    if content and apgcode.PREFIX.match(content[0]):
        return apgcode.read
    if content and nested.START.match(content[0]):
        return nested.read
    code = "".join(content)
    if any(map(rle.HEADER.match, content)) or _BARE_RLE.fullmatch(code):
        return rle.read
    if ("$" in code or "!" in code) and not re.search(r"[,;]", code.partition("!")[0]):
        return rle.read
    if re.fullmatch(r"[.*Oo]++", code) and any(_BLOCK_MARK.match(line.text) for line in lines):
        return life_1.read_blocks
    return plaintext.read
