"""The caller's side of a job on Dask: checking the workers, and noticing when none is working."""

from __future__ import annotations

import asyncio
import pickle
import time
import uuid
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from typing import Any

from distributed.protocol.pickle import dumps

from lifelike.errors import LifelikeError, warn
from lifelike.jobs import cluster_worker
from lifelike.jobs.cluster_worker import Needs
from lifelike.jobs.job import Job, Shard, cannot_import
from lifelike.jobs.workers import Workers
from lifelike.resources import Budget

_POLL_SECONDS = 0.1
_SECONDS_BETWEEN_SURVEYS = 1.0
_SECONDS_TO_A_STALL = 10.0  # Long enough for a worker to restart, or to spill to disk.
_NO_ANSWER = "the cluster does not answer; check the scheduler and the network"


class OnCluster(Workers):
    """The executor of a Dask client."""

    def __init__(self, job: Job, executor: Any, memory_limit: int | None, budget: Budget) -> None:
        self._executor, self._client = executor, executor._client
        self._needs = Needs(
            job.description,
            cluster_worker.source_digest(),
            job.worker_bytes,
            job.shard_bytes,
            memory_limit,
        )
        self._survey: Future[dict[str, Any]] | None = None
        self._last_survey = self._last_activity = time.monotonic()
        self._trouble: str | None = None
        self._reported: str | None = None
        # An executor that is kept to some workers should not be refused for the others.
        if not (executor._kwargs.get("workers") or executor._kwargs.get("resources")):
            self._check_workers(budget)

    def submit(self, shard: Shard) -> Future[bytes]:
        call = _pickled_call(cluster_worker.run, self._needs, dumps(shard))
        future: Future[bytes] = self._executor.submit(
            pickle.loads, call, key=f"lifelike-{uuid.uuid4().hex}"
        )
        return future

    def watch(self, made_progress: bool) -> None:
        """Warn of a stall, but wait on: a worker that joins later can still finish the job."""
        now = time.monotonic()
        if self._survey and self._survey.done():
            failed = self._survey.cancelled() or self._survey.exception()
            self._trouble = _NO_ANSWER if failed else _trouble(self._survey.result()["workers"])
            self._survey, self._last_survey = None, now
            made_progress |= self._trouble is None
        elif self._survey is None and now - self._last_survey > _SECONDS_BETWEEN_SURVEYS:
            self._survey = self._start(self._ask_scheduler())
        if made_progress:
            self._last_activity, self._trouble, self._reported = now, None, None
        elif now - self._last_activity > _SECONDS_TO_A_STALL:
            trouble = self._trouble or _NO_ANSWER
            if trouble != self._reported:
                self._reported = trouble
                warn(f"the job is waiting, since {trouble}")

    def close(self) -> None:
        """The shards see for themselves that they are cancelled."""
        if self._survey:
            self._survey.cancel()

    def _check_workers(self, budget: Budget) -> None:
        """Refuse before any work is sent. Each shard checks too, for workers that join later."""
        checking = self._start(self._ask_workers())
        try:
            while not wait([checking], _POLL_SECONDS).done:
                self.watch(made_progress=False)
                budget.advance()
        finally:
            checking.cancel()
        for address, outcome in checking.result().items():
            if isinstance(outcome, LifelikeError):
                raise outcome
            # A lost connection is no fault of the installation, and Dask copes with it.
            if isinstance(outcome, Exception) and not isinstance(outcome, OSError):
                raise cannot_import(f"the worker at {address}", outcome) from outcome

    async def _ask_workers(self) -> dict[str, Any]:
        return dict(await self._client.run(cluster_worker.check, self._needs, on_error="return"))

    async def _ask_scheduler(self) -> dict[str, Any]:
        return dict(await self._client.scheduler.identity())

    def _start(self, question: Coroutine[Any, Any, dict[str, Any]]) -> Future[dict[str, Any]]:
        """The client's blocking calls would be deaf to the timeout."""
        return asyncio.run_coroutine_threadsafe(question, self._client.loop.asyncio_loop)


def _trouble(workers: dict[str, dict[str, Any]]) -> str | None:
    """Why nothing is running, or None if something is."""
    if not workers:
        return "the cluster has no worker left; start one with `dask worker`"
    if any(each["metrics"].get("task_counts", {}).get("executing") for each in workers.values()):
        return None
    if paused := [address for address, each in workers.items() if each["status"] == "paused"]:
        return (
            f"Dask has paused {len(paused)} of {len(workers)} workers for lack of memory, such as "
            f"{paused[0]}; restart them with a higher --memory-limit"
        )
    return "no worker takes its shards; check the executor's restrictions and the workers' logs"


def _pickled_call(function: Callable[..., object], *arguments: object) -> bytes:
    """Bytes on which `pickle.loads` makes the call.

    A worker exits if it cannot unpickle a task. This way a failed import is the task's own
    error, and the scheduler needs no lifelike at all.
    """

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, arguments

    return pickle.dumps(Call())
