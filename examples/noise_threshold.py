"""How much noise gives Life's second-order theory a living fixed point? And what do soups do?

With no noise, the curve of order 2 passes just below the diagonal. Flips lift it until it touches.
"""

import argparse

import sympy

from lifelike import MeanField, Rule

LIFE, FLIP = Rule("B3/S23"), sympy.Symbol("flip")
SPARSE = 0.1  # A fixed point below this holds little but the cells that noise has just flipped.


def at(theory: MeanField, flip: sympy.Rational) -> MeanField:
    return MeanField([count.xreplace({FLIP: flip}) for count in theory.coefficients], order=2)


def threshold(theory: MeanField, halvings: int) -> tuple[sympy.Rational, sympy.Rational]:
    """Two chances of a flip, with no living fixed point at the first, and one at the second.

    A tangency's sign is exact, so no rounding can send the bisection the wrong way.
    """
    low, high = sympy.Rational(0), sympy.Rational(1, 50)
    assert at(theory, low).tangency().value < 0 < at(theory, high).tangency().value
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if at(theory, middle).tangency().value < 0 else (low, middle)
    return low, high


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="fewer digits, and short simulations")
    halvings, steps, size = (12, 30, 64) if parser.parse_args().small else (30, 2000, 256)

    theory = LIFE.mft(order=2, flip=FLIP)
    low, high = threshold(theory, halvings)
    density = at(theory, high).tangency().density
    print(f"The living fixed point appears between flip = {low.n(9)} and {high.n(9)},")
    print(f"at a density of {density:.4f}.\n")

    print(f"{'flip':>8}{'order 2':>10}{f'soups at step {steps}':>22}")
    for flip in sorted([high, *(sympy.Rational(n, 1000) for n in (0, 3, 10, 20, 30, 50))]):
        stable = [p.density for p in at(theory, flip).fixed_points() if p.stability == "stable"]
        living = f"{stable[-1]:.4f}" if stable[-1] > SPARSE else "none"
        soups = LIFE.simulate(0.375, steps, size, soups=8, flip=float(flip))
        measured = f"{soups.mean[-1]:.4f} ± {soups.stderr[-1]:.4f}"
        print(f"{float(flip):8.5f}{living:>10}{measured:>22}")


if __name__ == "__main__":
    main()
