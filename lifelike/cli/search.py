"""`lifelike search`."""

from dataclasses import dataclass
from itertools import islice
from typing import Annotated, Any

import typer

from lifelike.cli.messages import tell
from lifelike.cli.narrowing import Narrowing, NarrowingOptions
from lifelike.cli.options import (
    Engine,
    Resources,
    RuleArgument,
    parse_boundary,
    parse_offset,
    parse_shape,
)
from lifelike.cli.output import print_json, print_lines
from lifelike.cli.results import NO_PRECURSOR, PatternWriter, Results, Trim
from lifelike.cli.targets import Target
from lifelike.cli.wanted import WantedOptions
from lifelike.errors import GaveUpError, warn
from lifelike.model.boundary import BoundaryName
from lifelike.model.cells import describe_shape
from lifelike.pattern import Pattern
from lifelike.pattern_set import PatternSet
from lifelike.rule import Rule, automaton_of


def search(
    rule: RuleArgument,
    shape: Annotated[
        str,
        typer.Argument(metavar="SHAPE", help="The box for all phases: rows by columns, as 6x16."),
    ],
    *,
    period: Annotated[int, typer.Option(metavar="N", help="The least period.")] = 1,
    shift: Annotated[
        str | None,
        typer.Option(metavar="ROWS,COLUMNS", help="A spaceship's move in a period: -1,0 is north."),
    ] = None,
    boundary: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as torus. [default: the rule's grid, or isolated]"),
    ] = None,
    narrowing: NarrowingOptions,
    count: Annotated[
        bool, typer.Option("--count", help="Count them, every phase and place.")
    ] = False,
    wanted: WantedOptions,
    trim: Trim = False,
    exit_code: Annotated[
        bool, typer.Option("--exit-code", help="Exit with status 1 if there is none.")
    ] = False,
    results: Results,
    engine: Engine = None,
    options: Resources,
) -> int:
    """Find, list or count still lifes, oscillators and spaceships, as RLE that runs in Golly.

    --count and --all include the empty still life.

    Examples:
        lifelike search Life 5x5 --largest
        lifelike search Life 5x5 --period 2 --count
        lifelike search Life 15x15 --period 3 --symmetry D8
        lifelike search Life 5x7 --period 4 --shift 0,2 --output ship.rle
    """
    if count and (wanted.every or wanted.key != "first"):
        raise typer.BadParameter("choose one of --count, --smallest, --largest and --all")
    parsed, box, edges = Rule(rule), parse_shape(shape), parse_boundary(boundary)
    if edges is None and automaton_of(parsed).surface is None:
        edges = "isolated"
    moves = None if shift is None else parse_offset(shift, "a shift")
    if moves is None:
        members = parsed.oscillators(box, period, edges, engine=engine, **options)
        if period == 1 and not (count or wanted.every):
            members = members.with_population(at_least=1)
    else:
        members = parsed.spaceships(box, period, moves, edges, engine=engine, **options)
    asked = _Search(narrowing.applied_to(members), period, moves, edges, narrowing, results, trim)
    if count:
        total = asked.count()
    else:
        total = asked.show_all(wanted.most) if wanted.every else asked.show_one(wanted.key)
    if not results.as_json and (count or not total):
        print_lines(asked.caption(total or "No", is_plural=total > 1))
    return NO_PRECURSOR if exit_code and not total else 0


@dataclass(frozen=True)
class _Search:
    """The set, and where its patterns go. Each question returns how many it found."""

    members: PatternSet
    period: int
    shift: list[int] | None
    edges: BoundaryName
    narrowing: Narrowing
    results: PatternWriter
    trim: bool

    def caption(self, amount: object, is_plural: bool = False) -> str:
        members, ending = self.members, "s" * is_plural
        if self.shift:
            kind = (
                f"period-{self.period} spaceship{ending} of shift {','.join(map(str, self.shift))}"
            )
        elif self.period > 1:
            kind = f"period-{self.period} oscillator{ending}"
        else:
            kind = f"still life{ending}"
        return (
            f"{amount} {kind} in {describe_shape(members.shape)} cells of {members.rule}, "
            f"{members.boundary} boundary{self.narrowing.caption}"
        )

    def count(self) -> int:
        total = self.members.count()
        self._report(count=str(total))
        return total

    def show_all(self, limit: int) -> int:
        members = iter(self.members)
        texts = [self._show(found) for found in islice(members, limit)]
        is_complete = next(members, None) is None
        self._report(all=texts, complete=is_complete)
        if not is_complete:
            warn(f"there are more than the {limit:,} patterns listed; raise --limit")
        return len(texts)

    def show_one(self, method: str) -> int:
        """If the search is stopped, its best so far is shown."""
        try:
            found: Pattern | None = getattr(self.members, method)()
        except (GaveUpError, KeyboardInterrupt) as stop:
            if best := getattr(stop, "best", None):
                self._show_best_so_far(best, vars(stop)["known"])
            raise
        self._report(**{method: found and self._show(found)}, population=found and found.population)
        return int(found is not None)

    def _show_best_so_far(self, best: Pattern, known: dict[str, int]) -> None:
        low, high = known["optimum_at_least"], known["optimum_at_most"]
        text = self._show(best, "The best so far: a")
        self._report(
            best=text, population=best.population, optimum_at_least=low, optimum_at_most=high
        )
        self.results.save()
        tell(f"stopped early: the optimum has {low} to {high} cells")

    def _show(self, found: Pattern, article: str = "A") -> str:
        target = Target(found, self.members.rule, None)
        caption = f"{self.caption(article)} ({found.population} cells)"
        return self.results.add(
            found, target, target.boundary(self.edges, found), caption, self.trim
        )

    def _report(self, **answers: Any) -> None:
        if self.results.as_json:
            members = self.members
            grid = {"rule": str(members.rule), "shape": members.shape, "boundary": members.boundary}
            motion = {"period": self.period, "shift": self.shift}
            print_json({**grid, **motion, **self.narrowing.given, **answers})
