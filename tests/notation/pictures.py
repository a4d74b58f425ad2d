"""PNG files of the kinds that Pillow does not write."""

import struct
import zlib

import numpy as np

# Each colour type with each of its depths.
DEPTHS = [
    *((0, depth) for depth in (1, 2, 4, 8, 16)),
    *((3, depth) for depth in (1, 2, 4, 8)),
    *((colour, depth) for colour in (2, 4, 6) for depth in (8, 16)),
]
# The pass that holds each pixel of an interlaced image.
ADAM7 = ["16462646", "77777777", "56565656", "77777777"]
ADAM7 += ["36463646", "77777777", "56565656", "77777777"]


def chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def png(samples, colour, depth, chunks=b"", interlaced=False, lost_rows=0, size=None):
    """`samples` is indexed by row, column and sample."""
    rows = [list(row) for row in samples]
    header = struct.pack(
        ">IIBBBBB", *(size or (len(rows[0]), len(rows))), depth, colour, 0, 0, interlaced
    )
    if interlaced:
        rows = [
            [pixel for x, pixel in enumerate(row) if ADAM7[y % 8][x % 8] == number]
            for number in "1234567"
            for y, row in enumerate(rows)
        ]
    bits = [np.array(row).reshape(-1, 1) >> np.arange(depth)[::-1] & 1 for row in rows if row]
    lines = [b"\0" + np.packbits(row).tobytes() for row in bits[: len(bits) - lost_rows]]
    pixels = chunk(b"IDAT", zlib.compress(b"".join(lines)))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunks + pixels + chunk(b"IEND", b"")
