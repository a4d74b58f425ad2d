"""A mean field's coefficients as plain values: checking, reversing and typesetting them."""

from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any

from lifelike.errors import ArgumentError, whole_number
from lifelike.model.noise import is_symbolic

_LATEX_TERMS, _LATEX_TERMS_IN_A_LINE = 60, 3


def checked_coefficients(coefficients: tuple[Any, ...]) -> tuple[Any, ...]:
    if not coefficients:
        raise ArgumentError("a mean field needs at least one coefficient")
    if set(map(type, coefficients)) != {int}:
        numbers = tuple(map(_exact_coefficient, coefficients))
        # Beside symbols, sympy's own numbers stay, so that every coefficient has its methods.
        coefficients = coefficients if any(map(is_symbolic, numbers)) else numbers
    cells = len(coefficients) - 1
    for live, (count, most) in enumerate(zip(coefficients, _binomials(cells), strict=True)):
        if not is_symbolic(count) and not 0 <= count <= most:
            raise ArgumentError(
                f"coefficient {live} counts patterns with {live} of {cells} cells alive, "
                f"so it must be between 0 and C({cells}, {live})"
            )
    return coefficients


def _exact_coefficient(count: Any) -> Any:
    if is_symbolic(count) and not getattr(count, "is_Rational", False):
        return count
    if isinstance(count, Fraction) or (isinstance(count, Rational) and count.denominator != 1):
        return Fraction(int(count.numerator), int(count.denominator))
    return whole_number("each coefficient", count, 0)


def reversed_coefficients(coefficients: tuple[int, ...]) -> tuple[int, ...]:
    """The coefficients of a two-state rule's black-white reversal: C(N, k) - c[N-k]."""
    totals = _binomials(len(coefficients) - 1)
    return tuple(total - count for total, count in zip(totals, coefficients[::-1], strict=True))


@lru_cache(maxsize=4)
def _binomials(cells: int) -> tuple[int, ...]:
    row = [1]
    for live in range(cells):
        row.append(row[-1] * (cells - live) // (live + 1))
    return tuple(row)


def as_latex(terms: list[tuple[Any, int, int]], order: int) -> str:
    """A displayed equation, from the nonzero (coefficient, live cells, dead cells)."""
    shown = [_latex_term(*term) for term in terms[: _LATEX_TERMS - 1]] or ["0"]
    if len(terms) >= _LATEX_TERMS:
        shown += [r"\cdots"] * (len(terms) > _LATEX_TERMS) + [_latex_term(*terms[-1])]
    lines = (
        " + ".join(shown[start : start + _LATEX_TERMS_IN_A_LINE])
        for start in range(0, len(shown), _LATEX_TERMS_IN_A_LINE)
    )
    body = r" \\ &+ ".join(lines)
    return rf"$$\begin{{aligned}} \rho_{{{order}}}(\rho) &= {body} \end{{aligned}}$$"


def _latex_term(count: Any, live: int, dead: int) -> str:
    factors = [
        base if power == 1 else f"{base}^{{{power}}}"
        for base, power in ((r"\rho", live), (r"(1-\rho)", dead))
        if power
    ]
    shown = str(count)
    if not isinstance(count, int):
        import sympy

        exact = sympy.sympify(count)
        shown = rf"\left({sympy.latex(exact)}\right)" if exact.is_Add else sympy.latex(exact)
    return r"\,".join([shown] * (count != 1 or not factors) + factors)
