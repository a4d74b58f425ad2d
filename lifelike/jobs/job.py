"""What a long job is, and how one of its shards is run."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from lifelike.errors import LifelikeError
from lifelike.jobs.blas import one_blas_thread
from lifelike.resources import Budget

Shard: TypeAlias = Callable[[Budget], bytes]
"""Picklable and deterministic. It calls `advance` on its budget often, which lets it be stopped."""


@dataclass(frozen=True)
class Job:
    """Numbered shards whose results may be merged in any order.

    Attributes:
        description: What it is, in words that finish "the checkpoint holds ...".
        identity: Everything that decides what the shards return; read only for a checkpoint.
        size: The number of shards.
        shard: Makes the shard with a given number.
        shared_bytes: The memory that this process needs however many shards run.
        shard_bytes: The memory that each running shard adds.
        worker_bytes: The part of `shared_bytes` that any other process needs too in order to run
            shards, such as tables that they share.
        holds_gil: Whether shards spend their time in Python, where threads would take turns.
        urgent: The numbers of shards to run first, since they may refuse the whole job.
    """

    description: str
    identity: Iterable[object]
    size: int
    shard: Callable[[int], Shard]
    shared_bytes: int = 0
    shard_bytes: int = 0
    worker_bytes: int = 0
    holds_gil: bool = False
    urgent: Sequence[int] = ()


def run_shard(
    shard: Shard, threads: int, memory_limit: int | None, is_stopped: Callable[[], bool]
) -> bytes:
    def stop_if_asked(done: int, total: int | None) -> None:
        if is_stopped():
            raise LifelikeError("the job has stopped")

    with Budget(threads, memory_limit, stop_if_asked) as budget, one_blas_thread():
        budget.advance()
        return shard(budget)


def cannot_import(worker: str, error: Exception) -> LifelikeError:
    return LifelikeError(
        f"{worker} cannot import this version of lifelike ({error}); on every machine, in a "
        'clone of the same commit, run: pip install ".[dask]"'
    )
