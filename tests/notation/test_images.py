import gzip
import io
import sys

import numpy as np
import pytest
from notation.pictures import DEPTHS, chunk, png
from PIL import Image

from lifelike import LifelikeError, LifelikeWarning, Pattern, PatternError, Rule

pytestmark = pytest.mark.filterwarnings("error::lifelike.LifelikeWarning")

CELLS = np.random.default_rng(0).integers(2, size=(5, 11))
PICTURE = Image.fromarray(np.uint8(255 - 255 * CELLS))


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(saved(PICTURE.convert(mode)) for mode in ("1", "L", "LA", "P", "RGB", "RGBA")),
        saved(Image.fromarray(np.uint16(65535 - 65535 * CELLS))),
        saved(PICTURE, transparency=255),
        saved(Image.fromarray(np.uint8(CELLS[..., None] * [0, 0, 0, 255]))),
        saved(PICTURE.convert("1"), "PPM"),
        saved(PICTURE.convert("1"), "PPM").replace(b"P4\n", b"P4\n# By hand\n"),
        gzip.compress(saved(PICTURE)),
    ],
    ids=lambda content: "",
)
def test_black_pixels_are_alive(tmp_path, content):
    (tmp_path / "picture").write_bytes(content)
    pattern = Pattern.read(tmp_path / "picture")
    assert (pattern, pattern.rule) == (Pattern(CELLS), Rule("Life"))


def test_plain_bitmaps_are_read_as_pillow_reads_them():
    content = b"P1 # One\n3 # Two\n2\n10\n1 0\t11\n"
    assert np.array_equal(Pattern.parse(content), ~np.asarray(Image.open(io.BytesIO(content))))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(Image.fromarray(np.uint8([[0, 255, 254]]))), "row 0, column 2 .* neither black"),
        (saved(Image.fromarray(np.uint16([[0], [255]]))), "row 1, column 0"),
        (saved(Image.new("RGB", (1, 1), "red")), "neither black"),
        (saved(Image.fromarray(np.uint8([[[255, 255], [0, 0]]]))), "white and transparent"),
        (saved(PICTURE, save_all=True, append_images=[PICTURE.rotate(180)]), "animated"),
        (saved(PICTURE)[:50], "damaged"),
        (saved(PICTURE)[:12], "damaged"),
        (png(np.ones((16, 16, 1), int), 0, 1, interlaced=True, lost_rows=4), "fewer pixels"),
        (png([[[0]], [[0]]], 0, 8, lost_rows=1), "fewer pixels"),
        (png([[[0]], [[0]]], 0, 8, size=(1, 1)), "more pixels"),
        (png([[[0]]], 0, 8, size=(8193, 8192)), "8192×8193 box is past the limit"),
        (png([[[0]]], 0, 8, size=(0, 1)), "width or height is 0"),
        (png([[[0]]], 3, 8), "palette is missing"),
        (png([[[0]]], 3, 8, chunk(b"PLTE", bytes(4))), "wrong length"),
        (png([[[1]]], 3, 8, chunk(b"PLTE", bytes(3))), "colour 1, past the end of its palette"),
        (png([[[0]]], 3, 16, chunk(b"PLTE", bytes(3))), "unknown encoding"),
        (png([[[0]]], 0, 8, chunk(b"tRNS", bytes(6))), "transparent colour has the wrong length"),
        (png([[[0]]], 0, 8, chunk(b"FLIP", b"")), "unknown chunk, 'FLIP'"),
        (png([[[0]]], 0, 8, saved(PICTURE)[8:33]), "repeated"),
        (png([[[0]]], 0, 8)[:-12] + chunk(b"tRNS", bytes(2)), "out of order"),
        (png([[[0]]], 0, 8)[:-16] + bytes(4), "'IDAT' chunk has a wrong checksum"),
        (png([[[1, 1, 1]]], 2, 16), "neither black"),
        (png([[[0, 0xFF00]]], 4, 16), "neither black"),
        (png([[[0, 0, 0, 1]]], 6, 16), "neither black"),
        (b"P4 8 2#c\n\n\xf0", "cut short by 1 byte"),
        ("P1 2 1 10junk", "column 10: expected 0 or 1"),
        (saved(PICTURE, "JPEG"), "JPEG"),
        (saved(PICTURE, "GIF"), "GIF"),
        (saved(PICTURE, "PPM"), "only PBM"),
        (b"P4 9 2\n\0\0\0", "cut short by 1 byte"),
        (b"P4 1 1\n\0\0", "byte 9: expected P4"),
        (b"P4 99999 99999\n", "limit of 67,108,864"),
        ("P1 99999 99999", "limit of 67,108,864"),
        ("P1\n2", "a width and a height"),
        ("P1\n2 2\n1 0\n1", "expected 4 pixels .* not 3"),
        ("P1\n2 2\n1 0\n1 2", "line 4, column 3: expected 0 or 1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_cause(content, message):
    with pytest.raises(PatternError, match=message):
        Pattern.parse(content)


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("colour", "depth"), DEPTHS)
def test_every_kind_of_png(colour, depth, interlaced):
    highest = 2**depth - 1
    white, black = {
        0: ([highest], [0]),
        2: ([highest] * 3, [0] * 3),
        3: ([0], [1]),
        4: ([highest] * 2, [0, highest]),
        6: ([highest] * 4, [0, 0, 0, highest]),
    }[colour]
    palette = chunk(b"PLTE", b"\xff\xff\xff\0\0\0") * (colour == 3)
    for cells in (CELLS, CELLS.T, CELLS[:1, :1], CELLS[:2, :3]):
        content = png(np.array([white, black])[cells], colour, depth, palette, interlaced)
        assert Pattern.parse(content) == Pattern(cells)
        opened = Image.open(io.BytesIO(content)).convert("L")
        assert np.array_equal(np.asarray(opened) == 0, cells)


@pytest.mark.parametrize(("colour", "depth"), [pair for pair in DEPTHS if pair[0] in (0, 2)])
def test_the_transparent_colour_is_matched_exactly(colour, depth):
    samples = colour + 1
    key = chunk(b"tRNS", b"\0\1" * samples)
    content = png([[[1] * samples, [0] * samples]], colour, depth, key)
    assert Pattern.parse(content).array.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    "header",
    [b"P4\n8 2#c\n\n", b"P4 8 2#a\n#b\r\n", b"P4 8 2#c\n", b"P4 8#c\n2\n", b"P4 0#c\n8 2 "],
)
def test_comments_in_a_raw_header(header):
    assert str(Pattern.parse(header + b"\xf0\x20")) == "OOOO....\n..O....."


def test_what_may_follow_a_bitmap():
    assert Pattern.parse("P1 2 1 10\nThe end") == Pattern([[1, 0]])
    with pytest.warns(LifelikeWarning, match="may be white space after the header"):
        assert Pattern.parse(b"P4\r\n8 2\r\n\xf0\x20").population == 6


@pytest.mark.parametrize("side", [2, 3, 10])
def test_an_enlarged_picture_warns(side):
    cells = np.kron(CELLS, np.ones((side, side), int))
    picture = Image.fromarray(cells == 0)
    plain = f"P1 {11 * side} {5 * side} " + "".join(map(str, cells.flat))
    for content in (saved(picture), saved(picture, "PPM"), plain):
        with pytest.warns(LifelikeWarning, match=f"{side}×{side} blocks"):
            assert Pattern.parse(content) == Pattern(cells)


@pytest.mark.parametrize(
    "cells", [np.zeros((4, 4)), np.ones((2, 2)), np.pad(np.ones((2, 2)), 1), CELLS.repeat(2, 0)]
)
def test_a_picture_that_is_not_plainly_enlarged(cells):
    assert Pattern.parse(saved(Image.fromarray(cells == 0))) == Pattern(cells)


def test_an_image_that_is_converted_in_strips():
    cells = np.random.default_rng(0).integers(2, size=(1100, 1000))
    assert Pattern.parse(saved(Image.fromarray(np.uint8(255 - 255 * cells)))) == Pattern(cells)


def test_a_missing_pillow_says_how_to_get_it(monkeypatch):
    content = saved(PICTURE)
    monkeypatch.setitem(sys.modules, "PIL.Image", None)
    with pytest.raises(LifelikeError, match=r'pip install "\.\[images\]"'):
        Pattern.parse(content)
