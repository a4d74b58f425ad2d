"""What lies beyond the paper's 5×5? The whole 5×6 distribution, and what 6×6 would cost."""

import argparse
import random
import time
from pathlib import Path
from statistics import mean, stdev

from threadpoolctl import threadpool_limits

from lifelike import Rule
from lifelike.engines.families.product.layout import Layout
from lifelike.engines.families.product.matrices import Product
from lifelike.engines.tally import Tally
from lifelike.resources import Budget
from lifelike.rule import automaton_of

LIFE = Rule("B3/S23")
BINS = 20


def run(shape: tuple[int, int], folder: Path) -> None:
    checkpoint = folder / "life-{}x{}.sqlite".format(*shape)
    found = LIFE.count_distribution(shape, bins=BINS, checkpoint=checkpoint, progress=True)
    assert found.total == 2 ** ((shape[0] + 2) * (shape[1] + 2))
    print(found)
    for count, targets in (
        (found.smallest, found.smallest_targets),
        (found.largest, found.largest_targets),
    ):
        print(f"\n{count:,} precursors, {len(targets)} target(s):\n{targets[0]}")


def project(shape: tuple[int, int], pairs: int, shards_in_a_pair: int) -> None:
    """Time random shards. The first ones of a run are not typical, so this goes below the API."""
    layout = Layout(automaton_of(LIFE).transition, shape, axis=0)
    product, middles, chance = Product(layout), len(layout.middles), random.Random(1)

    def seconds(number: int) -> float:
        started = time.process_time()
        tally = Tally(BINS)
        for counted in product.count(number, 0, Budget()):
            tally.add(counted)
        return time.process_time() - started

    costs = []  # Of a pair of blocks: building them once, and a shard for each middle row.
    with threadpool_limits(1):
        for _ in range(pairs):
            first = chance.randrange(0, layout.shard_count, middles)
            numbers = [first + middle for middle in chance.sample(range(middles), shards_in_a_pair)]
            cold, warm = seconds(numbers[0]), [seconds(number) for number in numbers]
            costs.append(cold - warm[0] + middles * mean(warm))
    hours = layout.shard_count / middles / 3600
    print(
        f"\n{shape[0]}×{shape[1]} has {layout.shard_count:,} shards. From "
        f"{pairs * shards_in_a_pair} of them, it needs {hours * mean(costs):.2g} ± "
        f"{hours * stdev(costs) / pairs**0.5:.1g} hours of processor time."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(), help="the checkpoint's folder")
    parser.add_argument("--small", action="store_true", help="3×4 and 4×4")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    run((3, 4) if arguments.small else (5, 6), arguments.out)
    project((4, 4) if arguments.small else (6, 6), pairs=10, shards_in_a_pair=3)


if __name__ == "__main__":
    main()
