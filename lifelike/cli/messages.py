"""What the command says on standard error."""

import sys
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from lifelike.cli.advice import use_flags
from lifelike.cli.output import escaped
from lifelike.errors import LifelikeError, LifelikeWarning


def tell(message: str) -> None:
    print(f"lifelike: {escaped(message)}", file=sys.stderr)


def hint(message: str) -> None:
    """Say something that only a person at a terminal needs."""
    if sys.stderr is not None and sys.stderr.isatty():
        tell(f"hint: {message}")


@contextmanager
def reporting(parameters: Collection[str]) -> Iterator[None]:
    """Print each different warning as it is issued, and make advice suit a command's flags."""
    show_other = warnings.showwarning
    shown: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not isinstance(message, LifelikeWarning):
            show_other(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            use_flags(message, parameters)
            tell(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=LifelikeWarning):
        warnings.showwarning = show
        try:
            yield
        except LifelikeError as error:
            use_flags(error, parameters)
            raise
