"""What a program can see of lifelike through its public names, as JSON would hold it."""

import contextlib
import inspect
import io
import json
import re
import sys
from fractions import Fraction
from numbers import Rational

import numpy as np
import sympy

import lifelike
from lifelike import MeanField, Pattern, Rule, plots, semirings
from lifelike.cli import main


def plain(value):
    """A result as JSON would hold it, through its public attributes."""
    if isinstance(value, Pattern | np.ndarray):
        return plain(np.asarray(value).tolist())
    if isinstance(value, lifelike.AtlasRecord):
        return value.as_json()
    if isinstance(value, list | tuple | lifelike.Atlas):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, sympy.Poly):
        return str(value.as_expr())
    if isinstance(value, Rule | Fraction | sympy.Basic | str):
        return str(value)
    if type(value).__module__.startswith("lifelike"):
        members = {name: getattr(value, name) for name in dir(value) if name[0] != "_"}
        return {
            name: plain(member)
            for name, member in members.items()
            if isinstance(member, sympy.Poly) or not callable(member)
        }
    return value


def put_to_work(value):
    """All that a result holds, and what its methods give."""
    return plain([value, _answers_of(value)])


def _answers_of(value):
    third = Fraction(1, 3)
    match value:
        case BaseException():
            return type(value).__name__, str(value)
        case Rule():
            shape = (3, 5, 4)[-value.dimension :]  # It fits the grid of the rule that has one.
            soup = np.arange(np.prod(shape)).reshape(shape) ** 2 // 3 % 2
            after = value.step(soup, boundary=None if ":K" in str(value) else "dead")
            return value.offsets, value.states, value.name, after
        case Pattern():
            return value.rule, value.name, value.comments, value.pad(1)
        case lifelike.PatternSet():
            nothing_known = value.where(np.full(value.shape, Pattern.ANY))
            return value.weights(), nothing_known.count(), value.first() in value, value.forced()
        case MeanField(states=2) if all(isinstance(each, Rational) for each in value.coefficients):
            return value(third), value.fixed_points(), value.peak(), value.living_density()
        case lifelike.Blocks():
            dead = np.zeros(value.shape, int)
            return value.entropy(0.3), value.probabilities(0.3), value.polynomial(dead)
        case lifelike.Histogram() | lifelike.Atlas():
            return list(value.rows())
        case lifelike.AtlasRecord():
            return value.as_row()
        case sympy.Poly():
            at_a_float = float(value(*[0.9] * len(value.gens)))
            return value.gens, value(*[third] * len(value.gens)), at_a_float, value.diff((0, 1))
        case semirings.Semiring() | semirings.Aggregator():
            return Rule("W30").preimages([1, 0]).aggregate(value)
    return None


def run_command(line, folder="."):
    """What the command prints."""
    digits = sys.get_int_max_str_digits()
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        status = main(line.split())
    sys.set_int_max_str_digits(digits)
    assert status == 0
    return printed.getvalue()


def printed_json(line, folder):
    return json.loads(run_command(f"{line} --json", folder))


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
