"""The polynomials that users get. Importing this imports sympy, which is slow."""

import math
from typing import Any

import numpy as np
import sympy


# Stored pickles name this class and its module. sympy prints its name.
class Poly(sympy.Poly):  # type: ignore[misc]
    """sympy's `Poly`, but evaluated exactly at a float, and only then rounded.

    Our coefficients are large and alternate in sign, so in floats they cancel to nonsense.
    """

    __slots__ = ()

    def eval(self, x: Any, a: Any = None, auto: bool = True) -> Any:
        value = super().eval(_exact(x), _exact(a), auto)
        is_rounded = _has_float(x) or _has_float(a)
        return sympy.Float(value, precision=53) if is_rounded and value.is_Rational else value


def _is_float(number: Any) -> bool:
    return isinstance(number, float | np.floating) and math.isfinite(number)


def _has_float(values: Any) -> bool:
    values = list(values.values()) if isinstance(values, dict) else values
    return any(map(_is_float, values)) if isinstance(values, tuple | list) else _is_float(values)


def _exact(values: Any) -> Any:
    """What `eval` takes, with each float as its shortest decimal."""
    if isinstance(values, dict):
        return {symbol: _exact(value) for symbol, value in values.items()}
    if isinstance(values, tuple | list):
        return list(map(_exact, values))
    return sympy.Rational(str(values)) if _is_float(values) else values
