"""How many patterns does Life wipe out in one step? Each count is confirmed by a second route.

On an n×n torus, the check is a product of transfer matrices in numpy, which shares no code with the
library. In an n×n box on the empty plane (OEIS A134963), the count joins two halves in long
integers, and the check is one sweep from end to end, with no join, modulo a large number.
"""

import argparse
import time

import numpy as np

from lifelike import Rule
from lifelike.engines.sets.rows.grid import Grid
from lifelike.engines.sets.rows.passes import Passes, Split
from lifelike.engines.sets.rows.readings import Counting, moduli
from lifelike.resources import Budget

LIFE = Rule("B3/S23")
# The terms are Knuth's up to 8, and Rokicki's for 14.
A134963 = {
    **dict(enumerate([2, 11, 51, 860, 28156, 1093273, 110321561, 21929490122], start=1)),
    14: 4080967796136376032811105207453,
}


def torus_by_matrices(side):
    """Doubles hold each start's count exactly, up to a side of 8."""
    size = 2**side
    cells = (np.arange(size)[:, None] >> np.arange(side) & 1).astype(np.int8)
    threes = cells + np.roll(cells, 1, axis=1) + np.roll(cells, -1, axis=1)
    dies = np.empty((size, size, size))  # [middle row, row below, row above]
    for middle in range(size):
        nines = threes[middle] + threes[:, None] + threes
        dies[middle] = ~((nines == 3) | (nines == 4) & (cells[middle] == 1)).any(axis=2)

    # Shifting or reflecting the first two rows does not change how many patterns they start.
    moved = [np.roll(cells[:, ::way], shift, axis=1) for way in (1, -1) for shift in range(side)]
    images = np.array(moved) @ 2 ** np.arange(side)
    least = (images[:, :, None] * size + images[:, None, :]).min(axis=0)
    starts, copies = np.unique(least, return_counts=True)

    total = 0
    for first in range(0, len(starts), 64):
        upper, lower = np.divmod(starts[first : first + 64], size)
        own = lower, upper, np.arange(len(upper))
        ways = np.zeros((size, size, len(upper)))  # [newest row, older row, start]
        ways[own] = 1
        for _ in range(side):
            ways = (dies @ ways).swapaxes(0, 1)
        total += ways[own].astype(np.int64).astype(object) @ copies[first : first + 64]
    return total


def box_modulo(side, modulus):
    """It uses the `rows` engine's parts, which are not public names."""
    strip = Grid(vanishing(side, boundary="isolated", margin=0)._constraints).strip(side)
    reading = Counting(by_population=False, modulus=modulus)
    passes = Passes(strip, Split(len(strip.tables), None), reading, Budget())
    return sum(passes.run(reading).values) % modulus


def vanishing(side, **boundary):
    return LIFE.preimages(np.zeros((side, side), int), engine="rows", **boundary)


def timed_count(name, patterns):
    print(f"{name}: {patterns.plan()}", flush=True)
    start = time.process_time()
    count = patterns.count()
    print(f"  {count}, in {time.process_time() - start:.2f} s of processor time", flush=True)
    return count


def confirm(is_equal, route):
    if not is_equal:
        raise SystemExit(f"  NOT confirmed {route}")
    print(f"  confirmed {route}", flush=True)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--tori", type=int, nargs="*", choices=range(1, 9), default=range(1, 7))
parser.add_argument("--boxes", type=int, nargs="*", default=range(1, 9), help="15 needs 8.1 GiB")
arguments = parser.parse_args()
for side in arguments.tori:
    count = timed_count(f"{side}×{side} torus", vanishing(side, boundary="torus"))
    confirm(count == torus_by_matrices(side), "by transfer matrices")
for side in arguments.boxes:
    count = timed_count(f"{side}×{side} box", vanishing(side, boundary="isolated", margin=0))
    if side in A134963:
        confirm(count == A134963[side], "by OEIS A134963")
    else:
        modulus = next(moduli(side))
        confirm(count % modulus == box_modulo(side, modulus), f"modulo {modulus}")
