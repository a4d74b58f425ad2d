"""`lifelike simulate`."""

from typing import Annotated

import typer

from lifelike import plots
from lifelike.cli.mean_field import Flip, Update
from lifelike.cli.options import Json, Plot, Resources, RuleArgument, Seed
from lifelike.cli.output import print_json, print_lines, print_table, save_plot
from lifelike.model.cells import describe_shape
from lifelike.model.noise import describe_noise
from lifelike.rule import Rule


def simulate(
    rule: RuleArgument,
    *,
    density: Annotated[float, typer.Option(metavar="P", help="The soups' density.")] = 0.5,
    steps: Annotated[int, typer.Option(metavar="N", help="How many steps to run.")] = 100,
    size: Annotated[
        int | None, typer.Option(metavar="N", help="The torus's side. [default: 512 in a plane]")
    ] = None,
    soups: Annotated[int, typer.Option(metavar="N", help="How many soups to average.")] = 16,
    shuffle: Annotated[
        bool, typer.Option("--shuffle", help="Rearrange the cells at random between steps.")
    ] = False,
    flip: Flip = 0,
    update: Update = 1,
    seed: Seed = 1,
    as_json: Json = False,
    plot: Plot = None,
    options: Resources,
) -> None:
    """Measure the density of random soups on a torus.

    The table shows a selection of the steps, and --json all of them.

    Examples:
        lifelike simulate B3/S23 --density 0.375 --steps 5000
        lifelike simulate Life --shuffle --steps 30 --plot shuffled.png
        lifelike simulate Life --flip 0.02 --size 128
    """
    automaton = Rule(rule)
    found = automaton.simulate(
        density,
        steps,
        size,
        seed,
        soups=soups,
        shuffle=shuffle,
        flip=flip,
        update=update,
        **options,
    )
    if as_json:
        print_json({**vars(found), "mean": found.mean.tolist(), "stderr": found.stderr.tolist()})
    else:
        torus = describe_shape((found.size,) * automaton.dimension)
        changes = ", shuffled between steps" * shuffle + describe_noise(flip, update)
        print_lines(f"{found.rule}, {soups} soups on a {torus} torus, seed {seed}{changes}", "")
        rounded = (lead * 10**power for power in range(len(str(steps))) for lead in (1, 2, 5))
        shown = sorted(step for step in {0, 3, 4, *rounded, steps} if step <= steps)
        rows = [(step, f"{found.mean[step]:.6f}", f"{found.stderr[step]:.6f}") for step in shown]
        print_table([("step", "density", "standard error"), *rows], align=">>>")
    save_plot(plot, plots.simulation, found)
