"""A progress bar on standard error or in a notebook, for `progress=True` and for the command."""

import math
import time
from datetime import timedelta

_QUIET_SECONDS = 0.5
_SECONDS_BETWEEN_DRAWINGS = 0.2


class ProgressBar:
    """A progress callback that shows itself once a job has proved long, and leaves no trace.

    Attributes:
        status: What a search is doing. It takes the place of the time left, which none can tell.
    """

    def __init__(self) -> None:
        self.status = ""
        self._started = time.monotonic()
        self._next_drawing = self._started + _QUIET_SECONDS
        self._pace = _Pace(0, None, self._started)
        self._view: _TerminalView | _NotebookView | None = None

    def __call__(self, done: int, total: int | None) -> None:
        now = time.monotonic()
        if total != self._pace.total:  # New work may come in other units.
            self._pace = _Pace(done, total, now)
        self._pace.note(done, now)
        if now < self._next_drawing:
            return
        self._next_drawing = now + _SECONDS_BETWEEN_DRAWINGS
        self._view = self._view or _open_view()
        elapsed, left = _clock(now - self._started), _clock(self._pace.seconds_left(now))
        rest = f", {self.status}" if self.status and total is None else f" {left} remaining"
        self._view.draw(done, total, f"{elapsed} elapsed{rest}")

    def close(self) -> None:
        if self._view is not None:
            self._view.close()
            self._view = None


class _Pace:
    """The mean speed since the total was announced. Minutes may pass between two steps."""

    def __init__(self, done: int, total: int | None, now: float) -> None:
        self.total = total
        self._first_done = self._done = done
        self._first_time = self._time = now

    def note(self, done: int, now: float) -> None:
        if done > self._done:
            self._done, self._time = done, now

    def seconds_left(self, now: float) -> float:
        """Infinity if there is no telling."""
        if self.total is None or self._done == self._first_done:
            return math.inf
        seconds_a_step = (self._time - self._first_time) / (self._done - self._first_done)
        # It counts down between steps, but only by the one step that is under way.
        return (self.total - self._done) * seconds_a_step - min(now - self._time, seconds_a_step)


def _clock(seconds: float) -> str:
    if seconds > timedelta.max.total_seconds():
        return "-:--:--"
    return str(timedelta(seconds=max(0, round(seconds))))


class _TerminalView:
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            "{task.description}",
            console=console,
            transient=True,
            redirect_stdout=False,
            disable=not console.is_terminal,
        )
        self._task = self._bar.add_task("", total=None)
        self._bar.start()

    def draw(self, done: int, total: int | None, times: str) -> None:
        self._bar.update(self._task, completed=done, total=total, description=times)

    def close(self) -> None:
        if not self._bar.disable:
            self._bar.stop()


class _NotebookView:
    """An output that is replaced in place, which needs no widgets."""

    def __init__(self) -> None:
        from IPython.display import display

        self._output = display({"text/plain": ""}, raw=True, display_id=True)

    def draw(self, done: int, total: int | None, times: str) -> None:
        text = f"{done / total:.0%} {times}" if total else times
        value = f' value="{done / total:.4f}"' if total else ""
        html = f"<progress{value}></progress> {text}"
        self._output.update({"text/plain": text, "text/html": html}, raw=True)

    def close(self) -> None:
        self._output.update({"text/plain": ""}, raw=True)


def _open_view() -> _TerminalView | _NotebookView:
    from rich.console import Console

    return _NotebookView() if Console().is_jupyter else _TerminalView()
