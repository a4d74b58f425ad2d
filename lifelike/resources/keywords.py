"""Checking the keywords of a function that ends in `**options`, which Python leaves to it."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

_Callable = TypeVar("_Callable", bound=Callable[..., Any])


def checking_keywords(function: _Callable) -> _Callable:
    """Refuse any keyword that is neither a parameter nor in `**options: Unpack[SomeTypedDict]`.

    On a class, it does so for every public method that has such options.
    """
    if isinstance(function, type):
        for name, method in vars(function).items():
            if name[0] != "_" and "options" in getattr(method, "__annotations__", ()):
                setattr(function, name, checking_keywords(method))
        return function
    options = function.__globals__[function.__annotations__["options"][len("Unpack[") : -1]]
    names = [*inspect.signature(function).parameters, *options.__annotations__]
    names = [name for name in names if name not in ("self", "options")]

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for keyword in keywords:
            if keyword not in names:
                raise TypeError(
                    f"{function.__qualname__}() got an unexpected keyword argument "
                    f"{keyword!r}; {_advice(keyword, names)}"
                )
        return function(*arguments, **keywords)

    return cast(_Callable, checked)


def _advice(keyword: str, names: list[str]) -> str:
    from difflib import get_close_matches

    if nearest := get_close_matches(keyword.lower(), names, n=1):
        return f"did you mean {nearest[0]!r}?"
    return f"it takes {', '.join(names)}"
