"""Set each engine's planned time and memory beside what it then takes, on one thread.

A plan that claims a bound must be within a factor of three of both, or the run fails.
"""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from jobs import ASYMMETRIC, LIFE, soup, square, symmetric_targets, three_cells
from run import peak_bytes

from lifelike import Pattern, Rule, atlas
from lifelike.planning.offers import Certainty
from lifelike.planning.planner import Planner
from lifelike.resources import describe_bytes

FACTOR = 3
SLACK_BYTES = 24 << 20  # Imports and small arrays, which no plan counts.


def ask(question, target, rule=LIFE, steps=1, boundary=None, engine=None):
    return getattr(rule.preimages(target, steps, boundary, engine=engine), question)


def middle_row(row):
    known = np.full((9, 9), Pattern.ANY)
    known[4] = list(map(int, row))
    return LIFE.preimages("o!", steps=4).where(known).weights


JOBS = {
    "count, all-dead 11×11": ask("count", square("all-dead", 11)),
    "count, random 10×10": ask("count", soup(10, 10)),
    "weights, random 8×8": ask("weights", soup(8, 8)),
    "existence, random 12×12": ask("exists", soup(12, 12), engine="rows"),
    "smallest, random 10×10": ask("smallest", soup(10, 10)),
    "marginals, random 9×9": ask("marginals", soup(9, 9)),
    "count, sparse 7×7 torus": ask("count", three_cells(7), boundary="torus"),
    "count, empty 8×8 torus": ask("count", square("all-dead", 8), boundary="torus"),
    "marginals, sparse 6×6 torus": ask("marginals", three_cells(6), boundary="torus"),
    "smallest, sparse 7×7 torus": ask("smallest", three_cells(7), LIFE, 1, "torus", "rows"),
    "order 3": partial(LIFE.mft, 3),
    "order 3, no symmetry": partial(ASYMMETRIC.mft, 3),
    "order 4, a crowded middle row": middle_row("110011111"),
    "count, radius 2, 3×3": ask("count", soup(3, 3), Rule("R2,C2,S5-9,B7-9")),
    "count, isolated glider, two steps": ask("count", "bo$2bo$3o!", LIFE, 2, "isolated"),
    "count, 5×5 on paper": ask("count", soup(5, 5), engine="paper"),
    "count, 3×2 forward": ask("count", np.ones((3, 2), int), engine="forward"),
    "existence, a 25×25 board": ask("exists", LIFE.step(soup(33, 33), 4)),
    "a sparse parent of that": ask("sparse", LIFE.step(soup(33, 33), 4)),
    "8,000 counts, random 5×5": LIFE.preimages_of_each(soup(8000, 5, 5)).count,
    "existence, 2,000 symmetric 11×11": LIFE.preimages_of_each(symmetric_targets(2000)).exists,
    "1,000 weights, random 4×4": LIFE.preimages_of_each(soup(1000, 4, 4)).weights,
    "distribution, 5×5": partial(LIFE.count_distribution, (5, 5)),
    "the same in bins": partial(LIFE.count_distribution, (5, 5), bins=20),
    "census, 5×5 torus, in bins": partial(
        LIFE.count_distribution, (5, 5), boundary="torus", bins=20
    ),
    "atlas, 2,000 rules": partial(atlas, [Rule.from_table(each) for each in soup(2000, 512)]),
    "blocks of 18 cells in W110": partial(Rule("W110").blocks, 18, 3),
    "3×3 blocks, two steps": partial(LIFE.blocks, (3, 3), 2),
    "correlation, three steps": partial(LIFE.correlation, (0, 1), 3),
    "Derrida curve, two steps": partial(LIFE.derrida, 2),
    "Derrida curve, radius 6": Rule("R6,C2,S40-70,B45-60").derrida,
}


def measure(name):
    """The offer that the job's own planner took, and the processor time and memory that it took."""
    offers, start_planning = [], Planner.__init__

    def noting(planner, *arguments):
        place = len(offers)
        offers.append(None)
        start_planning(planner, *arguments)
        offers[place] = planner.offer

    Planner.__init__ = noting
    before, started = peak_bytes(), time.process_time()
    JOBS[name](threads=1)
    seconds, size = time.process_time() - started, peak_bytes() - before
    return offers[0].plan, offers[0].certainty, seconds, size


def is_close(planned, measured, slack=0):
    return planned <= FACTOR * (measured + slack) and measured <= FACTOR * (planned + slack)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="?", default="", help="run only the jobs that mention this")
    words, misses = parser.parse_args().words, 0
    print(f"{'':36}{'engine':12}{'':10}{'planned':>20}{'measured':>22}")
    for name in (name for name in JOBS if words in name):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            plan, certainty, seconds, size = process.submit(measure, name).result()
        is_miss = certainty is Certainty.BOUND and not (
            is_close(plan.cpu_seconds, seconds) and is_close(plan.peak_bytes, size, SLACK_BYTES)
        )
        misses += is_miss
        planned = "?" if plan.cpu_seconds is None else f"{plan.cpu_seconds:.2g} s"
        print(
            f"{name:36}{plan.engine:12}{certainty.name.lower():10}"
            f"{planned:>10}{describe_bytes(plan.peak_bytes):>10}"
            f"{f'{seconds:.2g} s':>12}{describe_bytes(size):>10}{'  MISSED' * is_miss}",
            flush=True,
        )
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
