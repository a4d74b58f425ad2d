"""Count the precursors of large all-dead squares in Life, and confirm each by another route.

The count joins two halves, in limbs. The check is one sweep from end to end, with no join, modulo a
large number.
"""

import argparse
import time
from itertools import islice

import numpy as np
from run import peak_bytes

from lifelike import Rule
from lifelike.engines.sets.rows.grid import Grid
from lifelike.engines.sets.rows.passes import Passes, Split
from lifelike.engines.sets.rows.readings import Counting, moduli
from lifelike.resources import Budget, describe_bytes

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sides", type=int, nargs="+", help="in ascending order, such as 11 12 13")
for side in parser.parse_args().sides:
    precursors = Rule("B3/S23").preimages(np.zeros((side, side), int))
    start = time.perf_counter()
    count = precursors.count()
    seconds = time.perf_counter() - start
    print(f"{side}×{side}: {count}, {seconds:.3g} s, {describe_bytes(peak_bytes())}", flush=True)

    strip = Grid(precursors._constraints).strip(side + 2)
    modulus = next(islice(moduli(strip.width), 20, None))
    reading = Counting(by_population=False, modulus=modulus)
    (residue,) = Passes(strip, Split(side, None), reading, Budget()).run(reading).values
    assert residue % modulus == count % modulus
    print(f"  confirmed modulo {modulus}", flush=True)
