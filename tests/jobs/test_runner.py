import re
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pytest
from shards import count_company, echo, never_ending, run

from lifelike import ArgumentError, GaveUpError, LifelikeError, atlas
from lifelike.jobs import Runner


def test_each_shard_is_merged_once_and_the_executor_stays_open():
    expected = [(number, echo(number, None)) for number in range(700)]
    assert run(echo, 700, threads=3) == expected
    with ThreadPoolExecutor(2) as executor:
        assert run(echo, 700, executor=executor) == expected
        assert executor.submit(int, "7").result() == 7


@pytest.mark.parametrize("options", [{"threads": 1}, {"threads": 4, "memory_limit": 150}])
def test_threads_and_memory_limit_the_workers(options):
    def thread_name(number, budget):
        threading.Event().wait(0.002)
        return threading.current_thread().name.encode()

    assert len({name for _, name in run(thread_name, 12, shard_bytes=100, **options)}) == 1


def test_running_shards_stop_on_an_interrupt_or_a_timeout():
    def interrupt(done, total):
        raise KeyboardInterrupt

    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        run(never_ending, 10, progress=interrupt)
    with pytest.raises(GaveUpError):
        run(never_ending, 10, timeout=0.01)
    assert threading.active_count() <= threads


def test_a_failing_executor_is_named_and_finished_shards_are_kept(tmp_path):
    class Failing:
        def submit(self, function, shard, *arguments):
            future = Future()
            if shard.args == (0,):
                future.set_exception(ConnectionError("the worker died"))
            else:
                future.set_result(function(shard, *arguments))
            return future

    with pytest.raises(LifelikeError, match=r"the worker died.*checkpoint"):
        run(echo, 4, executor=Failing(), checkpoint=tmp_path / "job")
    resumed = run(lambda number, budget: b"again", 4, checkpoint=tmp_path / "job")
    assert resumed == [(0, b"again"), (1, b"1"), (2, b"2"), (3, b"3")]


@pytest.mark.parametrize("option", ["executor", "checkpoint"])
def test_bad_options(option):
    with pytest.raises(ArgumentError, match=option):
        Runner(**{option: 4})


def test_shards_on_the_callers_threads_stop_too():
    def endless(number, budget):
        began.set()
        while not given_up.is_set():
            budget.advance()

    def interrupt(done, total):
        if began.is_set():
            raise KeyboardInterrupt

    began, given_up = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as executor:
        with pytest.raises(KeyboardInterrupt):
            run(endless, 3, executor=executor, progress=interrupt)
        try:
            assert executor.submit(int, "7").result(timeout=30) == 7
        finally:
            given_up.set()


def test_an_executor_on_this_machine_gets_only_as_many_shards_as_fit(monkeypatch):
    monkeypatch.setattr("lifelike.resources.budget.usable_memory", lambda: 8 << 30)
    with ThreadPoolExecutor(8) as executor:
        results = run(count_company, 12, shard_bytes=3 << 30, executor=executor)
    assert max(company for _, (company,) in results) <= 2


def test_a_job_on_a_thread_that_outlives_the_main_one():
    script = """
import threading, lifelike
def ask():
    threading.main_thread().join()
    print(lifelike.Rule("Life").count_distribution((1, 1)).counts)
threading.Thread(target=ask).start()
"""
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("(140, 372)\n", "")


@pytest.mark.thorough
def test_the_manuals_process_pool_needs_its_guard_and_the_error_says_so(tmp_path):
    def run_script(text):
        # Forking, which hides the need, is the default only on Linux before Python 3.14.
        spawning = "import multiprocessing; multiprocessing.set_start_method('spawn', force=True)"
        (tmp_path / "script.py").write_text(f"{spawning}\n{text}")
        command = [sys.executable, tmp_path / "script.py"]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    manual = (Path(__file__).parents[2] / "docs" / "long-jobs.md").read_text()
    [script] = re.findall(r"```python\n([^`]*ProcessPoolExecutor[^`]*)```", manual)
    guard = 'if __name__ == "__main__":'
    assert run_script(script).stdout == f"{atlas(['Life', 'HighLife'])}\n"
    assert re.search(f"LifelikeError: .*{guard}", run_script(script.replace(guard, "if 1:")).stderr)
