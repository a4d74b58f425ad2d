"""Is Life unusual? Every exact measure of it and of its neighbours, beside real soups."""

import argparse
from fractions import Fraction

from lifelike import MeanField, Rule, delta, rho

RULES = ("Life", "HighLife", "B3/S238", "B37/S23", "B36/S125", "Day & Night", "Brian's Brain")
DENSITY, FLIP = Fraction(3, 8), 0.02

LEGEND = """
tangency    how far the mean field of order {order} is above the diagonal at its nearest approach
steady      the highest stable density of live cells below 1, in the first-order theory
noisy       the same if {flip:.0%} of cells flip at each step; noise needs two states
entropy     bits for each cell of a {side}×{side} block, a step after a soup of density {density}
covariance  of two adjacent cells, {steps} step(s) after that soup
damage      how many cells one flip in that soup changes, a step later
soups       the density of such soups after {run} steps, measured"""


def densest(field: MeanField) -> float | None:
    stable = [state.densities[1] for state in field.steady_states() if state.stability == "stable"]
    return max((density for density in stable if density < 1), default=None)


def shown(value: float | None) -> str:
    return "none" if value is None else f"{value:.5f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="lower orders, and short simulations")
    small = parser.parse_args().small
    order, side, steps, run, size = (2, 2, 1, 50, 64) if small else (3, 3, 2, 2000, 256)

    columns = "{:14}{:>10}{:>9}{:>9}{:>9}{:>12}{:>8}{:>18}".format
    print(
        columns("rule", "tangency", "steady", "noisy", "entropy", "covariance", "damage", "soups")
    )
    for name in RULES:
        rule = Rule(name)
        tangency = rule.mft(order).tangency()
        steady = densest(rule.mft())
        noisy = shown(densest(rule.mft(flip=FLIP))) if rule.states == 2 else "-"
        entropy = rule.blocks((side, side)).entropy(float(DENSITY)) / side**2
        covariance = float(rule.correlation((0, 1), steps).eval(DENSITY))
        damage = float(rule.derrida().diff(delta).eval({rho: DENSITY, delta: 0}))
        soups = rule.simulate(float(DENSITY), run, size)
        measured = f"{soups.mean[-1]:.4f} ± {soups.stderr[-1]:.4f}"
        exact = shown(tangency and tangency.value), shown(steady), noisy, shown(entropy)
        print(columns(name, *exact, shown(covariance), f"{damage:.3f}", measured))
    print(LEGEND.format(order=order, flip=FLIP, side=side, density=DENSITY, steps=steps, run=run))


if __name__ == "__main__":
    main()
