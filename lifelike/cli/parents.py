"""The command that finds a target's precursors."""

from collections.abc import Iterator
from typing import Annotated

import typer

from lifelike import plots
from lifelike.cli.messages import tell
from lifelike.cli.options import Plot
from lifelike.cli.output import print_lines, save_plot
from lifelike.cli.questions import Question, Questions
from lifelike.cli.results import NO_PRECURSOR, ExitCode, PatternWriter, Results, Trim, add_precursor
from lifelike.cli.wanted import WantedOptions
from lifelike.errors import GaveUpError, warn
from lifelike.pattern import Pattern


def parent(
    questions: Questions,
    *,
    wanted: WantedOptions,
    seed: Annotated[int, typer.Option(metavar="N", help="Another may find another precursor.")] = 1,
    trim: Trim = False,
    exit_code: ExitCode = False,
    results: Results,
    plot: Plot = None,
) -> int:
    """Find a precursor, as RLE that pastes into Golly.

    By default it has few live cells, with no proof that they are the fewest. On a timeout or
    Ctrl-C, the best so far is printed. For one that evolves into the pattern and nothing else,
    use --boundary isolated.

    Examples:
        lifelike parent glider.rle --smallest --boundary isolated
        lifelike parent glider.rle --steps 2 --plot parent.png
        lifelike parent xq4_153 --boundary isolated --all --trim --output parents.rle
    """
    if plot and wanted.every:
        raise typer.BadParameter("--plot draws one pattern, so it cannot go with --all")
    questions.source.check_one_plot(plot)
    questions.hint_at_isolated()
    status = 0
    for question in questions.asked:
        if wanted.every:
            exists = _show_all(question, iter(question.precursors), wanted.most, results, trim)
        else:
            answer = _find_and_show(question, wanted.key, seed, results, trim)
            exists = answer is not None
            if answer is not None:
                save_plot(plot, plots.precursor, question.padded, answer)
        if not (exists or results.as_json):
            print_lines(f"The {question.caption}, has no precursor.")
        if exit_code and not exists:
            status = NO_PRECURSOR
    return status


def _find_and_show(
    question: Question, key: str, seed: int, results: PatternWriter, trim: bool
) -> Pattern | None:
    precursors = question.precursors
    try:
        found: Pattern | None = (
            precursors.sparse(seed) if key == "first" else getattr(precursors, key)()
        )
    except (GaveUpError, KeyboardInterrupt) as stop:
        if best := getattr(stop, "best", None):
            _show_best_so_far(question, best, vars(stop)["known"], results, trim)
            if isinstance(stop, GaveUpError):  # The bounds have just been told.
                stop.reworded("gave up at the timeout", *stop.advice)
        raise
    kind = "precursor" if key == "first" else f"{key} precursor"
    text = found and add_precursor(
        question, found, f"A {kind} ({found.population} cells)", results, trim
    )
    if results.as_json:
        question.print_json(**{key: text}, population=found and found.population)
    return found


def _show_best_so_far(
    question: Question, best: Pattern, known: dict[str, int], results: PatternWriter, trim: bool
) -> None:
    low, high = known["optimum_at_least"], known["optimum_at_most"]
    title = f"The best precursor so far ({best.population} cells)"
    text = add_precursor(question, best, title, results, trim)
    if results.as_json:
        question.print_json(
            best=text, population=best.population, optimum_at_least=low, optimum_at_most=high
        )
    results.save()
    tell(f"stopped early: the optimum has {low} to {high} cells")


def _show_all(
    question: Question, members: Iterator[Pattern], limit: int, results: PatternWriter, trim: bool
) -> bool:
    """List up to `limit` precursors, and say whether there was any."""
    texts = [
        add_precursor(
            question, found, f"Precursor {number} ({found.population} cells)", results, trim
        )
        for number, found in zip(range(1, limit + 1), members, strict=False)
    ]
    is_complete = next(members, None) is None
    if results.as_json:
        question.print_json(all=texts, complete=is_complete)
    if not is_complete:
        warn(
            f"the {question.caption}, has more than the {limit:,} precursors listed; raise --limit"
        )
    return bool(texts)
