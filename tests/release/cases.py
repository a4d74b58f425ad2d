"""What was asked of release 0.1.0, in its public names. `make_files.py` stored what it gave.

The stored files are the record, so change nothing here that they depend on.
"""

import contextlib
import inspect
import io
import json
import re
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

import lifelike
from lifelike import MeanField, Pattern, Rule, plots, semirings
from lifelike.cli import main

FILES = Path(__file__).parent / "files"
ANY = Pattern.ANY
LIFE = Rule("B3/S23")
GLIDER = "bo$2bo$3o!"

JOBS = {
    "atlas": partial(lifelike.atlas, ["Life", "W30", "B2/S/C3", "B2/S013V"], order=1),
    "product": partial(LIFE.count_distribution, (3, 4)),
    "product-binned": partial(LIFE.count_distribution, (4, 4), bins=5, by_population=True),
    "samples": partial(LIFE.count_distribution, (3, 3), samples=60, density=0.3, seed=7),
}
EXPORTS = {
    "atlas.jsonl": JOBS["atlas"],
    "atlas.csv": JOBS["atlas"],
    "distribution.csv": partial(LIFE.count_distribution, (2, 2)),
    "distribution-by-population.csv": JOBS["product-binned"],
}

_OPEN = Pattern([[ANY, 1, 0, 0], [0, ANY, 1, ANY], [0, 0, 0, 0]], LIFE, name="Open", comments="Hi")
PATTERNS = {
    "any.rle": _OPEN,
    "any.cells": _OPEN,
    "any.rle.gz": _OPEN,
    "any-generations.rle": Pattern([[2, ANY, 0], [ANY, 1, 0]], "B2/S/C3"),
    "any-line.rle": Pattern([1, ANY, 0, 0], "W30"),
    "any-torus.rle": Pattern([[ANY, 0, 0], [0, 1, 0], [0, 0, 0]], "B36/S23:T3,3"),
    "any.rle3": Pattern([[[1, ANY], [0, 0]], [[0, 1], [ANY, 0]]], "3D4,5/5"),
}
PICKLES = {
    "rule": LIFE,
    "rule-isotropic": Rule("B2-a/S12"),
    "rule-generations": Rule("B2/S345/C4"),
    "rule-klein": Rule("B3/S23:K4*,5"),
    "rule-table": Rule.from_function(lambda cells: sum(cells) % 3, [-1, 0, 1], states=3),
    "pattern": _OPEN,
    "mean-field": MeanField([0, 0, 0, 84, 56, 0, 0, 0, 0, 0], order=1, rule="B3/S23"),
    "basin": Rule("W110").basin([0, 1, 1, 0, 0, 0], 3),
}


def _glider(**arguments):
    return LIFE.preimages(target=GLIDER, **arguments)


def _row_population(value, row):
    return value * 2 ** sum(state == 1 for state in row)


# Only questions with one right answer: which pattern `first` or `sample` picks is left open.
QUESTIONS = {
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

COMMAND_LINES = [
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
COMMANDS = (
    "mft count eden parent sample marginals orphan basin step distribution atlas simulate rules"
)


def plain(value):
    """A result as JSON would hold it, through its public attributes."""
    if isinstance(value, Pattern | np.ndarray):
        return plain(np.asarray(value).tolist())
    if isinstance(value, lifelike.AtlasRecord):
        return value.as_json()
    if isinstance(value, list | tuple | lifelike.Atlas):
        return [plain(item) for item in value]
    if hasattr(value, "__dict__"):
        return {name: plain(item) for name, item in vars(value).items() if name[0] != "_"}
    return value


def run_command(line):
    """What the command prints, run in the folder of stored files."""
    digits = sys.get_int_max_str_digits()
    with contextlib.chdir(FILES), contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(line.split())
    sys.set_int_max_str_digits(digits)
    assert status == 0
    return printed.getvalue()


def printed_json(line):
    return json.loads(run_command(f"{line} --json"))


def flags(command):
    _, options = run_command(f"{command} --help").split("\nOptions:")
    listed = re.findall(r"^  (?:(-\w), )?(--[\w-]+)", options, re.MULTILINE)
    return sorted(flag for pair in listed for flag in pair if flag)


def public_names():
    """Each public name, with its parameters if programs call it."""
    built_by_users = (Rule, Pattern, MeanField, semirings.Semiring, semirings.Aggregator)
    found = {}
    for module in (lifelike, semirings, plots):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_called = inspect.isfunction(value) or any(value is kind for kind in built_by_users)
            found[path] = _parameters(value) if is_called else None
            if inspect.isclass(value) and not issubclass(value, BaseException):
                fields = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
                for field in sorted(field for field in fields if field[0] != "_"):
                    member = getattr(value, field, None)
                    is_called = inspect.isfunction(member) or inspect.ismethod(member)
                    found[f"{path}.{field}"] = _parameters(member) if is_called else None
    return found


def _parameters(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": repr(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]
