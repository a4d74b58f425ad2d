"""What was asked of each release, in its public names. `make_files.py` stored what it gave.

The stored files are the record, so change nothing here that they depend on.
"""

import json
import operator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import sympy

import lifelike
from lifelike import MeanField, Pattern, Rule, semirings


@dataclass(frozen=True)
class Release:
    """A release's cases. Each has its stored file or entry in `folder`, under its name."""

    commit: str
    jobs: dict  # Their checkpoints are half finished.
    exports: dict
    patterns: dict
    pickles: dict
    questions: dict
    command_lines: list
    commands: list
    vast_jobs: dict = field(default_factory=dict)  # Their checkpoints hold no shard.
    saving_commands: dict = field(default_factory=dict)  # Their checkpoints are finished.

    @property
    def folder(self):
        return Path(__file__).parent / "files" / self.commit

    def stored(self, name):
        return json.loads((self.folder / f"{name}.json").read_text())


ANY = Pattern.ANY
LIFE = Rule("B3/S23")
GLIDER = "bo$2bo$3o!"

_JOBS = {
    "atlas": partial(lifelike.atlas, ["Life", "W30", "B2/S/C3", "B2/S013V"], order=1),
    "product": partial(LIFE.count_distribution, (3, 4)),
    "product-binned": partial(LIFE.count_distribution, (4, 4), bins=5, by_population=True),
    "samples": partial(LIFE.count_distribution, (3, 3), samples=60, density=0.3, seed=7),
}
_EXPORTS = {
    "atlas.jsonl": _JOBS["atlas"],
    "atlas.csv": _JOBS["atlas"],
    "distribution.csv": partial(LIFE.count_distribution, (2, 2)),
    "distribution-by-population.csv": _JOBS["product-binned"],
}

_OPEN = Pattern([[ANY, 1, 0, 0], [0, ANY, 1, ANY], [0, 0, 0, 0]], LIFE, name="Open", comments="Hi")
_PATTERNS = {
    "any.rle": _OPEN,
    "any.cells": _OPEN,
    "any.rle.gz": _OPEN,
    "any-generations.rle": Pattern([[2, ANY, 0], [ANY, 1, 0]], "B2/S/C3"),
    "any-line.rle": Pattern([1, ANY, 0, 0], "W30"),
    "any-torus.rle": Pattern([[ANY, 0, 0], [0, 1, 0], [0, 0, 0]], "B36/S23:T3,3"),
    "any.rle3": Pattern([[[1, ANY], [0, 0]], [[0, 1], [ANY, 0]]], "3D4,5/5"),
}
_PICKLES = {
    "rule": lambda: LIFE,
    "rule-isotropic": lambda: Rule("B2-a/S12"),
    "rule-generations": lambda: Rule("B2/S345/C4"),
    "rule-klein": lambda: Rule("B3/S23:K4*,5"),
    "rule-table": lambda: Rule.from_function(lambda cells: sum(cells) % 3, [-1, 0, 1], states=3),
    "pattern": lambda: _OPEN,
    "mean-field": lambda: MeanField([0, 0, 0, 84, 56, 0, 0, 0, 0, 0], order=1, rule="B3/S23"),
    "basin": lambda: Rule("W110").basin([0, 1, 1, 0, 0, 0], 3),
}


def _glider(**arguments):
    return LIFE.preimages(target=GLIDER, **arguments)


def _row_population(value, row):
    return value * 2 ** sum(state == 1 for state in row)


# Only questions with one right answer: which pattern `first` or `sample` picks is left open.
_QUESTIONS = {
    "spelling": lambda: [str(Rule(rule)) for rule in ("23/3", "HighLife", "Star Wars", "W110")],
    "from_table": lambda: str(Rule.from_table(LIFE.table, LIFE.offsets, states=2).reversed()),
    "step": lambda: LIFE.step(GLIDER, steps=4, boundary="isolated").trim().pad(rings=1).to_rle(),
    "mft": lambda: LIFE.mft(order=2, threads=1, memory_limit=2e9, timeout=600).coefficients,
    "mft features": lambda: (LIFE.mft().fixed_points(), LIFE.mft().peak(), LIFE.mft().tangency()),
    "mft values": lambda: (LIFE.mft()(0.3), str(LIFE.mft()(Fraction(1, 3))), str(LIFE.mft().poly)),
    "boundaries": lambda: [
        _glider(boundary=boundary).count()
        for boundary in ("free", "dead", "torus", ("free", "torus"), "klein", "cross-surface")
    ],
    "margin": lambda: _glider(boundary="isolated", margin=1).weights(),
    "engines": lambda: [
        LIFE.preimages("o!").count(engine=engine)
        for engine in ("rows", "frontier", "sat", "paper", "visitation", "forward")
    ],
    "steps": lambda: Rule("W30").preimages([1, ANY, 0], steps=2).weights(),
    "exists": lambda: (_glider().exists(), LIFE.is_garden_of_eden(GLIDER, boundary="dead")),
    "polynomial": lambda: str(LIFE.preimages("o!").polynomial().eval(lifelike.rho, 2)),
    "probability": lambda: _glider().probability(density=0.3),
    "marginals": lambda: _glider().marginals(),
    "optima": lambda: (_glider().smallest().population, _glider().largest().population),
    "members": lambda: [
        pattern in _glider() for pattern in (_glider().first(), *_glider().sample(size=2, seed=1))
    ],
    "where": lambda: LIFE.preimages("o!").where([[1, 1, 1], [ANY, 0, ANY], [ANY] * 3]).forced(),
    "semirings": lambda: [
        _glider().aggregate(semiring)
        for semiring in (
            semirings.COUNTING,
            semirings.BOOLEAN,
            semirings.MIN_PLUS,
            semirings.MAX_PLUS,
            semirings.WEIGHTS,
            semirings.real(lambda cell, state: 0.5 + state * cell[0]),
            semirings.Semiring(0, 1, max, lambda a, b: a * b, lambda cell, state: 1 + state),
            semirings.Aggregator(0, 1, lambda a, b: a + b, _row_population),
        )
    ],
    "still_lifes": lambda: sorted(map(str, LIFE.still_lifes(shape=(3, 3)))),
    "basin": lambda: LIFE.basin(np.zeros((3, 3), int), depth=2, boundary="torus").layers,
    "simulate": lambda: LIFE.simulate(0.4, steps=3, size=16, seed=2, soups=2, shuffle=False).mean,
}

_COMMAND_LINES = [
    "mft HighLife --order 2 --threads 1 --memory-limit 1GiB --timeout 600",
    "count any.rle --weights --boundary free,torus --engine frontier",
    "count any-line.rle --rule W110 --steps 2 --pad 1",
    "eden any.cells --boundary isolated --margin 1",
    "marginals any.rle",
    "count any-torus.rle",
    "step any-generations.rle --steps 2 --boundary torus",
    "distribution Life 2x2 --bins 5 --by-population",
    "distribution Life 3x3 --samples 4 --density 0.3 --seed 2",
    "atlas Life W30 --order 1",
    "simulate Life --density 0.4 --steps 2 --size 16 --soups 2 --seed 3 --shuffle",
]
_COMMANDS = (
    "mft count eden parent sample marginals orphan basin step distribution atlas simulate rules"
)

FIRST = Release(
    "32a4ade", _JOBS, _EXPORTS, _PATTERNS, _PICKLES, _QUESTIONS, _COMMAND_LINES, _COMMANDS.split()
)

# The second release was asked all of that, and what follows.


def _targets(number, *shape):
    """They repeat only after 37, so no two shards are alike."""
    codes = (np.arange(number) % 37) ** 3 % 509
    return (codes[:, None] >> np.arange(np.prod(shape)) % 9 & 1).reshape(number, *shape)


def _batch(rule, targets, method, *arguments, **question):
    def job(**options):
        answers = getattr(Rule(rule).preimages_of_each(targets, **question), method)(
            *arguments, **options
        )
        return len(answers), answers[:40], answers[-40:], answers[:: 1 + len(answers) // 40]

    return job


_MIXED = [*_targets(150, 2, 2), [[1, ANY, 0]], *_targets(150, 1, 3)]
_BIRTHS_ALONE = [f"B{''.join(str(n + 1) for n in range(8) if k >> n & 1)}/S" for k in range(256)]
_MORE_JOBS = {
    "batch-count": _batch("Life", _targets(8200, 2, 3), "count"),
    "batch-count-mixed": _batch("Life", _MIXED, "count", boundary="dead"),
    "batch-count-klein": _batch("B3/S23:K3*,3", _targets(300, 3, 3), "count"),
    "batch-exists": _batch("Life", _targets(1100, 3, 3), "exists", boundary="dead"),
    "batch-exists-steps": _batch("W110", _targets(40, 7), "exists", steps=2),
    "batch-weights": _batch("W30", _targets(300, 5), "weights", boundary="isolated", margin=2),
    "batch-probability": _batch("Life", _targets(8200, 2, 2), "probability", 0.3),
    "batch-probability-array": _batch("W30", _targets(300, 2), "probability", [0.1, 0.2, 0.3, 0.4]),
    "batch-log-probability": _batch("B2/S/C3", _targets(300, 1, 2), "log_probability", 0.3),
    "census": partial(LIFE.count_distribution, (4, 6), boundary="torus", bins=5),
    "census-klein": partial(Rule("B3/S23:K4*,6").count_distribution, bins=5),
    "one-by-one": partial(Rule("W110").count_distribution, 6, boundary="isolated"),
    "atlas-quick": lambda **options: list(lifelike.atlas(_BIRTHS_ALONE, 1, **options))[::25],
    "atlas-order-3": partial(lifelike.atlas, ["W30", "W110", "W54", "W22"], order=3),
    "order-4": lambda **options: Rule("B4/SV").mft(order=4, **options).coefficients,
}


def _raised(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except lifelike.LifelikeError as error:
        return error
    raise AssertionError("it raised nothing")


def _gave_up():
    error = lifelike.GaveUpError("the time ran out", {"count_at_least": 812})
    error.best = _OPEN
    return error


_MORE_PICKLES = {
    "rule-larger": lambda: Rule("R2,C2,S5-8,B6-7"),
    "rule-cube": lambda: Rule("3D4,5/5"),
    "named-rule": lambda: lifelike.catalogue("HighLife")[0],
    "precursors": _glider,
    "precursors-isolated": lambda: _glider(boundary="isolated", margin=1, threads=1),
    "precursors-klein": lambda: Rule("B3/S23:K4*,3").preimages(np.zeros((3, 4), int)),
    "precursors-steps": lambda: Rule("W30").preimages([1, ANY, 0], steps=2, engine="frontier"),
    "precursors-where": lambda: LIFE.preimages("o!").where([[1, ANY, 0], [ANY] * 3, [ANY] * 3]),
    "still-lifes": lambda: LIFE.still_lifes((3, 3)),
    "plan": lambda: _glider().plan(threads=1),
    "mean-field-noisy": lambda: LIFE.mft(flip=0.02, update=Fraction(9, 10)),
    "mean-field-symbolic": lambda: Rule("W30").mft(flip=sympy.Symbol("epsilon")),
    "mean-field-generations": lambda: Rule("B2/S/C3").mft(),
    "fixed-point": lambda: LIFE.mft().fixed_points()[-1],
    "extremum": lambda: LIFE.mft().peak(),
    "steady-state": lambda: Rule("B2/S/C3").mft().steady_states()[-1],
    "polynomial": lambda: _glider().polynomial(),
    "correlation": lambda: LIFE.correlation((0, 1)),
    "derrida": lambda: Rule("W30").derrida(),
    "blocks": lambda: LIFE.blocks((1, 2)),
    "distribution": lambda: LIFE.count_distribution((2, 2), by_population=True),
    "distribution-samples": lambda: LIFE.count_distribution((2, 2), samples=5, bins=3, seed=2),
    "histogram": lambda: LIFE.count_distribution((2, 2), by_population=True).by_population[2],
    "atlas": _JOBS["atlas"],
    "atlas-record": lambda: _JOBS["atlas"]()[0],
    "simulation": lambda: LIFE.simulate(0.4, 3, size=16, soups=2, flip=0.1, update=0.9),
    "semiring": lambda: semirings.MIN_PLUS,
    "aggregator": lambda: semirings.Aggregator(0, 1, operator.add, _row_population),
    "rule-error": lambda: _raised(Rule, "B9/S"),
    "pattern-error": lambda: _raised(LIFE.preimages, [[7]]),
    "argument-error": lambda: _raised(LIFE.mft, threads=0),
    "too-large-error": lambda: _raised(LIFE.count_distribution, (9, 9)),
    "gave-up-error": _gave_up,
    "checkpoint-error": lambda: lifelike.CheckpointError("it is another job's"),
    "lifelike-error": lambda: lifelike.LifelikeError("a worker failed"),
    "warning": lambda: lifelike.LifelikeWarning("it is ambiguous"),
}
_MORE_QUESTIONS = {
    "birth and survival": lambda: (LIFE.name, LIFE.birth, LIFE.survival),
    "parse_all": lambda: Pattern.parse_all(_OPEN.to_rle() * 2, rule="Life", omitted="dead"),
    "from_coordinates": lambda: Pattern.from_coordinates([(0, 1), (1, 0)], shape=(2, 3)),
    "batch": lambda: LIFE.preimages_of_each(
        ["o!", GLIDER], 1, "free", engine="frontier", threads=1, memory_limit=2e9, timeout=600
    ).count(),
    "batch item": lambda: LIFE.preimages_of_each(["o!", GLIDER])[1].count(),
    "sparse": lambda: _glider().sparse(seed=2) in _glider(),
    "log_probability": lambda: _glider().log_probability(density=0.3),
    "noise": lambda: LIFE.mft(flip=Fraction(1, 50), update=Fraction(9, 10)).coefficients,
    "steady_states": lambda: Rule("B2/S/C3").mft().steady_states(),
    "blocks": lambda: LIFE.blocks(shape=(1, 2), steps=1).probabilities(density=0.3),
    "correlation": lambda: Rule("W110").correlation(offset=1, steps=2),
    "derrida": lambda: Rule("W110").derrida(steps=2),
}
_MORE_COMMAND_LINES = [
    "mft Life --flip 0.02 --update 0.9",
    "mft B2/S/C3",
    "blocks W110 3 --steps 2 --density 0.3 --top 2",
    "correlation Life --offset 0,2 --density 0.3",
    "derrida W30 --steps 2 --density 0.3",
    "count any.cells --each --omitted any",
    "distribution Life 3x3 --boundary torus",
    "simulate Life --density 0.4 --steps 2 --size 16 --soups 2 --flip 0.1 --update 0.9",
]

SECOND = Release(
    "973d3b7",
    _JOBS | _MORE_JOBS,
    _EXPORTS,
    _PATTERNS,
    _PICKLES | _MORE_PICKLES,
    _QUESTIONS | _MORE_QUESTIONS,
    _COMMAND_LINES + _MORE_COMMAND_LINES,
    [*FIRST.commands, "blocks", "correlation", "derrida"],
    vast_jobs={
        "life-order-4": partial(LIFE.mft, order=4),
        "atlas-all": partial(lifelike.atlas, "all", order=1),
    },
    saving_commands={
        "count-each": "count any.rle --each --weights --boundary dead",
        "eden-each": "eden any.rle --each --pad 1",
    },
)
RELEASES = [FIRST, SECOND]
