import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import shards
from shards import blas_threads, run
from threadpoolctl import threadpool_limits

from lifelike import Rule


@pytest.fixture(autouse=True)
def _the_user_has_three_blas_threads():
    if not blas_threads():
        pytest.skip("this numpy's BLAS has no threads to limit")
    before = max(blas_threads())
    set_as_the_environment_would(3)
    yield
    set_as_the_environment_would(before)


def set_as_the_environment_would(threads):
    """On a thread that ends, so that no thread keeps control of the setting."""
    with ThreadPoolExecutor(1) as other:
        other.submit(shards.set_blas_threads, threads).result()


def test_inside_the_users_own_limit():
    with threadpool_limits(4):
        assert run(shards.report_blas_threads, 1) == [(0, bytes([1]))]
        assert blas_threads() == {4}


def test_a_spawned_worker_has_one_thread_during_a_shard_and_its_own_afterwards():
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as executor:
        executor.submit(shards.set_blas_threads, 3).result()
        assert run(shards.report_blas_threads, 1, executor=executor) == [(0, bytes([1]))]
        assert executor.submit(blas_threads).result() == {3}


def test_a_shard_keeps_its_limit_when_an_earlier_one_ends():
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))

    def first(number, budget):
        first_began.set()
        assert second_began.wait(60)
        return b""

    def second(number, budget):
        second_began.set()
        assert first_ended.wait(60)
        return shards.report_blas_threads(number, budget)

    with ThreadPoolExecutor() as callers:
        callers.submit(run, first, 1).add_done_callback(lambda _: first_ended.set())
        assert first_began.wait(60)
        assert run(second, 1) == [(0, bytes([1]))]
    assert blas_threads() == {3}


def test_overlapping_calls_leave_the_users_setting():
    first_began, second_began, first_ended = (threading.Event() for _ in range(3))

    seen = set()

    def count(began, may_end):
        def progress(done, total):
            if total is None:  # The job is still being planned.
                return
            seen.update(() if began.is_set() else blas_threads())
            began.set()
            assert may_end.wait(60)

        Rule("B3/S23").count_distribution((2, 2), progress=progress)

    with ThreadPoolExecutor() as callers:
        first = callers.submit(count, first_began, second_began)
        first.add_done_callback(lambda _: first_ended.set())
        assert first_began.wait(60)
        count(second_began, first_ended)
        assert (seen, blas_threads()) == ({1}, {3})
