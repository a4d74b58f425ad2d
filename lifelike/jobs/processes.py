"""Processes of our own, for shards that hold the GIL.

`multiprocessing` would either fork a process that has threads, or run the user's script again. So
each worker is a fresh interpreter that imports only what its shards need.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import warnings
from contextlib import closing
from multiprocessing.connection import Connection, Pipe
from typing import Any

from lifelike.errors import LifelikeError, warn
from lifelike.jobs.job import Job, Shard, run_shard
from lifelike.jobs.workers import OwnThreads
from lifelike.resources import Budget

_BYTES_FOR_AN_INTERPRETER = 80 << 20
_SECONDS_BEFORE_STARTING = 0.2
_POLL_SECONDS = 0.05
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from lifelike.jobs.processes import serve; serve(int(sys.argv[1]))"
)


class OwnProcesses(OwnThreads):
    """Each thread hands its shards to a process.

    Until its process is ready, the first thread runs shards itself. So a short job never waits for
    one, and a job still finishes where none can be started.
    """

    def __init__(self, job: Job, budget: Budget) -> None:
        super().__init__(job, budget, _BYTES_FOR_AN_INTERPRETER + job.worker_bytes)
        self._has_ended = threading.Event()
        self._failure = ""

    def close(self) -> None:
        self._has_ended.set()
        super().close()
        if self._failure:
            warn(f"the job used fewer cores, since a worker did not start: {self._failure}")

    def _work(self, thread_number: int) -> None:
        if self._count == 1:
            return super()._work(thread_number)
        with closing(_Process(self._has_ended)) as process:

            def run(shard: Shard) -> bytes:
                if process.is_ready.is_set():
                    return process.run(shard, self._threads_each, self._bytes_each)
                return self._run_here(shard)

            starter = threading.Thread(target=process.start)
            starter.start()
            if thread_number:
                starter.join()
            while (process.is_ready.is_set() or not thread_number) and self._take_one(run):
                pass
            starter.join()
        self._failure = self._failure or process.failure
        return None


class _Process:
    """One worker, from this side. Waiting for it stops once `has_ended` is set."""

    def __init__(self, has_ended: threading.Event) -> None:
        self.is_ready = threading.Event()
        self.failure = ""
        self._has_ended = has_ended
        self._child: subprocess.Popen[bytes] | None = None
        self._pipe: Connection | None = None

    def start(self) -> None:
        if self._has_ended.wait(_SECONDS_BEFORE_STARTING):
            return
        folders = [folder for folder in sys.path if isinstance(folder, str)]
        try:
            self._pipe, far_end = Pipe()
            with far_end:
                self._child = subprocess.Popen(
                    [sys.executable or "", "-P", "-c", _PROGRAM, str(far_end.fileno()), *folders],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    pass_fds=[far_end.fileno()],
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=True,  # That keeps the terminal's Ctrl-C from it.
                )
            self._receive()
        except (OSError, LifelikeError) as error:
            self.failure = "" if self._has_ended.is_set() else str(error)
        else:
            self.is_ready.set()

    def run(self, *arguments: Any) -> bytes:
        result, cautions = self._receive(arguments)
        for caution in cautions:
            warnings.warn(caution, stacklevel=1)
        if isinstance(result, BaseException):
            raise result
        return bytes(result)

    def _receive(self, request: object = None) -> Any:
        assert self._pipe and self._child  # noqa: PT018
        try:
            if request is not None:
                self._pipe.send(request)
            while not self._pipe.poll(_POLL_SECONDS):
                if self._has_ended.is_set():
                    raise LifelikeError("the job has stopped")
            return self._pipe.recv()
        except (EOFError, OSError):
            raise LifelikeError(
                f"a worker process ended with status {self._child.wait()} and no answer; if it "
                "ran out of memory, use fewer threads"
            ) from None

    def close(self) -> None:
        if self._pipe:
            self._pipe.close()
        if self._child:
            self._child.kill()
            self._child.wait()


def serve(descriptor: int) -> None:
    """Be a worker, until the caller closes its end of the pipe or dies."""
    # On the main thread, every call to the SAT solver would be passed to another.
    thread = threading.Thread(target=_answer, args=(Connection(descriptor), os.getppid()))
    thread.start()
    thread.join()


def _answer(pipe: Connection, caller: int) -> None:
    with pipe:
        pipe.send("ready")
        while True:
            shard, threads, memory_limit = pipe.recv()
            result: bytes | Exception
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    result = run_shard(shard, threads, memory_limit, lambda: os.getppid() != caller)
                except Exception as error:
                    result = error
            pipe.send((result, [each.message for each in caught]))
