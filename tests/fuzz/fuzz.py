"""Fuzz a parser with atheris, starting from the samples of the tests.

    pip install atheris
    python tests/fuzz/fuzz.py patterns -max_total_time=600

The parsers are rules, rule-lists, patterns, pastes, grids, nested, pbm, png, several and atlas.
Further arguments go to libFuzzer, which saves a failing input in the current folder.

atheris never frees the result of a comparison of arrays, so a long run may reach -rss_limit_mb.
"""

import gzip
import io
import sys
import tempfile
import warnings
import zlib
from functools import partial
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))

with atheris.instrument_imports(include=["lifelike", "PIL"]):
    from notation import properties, samples
    from notation.pictures import DEPTHS, chunk, png
    from PIL import Image, PngImagePlugin  # noqa: F401

    import lifelike
    from lifelike.notation.rule_list import read_rules


def fuzz_rules(data):
    properties.check_rule_text(data.decode(errors="replace"))


def fuzz_rule_list(data):
    for automaton in properties.attempt(read_rules, data, lifelike.RuleError) or ():
        properties.check_rule_text(str(lifelike.Rule(automaton)))


def fuzz_png(data):
    """Mend the checksums, or hardly any change would get past them."""
    mended, at = bytearray(data), 8
    while (end := at + 8 + int.from_bytes(data[at : at + 4])) + 4 <= len(data):
        mended[end : end + 4] = zlib.crc32(data[at + 4 : end]).to_bytes(4)
        at = end + 4
    properties.check_pattern_content(bytes(mended))


def fuzz_atlas(path, data):
    path.write_bytes(data)
    atlas = properties.attempt(lifelike.Atlas.read, path, lifelike.ArgumentError)
    if atlas and b"{" not in data:
        atlas.write(path)
        assert lifelike.Atlas.read(path) == atlas


def pictures(kind, modes, **options):
    for mode in modes:
        file = io.BytesIO()
        Image.frombytes("1", (3, 2), b"\x40\xa0").convert(mode).save(file, kind, **options)
        yield file.getvalue()


def unusual_pictures():
    for colour, depth in DEPTHS:
        samples = {2: 3, 4: 2, 6: 4}.get(colour, 1)
        palette = chunk(b"PLTE", bytes(6)) * (colour == 3)
        key = chunk(b"tRNS", b"\0\1" * samples)
        yield png([[[0] * samples] * 3] * 2, colour, depth, palette + key, interlaced=True)


def exports(folder):
    for name in ("seed.csv", "seed.jsonl"):
        lifelike.atlas(["W30", "Frogs"], order=1).write(folder / name)
        yield (folder / name).read_bytes()


def parsers(folder):
    """The check and the seeds of each."""
    rules = [text for rule, others in samples.SPELLINGS.items() for text in (rule, *others)]
    files = [*samples.GLIDER_FILES.values(), *samples.OTHER_FILES]
    check = properties.check_pattern_content
    modes = ["1", "L", "P", "RGBA", "I;16"]
    images = [*pictures("PNG", modes), *pictures("PNG", "LP", transparency=0), *unusual_pictures()]
    bitmaps = [b"P4\n8 2#c\n\n\xf0\x20", b"P4 0#c\n4 2#d\n\xc0\xc0", "P1 2 1 10 junk"]
    return {
        "rules": (fuzz_rules, rules),
        "rule-lists": (fuzz_rule_list, [*rules, "# A\nBugs\n30", '"B3/S2,3"\n'.encode("utf-16")]),
        "patterns": (check, [*files, gzip.compress(files[0].encode()), "3o!".encode("utf-16")]),
        "pastes": (check, [text for text in files if "$" in text or "`" in text]),
        "grids": (check, [text for text in files if not set(text) & set("$[P")]),
        "nested": (check, [*(text for text in files if "]]" in text), "[[[1], [?]]]", "[true]"]),
        "pbm": (check, [samples.GLIDER_FILES["pbm"], *samples.SEVERAL_PATTERNS[-2:], *bitmaps]),
        "png": (fuzz_png, images),
        "several": (check, samples.SEVERAL_PATTERNS),
        "atlas": (partial(fuzz_atlas, folder / "atlas.csv"), exports(folder)),
    }


def main(parser, *options):
    warnings.simplefilter("ignore", lifelike.LifelikeWarning)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as corpus:
        check, seeds = parsers(Path(folder))[parser]
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed.encode() if isinstance(seed, str) else seed)
        length = f"-max_len={1000 if parser == 'atlas' else 400}"
        atheris.Setup([sys.argv[0], length, "-timeout=10", *options, corpus], check)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
