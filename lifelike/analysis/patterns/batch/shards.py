"""Answering a run of targets: together where an engine can, and otherwise one by one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lifelike.analysis.patterns.batch.targets import naming_target
from lifelike.model.cells import Array
from lifelike.resources import Budget

Together: TypeAlias = Callable[[Array, Budget], list[Any]]
"""Picklable: gives the answers for a stack of targets, with None for each that it leaves open."""


class _Spelling(NamedTuple):
    write: Callable[[Any], str]
    read: Callable[[str], Any]


# Hexadecimal loses no digit of a float, and Python does not limit its length for an int.
_FLOAT = _Spelling(float.hex, float.fromhex)
_SPELLINGS = {
    "count": _Spelling("{:x}".format, lambda line: int(line, 16)),
    "exists": _Spelling("{:d}".format, lambda line: line == "1"),
    "weights": _Spelling(
        lambda counts: " ".join(map("{:x}".format, counts)),
        lambda line: tuple(int(count, 16) for count in line.split()),
    ),
    "probability": _FLOAT,
    "log_probability": _FLOAT,
}


@dataclass(frozen=True)
class Question:
    """A method of `PatternSet`, to be called for each target.

    Attributes:
        preimages: Picklable: gives a target's `PatternSet`, which lives in the layer above.
        method: The method's name.
        arguments: Its arguments.
    """

    preimages: Callable[[Array], Any]
    method: str
    arguments: tuple[Any, ...]

    def answer(self, target: Array, budget: Budget) -> Any:
        return getattr(self.preimages(target), self.method)(
            *self.arguments,
            threads=budget.threads,
            memory_limit=budget.memory_limit,
            progress=lambda done, total: budget.advance(),
        )

    def read(self, result: bytes) -> list[Any]:
        """The answers in what `answer_shard` gave."""
        return list(map(_SPELLINGS[self.method].read, result.decode().splitlines()))


class Stack(NamedTuple):
    """A shard's targets of one shape, with their indices in the batch."""

    indices: Array
    targets: Array
    together: Together | None


def answer_shard(question: Question, stacks: list[Stack], budget: Budget) -> bytes:
    """Run a shard: a line for each target, in order."""
    answers: dict[int, Any] = {}
    for indices, targets, together in stacks:
        found = together(targets, budget) if together else [None] * len(targets)
        known: dict[bytes, Any] = {}
        for place in np.flatnonzero([answer is None for answer in found]):
            budget.advance()
            if (key := targets[place].tobytes()) not in known:
                with naming_target(indices[place]):
                    known[key] = question.answer(targets[place], budget)
            found[place] = known[key]
        answers.update(zip(indices.tolist(), found, strict=True))
    write = _SPELLINGS[question.method].write
    return "".join(f"{write(answers[index])}\n" for index in sorted(answers)).encode()
