import asyncio
import os
import shutil
import signal
import warnings
from contextlib import ExitStack
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import shards
from shards import echo

import lifelike
from lifelike import ArgumentError, GaveUpError, LifelikeError, LifelikeWarning, Rule, TooLargeError
from lifelike.cli import main

pytestmark = pytest.mark.slow
LIFE = Rule("B3/S23")
MEBIBYTE = 1 << 20
# A hang becomes a failure.
run = partial(shards.run, timeout=120)

WITHOUT_THE_PACKAGE = "import sys; sys.modules['lifelike'] = None"
# It leaves only the copy's folder to be searched, however lifelike was installed.
WITH_A_COPY = """
import sys
sys.meta_path[:] = [each for each in sys.meta_path if "ScikitBuild" not in type(each).__name__]
for name in [name for name in sys.modules if name.partition(".")[0] == "lifelike"]:
    del sys.modules[name]
sys.path.insert(0, {folder!r})
"""


@pytest.fixture
def start_cluster(tmp_path, monkeypatch):
    """Start worker processes on loopback, and return their client."""
    from distributed import Client, LocalCluster

    monkeypatch.setattr("lifelike.jobs.cluster._SECONDS_BETWEEN_SURVEYS", 0.05)

    def start(workers=1, threads=1, memory_limit=0, **options):
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=threads,
            memory_limit=memory_limit,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path),
            **options,
        )
        return stack.enter_context(Client(stack.enter_context(cluster)))

    with ExitStack() as stack:
        yield start


@pytest.fixture
def stalls(monkeypatch):
    """The warnings so far, which come with little delay."""
    monkeypatch.setattr("lifelike.jobs.cluster._SECONDS_TO_A_STALL", 0.5)
    with warnings.catch_warnings(record=True, action="ignore") as caught:
        warnings.simplefilter("always", LifelikeWarning)
        yield lambda words: [each for each in caught if words in str(each.message)]


def interrupt_when(condition):
    def progress(done, total):
        if condition():
            raise KeyboardInterrupt

    return progress


def test_order_4_on_a_cluster(start_cluster):
    executor = start_cluster(threads=2).get_executor(pure=False)
    rule = Rule.from_function(lambda cells: int(sum(cells) == 1), [(0, 0), (0, 1), (1, 0)])
    on_a_cluster = rule.mft(4, engine="cone", executor=executor, timeout=120)
    assert on_a_cluster.coefficients == rule.mft(4, engine="frontier").coefficients


def test_a_batch_and_a_census_on_a_cluster(start_cluster):
    executor = start_cluster(threads=2).get_executor(pure=False)
    targets = np.random.default_rng(0).integers(0, 2, (120, 3, 3))
    counts = LIFE.preimages_of_each(targets, executor=executor).count()
    assert counts == [LIFE.preimages(target).count() for target in targets]
    on_torus = LIFE.preimages_of_each(targets, boundary="torus", executor=executor)
    assert on_torus.exists() == [on_torus[index].count() > 0 for index in range(len(targets))]
    assert LIFE.count_distribution((4, 4), boundary="torus", executor=executor).orphans == 47657


def test_a_cluster_that_loses_a_worker_gives_the_plain_result(start_cluster, tmp_path):
    client = start_cluster(workers=2, memory_limit="1GiB")
    victims = list(client.run(os.getpid).values())[:1]

    def kill_a_worker_midway(done, total):
        if victims and 0 < done < total:
            os.kill(victims.pop(), signal.SIGKILL)

    executor = client.get_executor(pure=False)
    found = LIFE.count_distribution((4, 5), executor=executor, progress=kill_a_worker_midway)
    assert not victims
    assert found == LIFE.count_distribution((4, 5))

    sampled = partial(LIFE.count_distribution, (3, 3), samples=20)
    assert sampled(executor=executor) == sampled()
    arguments = ["atlas", "Life", "W30", "--output", str(tmp_path / "atlas.jsonl")]
    assert main([*arguments, "--scheduler", client.scheduler.address]) == 0
    assert lifelike.Atlas.read(tmp_path / "atlas.jsonl") == lifelike.atlas(["Life", "W30"])
    with pytest.raises(ArgumentError, match="get_executor"):
        lifelike.atlas("Life", executor=client)


def test_a_worker_too_small_for_a_distributions_tables_is_refused(start_cluster):
    executor = start_cluster(memory_limit="490MiB").get_executor(pure=False)
    with pytest.raises(TooLargeError, match=r"5×6.*needs workers.*has 490 MiB"):
        LIFE.count_distribution((5, 6), bins=20, executor=executor, timeout=60)


def test_shards_keep_within_the_workers_memory_limit(start_cluster):
    executor = start_cluster(threads=4, memory_limit=1000 * MEBIBYTE).get_executor(pure=False)
    job = partial(run, executor=executor, worker_bytes=250 * MEBIBYTE)
    # Dask pauses the worker at 800 MiB, and it takes 150 itself. That leaves 400 for shards.
    with pytest.raises(TooLargeError, match=r"a test needs .* over 1.1 GiB.*127.0.0.1.* has 0.977"):
        job(echo, 1, shard_bytes=500 * MEBIBYTE)
    results = job(shards.count_company, 12, shard_bytes=150 * MEBIBYTE)
    assert max(company for _, (company,) in results) <= 2

    def limit(**options):
        return int(job(shards.report_memory_limit, 1, **options)[0][1]) / MEBIBYTE

    assert limit() == 100
    assert limit(shard_bytes=300 * MEBIBYTE) == 300
    assert limit(memory_limit=200 * MEBIBYTE) == 200
    assert limit(memory_limit=2**40) == 400


@pytest.mark.parametrize(
    ("settings", "options", "is_refused"),
    [
        ({"pause": False, "terminate": False}, {}, False),
        ({"pause": False}, {"processes": False, "protocol": "tcp://"}, False),
        ({"pause": False}, {}, True),
        ({"pause": 0.99, "terminate": 0.9}, {}, True),
    ],
    ids=["off", "no nanny", "kills", "kills first"],
)
def test_a_workers_limit_counts_where_dask_enforces_it(
    start_cluster, settings, options, is_refused
):
    import dask

    with dask.config.set({f"distributed.worker.memory.{key}": settings[key] for key in settings}):
        executor = start_cluster(memory_limit=1000 * MEBIBYTE, **options).get_executor(pure=False)
    job = partial(run, echo, 1, executor=executor, shard_bytes=820 * MEBIBYTE)
    if is_refused:
        with pytest.raises(TooLargeError, match="needs workers with a memory limit over"):
            job()
    else:
        assert job() == [(0, b"0")]


def with_a_copy(folder, added_file, added_text):
    """A script that makes a worker import a copy of lifelike, with text added to one file."""
    copy = shutil.copytree(Path(lifelike.__file__).parent, folder / "lifelike")
    shutil.copy(find_spec("lifelike._kernels").origin, copy)
    with (copy / added_file).open("a") as file:
        file.write(added_text)
    return WITH_A_COPY.format(folder=str(folder))


def test_a_worker_with_the_same_code_in_another_folder_is_accepted(start_cluster, tmp_path):
    client = start_cluster(preload=[with_a_copy(tmp_path, "rule-backup.py", "An editor's.")])
    assert run(echo, 1, executor=client.get_executor(pure=False)) == [(0, b"0")]
    [imported] = client.run(lambda: __import__("lifelike").__file__).values()
    assert Path(imported).is_relative_to(tmp_path)


@pytest.mark.parametrize(
    ("preload", "words"),
    [
        (lambda _: WITHOUT_THE_PACKAGE, "cannot import this version of lifelike.*pip install"),
        (
            lambda folder: with_a_copy(folder, "model/cells.py", "LATER = True\n"),
            "has other lifelike code.*install the same commit",
        ),
    ],
    ids=["missing", "another commit"],
)
def test_an_unfit_worker_is_refused_and_lives_on_whenever_it_joins(
    start_cluster, tmp_path, preload, words
):
    client = start_cluster(workers=0, preload=[f"{preload(tmp_path)}\n"])
    executor = client.get_executor(pure=False)

    def add_a_worker_once_shards_are_waiting(done, total):
        if client.cluster.scheduler.tasks and not client.cluster.worker_spec:
            client.cluster.scale(1)

    with pytest.raises(LifelikeError, match=words):
        run(echo, 3, executor=executor, progress=add_a_worker_once_shards_are_waiting)
    (address,) = client.nthreads()
    executor.submit = None  # This time no shard may be sent.
    with pytest.raises(LifelikeError, match=f"the worker at {address} {words}"):
        run(echo, 3, executor=executor)


def test_when_no_worker_is_left_the_job_says_so_and_goes_on_with_a_new_one(start_cluster, stalls):
    client = start_cluster()
    steps = ["lose", "replace"]

    def progress(done, total):
        if steps == ["lose", "replace"] and done:
            client.cluster.scale(0)
            steps.pop(0)
        elif steps == ["replace"] and stalls("no worker left"):
            client.cluster.scale(1)
            steps.pop(0)

    found = run(shards.count_company, 60, executor=client.get_executor(), progress=progress)
    assert (len(found), steps, len(stalls("no worker left"))) == (60, [], 1)


def test_a_paused_worker_is_reported(start_cluster, stalls):
    import dask

    with dask.config.set({"distributed.worker.memory.pause": 0.3}):
        client = start_cluster(memory_limit=1000 * MEBIBYTE)
    with pytest.raises(KeyboardInterrupt):
        run(
            partial(shards.hoard, 250 * MEBIBYTE),
            20,
            executor=client.get_executor(pure=False),
            progress=interrupt_when(lambda: stalls("paused 1 of 1 workers for lack of memory")),
        )


def test_a_long_shard_is_no_stall_and_stops_when_its_job_does(start_cluster, tmp_path, monkeypatch):
    client = start_cluster()
    executor = client.get_executor(pure=False)
    monkeypatch.setattr("lifelike.jobs.cluster._SECONDS_TO_A_STALL", 4)
    run(echo, 1, executor=executor)
    endless = partial(shards.mark_and_never_end, tmp_path / "began")
    with (
        warnings.catch_warnings(action="error", category=LifelikeWarning),
        pytest.raises(GaveUpError),
    ):
        run(endless, 3, executor=executor, timeout=6)
    assert (tmp_path / "began").exists()
    assert run(echo, 1, executor=executor) == [(0, b"0")]


def test_shards_that_no_worker_may_take_are_reported(start_cluster, stalls):
    client = start_cluster()
    with pytest.raises(KeyboardInterrupt):
        run(
            echo,
            1,
            executor=client.get_executor(resources={"absent": 1}),
            progress=interrupt_when(lambda: stalls("no worker takes its shards")),
        )


def test_a_scheduler_that_does_not_answer_is_reported(start_cluster, stalls):
    async def never(*arguments, **keywords):
        await released.wait()

    client, released = start_cluster(workers=0), asyncio.Event()
    handlers = client.cluster.scheduler.handlers
    handlers["broadcast"], handlers["identity"], identity = never, never, handlers["identity"]
    try:
        with pytest.raises(KeyboardInterrupt):
            run(
                echo,
                1,
                executor=client.get_executor(pure=False),
                progress=interrupt_when(lambda: stalls("the cluster does not answer")),
            )
    finally:
        handlers["identity"] = identity
        client.loop.add_callback(released.set)
