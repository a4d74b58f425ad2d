"""Where the solver runs. It holds the GIL and cannot be interrupted, so that matters to Ctrl-C."""

from __future__ import annotations

import os
import pickle
import selectors
import signal
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

from lifelike.engines.sets.solver import backend
from lifelike.errors import LifelikeError, TooLargeError

if TYPE_CHECKING:
    import subprocess
    from concurrent.futures import Executor

_POLL_SECONDS = 0.1
_BYTES_OF_OUTPUT_KEPT = 1 << 16


class ThreadHost:
    """For formulas on which a slice of the search is short.

    On the main thread python-sat takes over SIGINT and jumps out of the solver, which leaves both
    in a broken state. On any other thread it leaves signals alone.
    """

    def __init__(self) -> None:
        self._backend = backend.Backend()

    def call(self, name: str, *arguments: Any, meanwhile: Callable[[], None] = lambda: None) -> Any:
        meanwhile()  # The solver holds the GIL, so nothing can run beside it.
        method, main = getattr(self._backend, name), threading.main_thread()
        # Executors refuse work once the main thread has ended, and `atexit` is such a time.
        if threading.current_thread() is main and main.is_alive():
            return self._helper.submit(method, *arguments).result()
        return method(*arguments)

    @cached_property
    def _helper(self) -> Executor:
        from concurrent.futures import ThreadPoolExecutor

        return ThreadPoolExecutor(max_workers=1)


class ProcessHost:
    """For large formulas, which the solver may simplify for many seconds at a stretch."""

    def __init__(self, while_waiting: Callable[[], None]) -> None:
        from subprocess import PIPE, Popen

        self._while_waiting = while_waiting
        self._complaints = b""
        watched_end, lifeline = os.pipe()
        folders = [folder for folder in sys.path if isinstance(folder, str)]
        try:
            self._process: Any = Popen(
                [sys.executable or "", "-P", backend.__file__, str(watched_end), *folders],
                stdin=PIPE,
                stdout=PIPE,
                stderr=PIPE,
                pass_fds=[watched_end],
                start_new_session=True,  # That keeps the terminal's Ctrl-C from it.
            )
        except OSError as error:
            os.close(lifeline)
            raise LifelikeError(f"cannot start the solver's process: {error}") from error
        finally:
            os.close(watched_end)
        self._stop = weakref.finalize(self, _kill, self._process, lifeline)
        self.call("add", [])  # Until it listens, a long request could block with nobody watching.

    def call(self, name: str, *arguments: Any, meanwhile: Callable[[], None] = lambda: None) -> Any:
        try:
            with suppress(BrokenPipeError):  # It has ended, and will have said why.
                pickle.dump((name, arguments), self._process.stdin)
                self._process.stdin.flush()
            meanwhile()
            self._await_answer()
            return pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError) as error:
            raise self._failure() from error
        except BaseException:
            self._stop()
            raise

    def _await_answer(self) -> None:
        # Unlike `select`, `poll` takes descriptors numbered from 1,024 on.
        with selectors.PollSelector() as selector:
            for stream in (self._process.stdout, self._process.stderr):
                selector.register(stream, selectors.EVENT_READ)
            while True:
                ready = [key.fileobj for key, _ in selector.select(_POLL_SECONDS)]
                if self._process.stdout in ready:
                    return
                if ready:  # A full pipe would block it.
                    self._complaints += self._process.stderr.read1()
                    self._complaints = self._complaints[-_BYTES_OF_OUTPUT_KEPT:]
                self._while_waiting()

    def _failure(self) -> LifelikeError:
        """Why the process gave no answer."""
        from subprocess import TimeoutExpired

        with suppress(TimeoutExpired):
            self._process.wait(1)
        status = self._process.returncode
        self._process.kill()
        said = (self._complaints + self._process.stderr.read()).decode(errors="replace")
        self._stop()
        if status == -signal.SIGKILL or "MemoryError" in said or "bad_alloc" in said:
            return TooLargeError(
                "the solver's process ended with no answer, perhaps for lack of memory; "
                "use a smaller target"
            )
        cause = said.strip().rpartition("\n")[2] or (
            "its answer cannot be read" if status is None else f"exit status {status}"
        )
        return LifelikeError(f"the solver's process failed: {cause}")


def _kill(process: subprocess.Popen[bytes], lifeline: int) -> None:
    os.close(lifeline)
    with suppress(BrokenPipeError), process:
        process.kill()
