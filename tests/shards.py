"""Shards for the tests of jobs, in a module that workers can import."""

import os
import signal
import time
from functools import partial

from threadpoolctl import threadpool_info, threadpool_limits

from lifelike.errors import PatternError, warn
from lifelike.jobs import Job, Runner


def run(task, size, shard_bytes=0, worker_bytes=0, **options):
    """The sorted (number, result) pairs of a job whose shards are `task(number, budget)`."""
    merged = []
    job = Job(
        "a test",
        ["test"],
        size,
        lambda number: partial(task, number),
        worker_bytes,
        shard_bytes,
        worker_bytes,
    )
    with Runner(**options) as runner:
        runner.run(job, lambda number, result: merged.append((number, result)))
    return sorted(merged)


def echo(number, budget):
    return str(number).encode()


def never_ending(number, budget):
    while True:
        budget.advance()


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def set_blas_threads(threads):
    threadpool_limits(threads)


def report_blas_threads(number, budget):
    return bytes(blas_threads())


def report_memory_limit(number, budget):
    return str(budget.memory_limit).encode()


_running = set()


def count_company(number, budget):
    """How many shards run in this process at once."""
    _running.add(number)
    time.sleep(0.05)
    company = len(_running)
    _running.remove(number)
    return bytes([company])


def mark_and_never_end(path, number, budget):
    path.touch()
    never_ending(number, budget)


def unless_in(process, action, number, budget):
    if os.getpid() == process:
        time.sleep(0.02)
        return b""
    return action(number, budget)


def report_process(number, budget):
    return str(os.getpid()).encode()


def warn_and_fail(number, budget):
    warn("a doubt")
    raise PatternError("a fault")


def signal_self(kind, number, budget):
    # `os.kill` would let this thread run on, and answer, until another thread took the signal.
    signal.raise_signal(kind)


_hoard = []


def hoard(size, number, budget):
    """Keep memory that the job did not declare, and give the worker time to notice."""
    _hoard.append(b"x" * size)
    time.sleep(0.5)
    return b""
