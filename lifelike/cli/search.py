"""`lifelike search`."""

from collections.abc import Callable
from itertools import islice
from typing import Annotated, Any

import typer

from lifelike.cli.messages import tell
from lifelike.cli.narrowing import NarrowingOptions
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
    moves = None if shift is None else parse_offset(shift, "a shift")
    if moves is None:
        members = parsed.oscillators(box, period, edges, engine=engine, **options)
        kind = "still life" if period == 1 else f"period-{period} oscillator"
        if period == 1 and not (count or wanted.every or narrowing.max_population == 0):
            members = members.with_population(at_least=1)
    else:
        members = parsed.spaceships(box, period, moves, edges, engine=engine, **options)
        kind = f"period-{period} spaceship"
    members = narrowing.applied_to(members)
    moving = "" if moves is None else f" of shift {','.join(map(str, moves))}"
    setting = f"{moving} in {describe_shape(members.shape)} cells of {parsed}, "
    setting += f"{members.boundary} boundary{narrowing.caption}"
    question: dict[str, Any] = {
        "rule": str(parsed),
        "shape": members.shape,
        "boundary": members.boundary,
    }
    question |= {"period": period, "shift": moves, **narrowing.given}
    if edges is None and automaton_of(parsed).surface is None:
        edges = "isolated"

    def show(found: Pattern, note: str = "") -> str:
        target, caption = (
            Target(found, parsed, None),
            f"A {kind}{setting} ({found.population} cells{note})",
        )
        return results.add(found, target, target.boundary(edges, found), caption, trim)

    def report(**answers: Any) -> None:
        if results.as_json:
            print_json(question | answers)

    if count:
        report(count=str(total := members.count()))
    elif wanted.every:
        listed = list(islice(members, wanted.most + 1))
        report(all=list(map(show, listed[: wanted.most])), complete=len(listed) <= wanted.most)
        if (total := len(listed)) > wanted.most:
            warn(f"there are more than the {wanted.most:,} patterns listed; raise --limit")
    else:
        found = _find(members, wanted.key, show, report, results)
        report(**{wanted.key: found and show(found)}, population=found and found.population)
        total = found is not None
    if not results.as_json and (count or not total):
        print_lines(f"{total or 'No'} {kind}{'s' * (total > 1)}{setting}")
    return NO_PRECURSOR if exit_code and not total else 0


def _find(
    members: PatternSet,
    method: str,
    show: Callable[[Pattern, str], str],
    report: Callable[..., None],
    results: PatternWriter,
) -> Pattern | None:
    """If the search is stopped, its best so far is shown."""
    try:
        found: Pattern | None = getattr(members, method)()
    except (GaveUpError, KeyboardInterrupt) as stop:
        if best := getattr(stop, "best", None):
            known = vars(stop)["known"]
            bounds = {name: known[name] for name in ("optimum_at_least", "optimum_at_most")}
            report(best=show(best, ", the best so far"), population=best.population, **bounds)
            results.save()
            tell("stopped early: the optimum has {} to {} cells".format(*bounds.values()))
        raise
    return found
