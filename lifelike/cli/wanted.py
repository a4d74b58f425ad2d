"""The options that say which of a set's patterns to print."""

from dataclasses import dataclass
from typing import Annotated

import typer

from lifelike.cli.command import Group
from lifelike.errors import whole_number

_DEFAULT_LIMIT = 1000


@dataclass(frozen=True)
class Wanted:
    smallest: Annotated[
        bool, typer.Option("--smallest", help="With the fewest live cells, proved.")
    ] = False
    largest: Annotated[
        bool, typer.Option("--largest", help="With the most live cells, proved.")
    ] = False
    every: Annotated[bool, typer.Option("--all", help="List them all, up to --limit.")] = False
    limit: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"The most that --all lists. [default: {_DEFAULT_LIMIT}]"),
    ] = None

    def __post_init__(self) -> None:
        if self.smallest + self.largest + self.every > 1:
            raise typer.BadParameter("choose one of --smallest, --largest and --all")
        if self.limit is not None and not self.every:
            raise typer.BadParameter("--limit goes with --all")
        whole_number("--limit", self.most, 1)

    @property
    def most(self) -> int:
        """How many --all may list."""
        return _DEFAULT_LIMIT if self.limit is None else self.limit

    @property
    def key(self) -> str:
        """Without --all: the method that finds the pattern, and its name in JSON."""
        return "smallest" if self.smallest else "largest" if self.largest else "first"


WantedOptions = Annotated[Wanted, Group(Wanted)]
