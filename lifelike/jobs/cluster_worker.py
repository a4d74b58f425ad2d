"""A Dask worker's side of a job: running shards within the worker's own memory limit."""

from __future__ import annotations

import hashlib
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import dask
from distributed import get_worker

from lifelike.errors import LifelikeError, TooLargeError
from lifelike.jobs.job import run_shard
from lifelike.resources import describe_bytes

_BYTES_OF_AN_IDLE_WORKER = 150 << 20  # Python, Dask, numpy and flint.
_POLL_SECONDS = 0.1

_RESERVATIONS = threading.Condition()
_reserved_bytes: list[int] = []


class Needs(NamedTuple):
    """What a job asks of a worker. `memory_limit` is the caller's, and the rest is as in `Job`."""

    description: str
    source_digest: str
    worker_bytes: int
    shard_bytes: int
    memory_limit: int | None


@cache
def source_digest() -> str:
    """What tells one commit's Python code from another's, as the version number does not."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for path in sorted(package.rglob("*.py")):
        module = path.relative_to(package).with_suffix("").parts
        # Editors leave other files, and an editable install has the catalogue elsewhere.
        if all(map(str.isidentifier, module)) and module[0] != "rules":
            digest.update(f"{module}\n{path.read_text(encoding='utf-8')}".encode())
    return digest.hexdigest()[:12]


def run(needs: Needs, pickled_shard: bytes) -> bytes:
    """Run a shard, which is unpickled only once the sources are known to agree."""
    worker: Any = get_worker()
    check(needs, worker)
    shard = pickle.loads(pickled_shard)
    task = worker.state.tasks[worker.get_current_task()]

    def is_cancelled() -> bool:
        return bool(task.state == "cancelled")

    if (room := _room_for_shards(worker, needs)) is None:
        return run_shard(shard, 1, needs.memory_limit, is_cancelled)
    limit = needs.memory_limit or max(needs.shard_bytes, room // worker.state.nthreads)
    with _reserving(needs.shard_bytes, room, is_cancelled):
        return run_shard(shard, 1, min(limit, room), is_cancelled)


def check(needs: Needs, dask_worker: Any) -> None:
    """Refuse a job that this worker cannot run. `Client.run` fills in the worker by its name."""
    worker = dask_worker
    if source_digest() != needs.source_digest:
        raise LifelikeError(
            f"the worker at {worker.address} has other lifelike code ({source_digest()}) than "
            f"this process ({needs.source_digest}); install the same commit on every machine, "
            "and restart the workers"
        )
    room = _room_for_shards(worker, needs)
    if room is not None and room <= needs.shard_bytes:
        need = _BYTES_OF_AN_IDLE_WORKER + needs.worker_bytes + needs.shard_bytes
        raise TooLargeError(
            f"{needs.description} needs workers with a memory limit over "
            f"{describe_bytes(int(need / _usable_share(worker)))}, and the one at "
            f"{worker.address} has {describe_bytes(worker.memory_manager.memory_limit)}; "
            "start fewer workers with more threads each, or raise their --memory-limit"
        )


def _room_for_shards(worker: Any, needs: Needs) -> int | None:
    """The bytes that running shards may add before Dask steps in, or None if it never does."""
    if not (usable := (worker.memory_manager.memory_limit or 0) * _usable_share(worker)):
        return None
    return int(usable) - _BYTES_OF_AN_IDLE_WORKER - needs.worker_bytes


def _usable_share(worker: Any) -> float:
    """The share of its limit at which a worker is paused or killed, or 0 if it is neither."""
    paused_at = worker.memory_manager.memory_pause_fraction
    killed_at = worker.nanny and dask.config.get("distributed.worker.memory.terminate")
    return float(min(filter(None, (paused_at, killed_at)), default=0))


@contextmanager
def _reserving(size: int, room: int, is_cancelled: Callable[[], bool]) -> Iterator[None]:
    """Wait until `size` bytes fit beside the shards on the worker's other threads."""
    with _RESERVATIONS:
        while sum(_reserved_bytes) + size > room and not is_cancelled():
            _RESERVATIONS.wait(_POLL_SECONDS)
        _reserved_bytes.append(size)
    try:
        yield
    finally:
        with _RESERVATIONS:
            _reserved_bytes.remove(size)
            _RESERVATIONS.notify_all()
