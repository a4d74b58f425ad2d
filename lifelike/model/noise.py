"""Random faults in a two-state automaton."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational, Real
from typing import TYPE_CHECKING, Any, TypeAlias

from lifelike.algebra.soup import density_symbol
from lifelike.errors import ArgumentError, RuleError

if TYPE_CHECKING:
    import sympy

Chance: TypeAlias = "float | Fraction | sympy.Expr"


@dataclass(frozen=True)
class Noise:
    """At every step, each cell follows the rule with chance `update`, and otherwise keeps its
    state. It then flips with chance `flip`. Each is a Fraction or a sympy expression.
    """

    flip: Any
    update: Any

    @classmethod
    def checked(cls, flip: Chance, update: Chance, states: int = 2) -> Noise:
        """From a user's arguments, for a rule with this many states."""
        noise = cls(_exact_chance("flip", flip), _exact_chance("update", update))
        if noise and states != 2:
            raise RuleError(f"noise needs a rule with two states; this one has {states}")
        return noise

    def __bool__(self) -> bool:
        return bool(self.flip != 0 or self.update != 1)

    @property
    def is_symbolic(self) -> bool:
        return is_symbolic(self.flip) or is_symbolic(self.update)


def is_symbolic(value: object) -> bool:
    """Whether it is a sympy expression, found without importing sympy."""
    return hasattr(value, "free_symbols")


def describe_noise(flip: Chance, update: Chance) -> str:
    """Such as ", flip 0.02", to follow a rule's name. It is empty if there is no noise."""
    return "".join(
        f", {name} {chance if is_symbolic(chance) else format(float(chance), '.12g')}"
        for name, chance, usual in (("flip", flip, 0), ("update", update, 1))
        if chance != usual
    )


def _exact_chance(name: str, chance: Any) -> Any:
    if type(chance) in (int, Fraction) and chance in (0, 1):  # The usual case, with no noise.
        return Fraction(chance)
    if isinstance(chance, Real) and not isinstance(chance, bool):
        if 0 <= chance <= 1:  # type: ignore[operator]
            if isinstance(chance, Rational):
                return Fraction(int(chance.numerator), int(chance.denominator))
            return Fraction(str(chance))  # The shortest decimal: 0.1 is a tenth.
    elif is_symbolic(chance) and hasattr(chance, "as_real_imag") and not chance.is_Matrix:
        if density_symbol() in chance.free_symbols:
            raise ArgumentError(f"{name} cannot depend on rho, which is the soup's density")
        in_range = (chance.is_nonnegative, (1 - chance).is_nonnegative)
        if all(in_range) or (chance.free_symbols and False not in in_range):
            return chance
    raise ArgumentError(f"{name} is a chance, so it must be a number from 0 to 1, not {chance!r}")
