"""Checkpoints that a release left resume. These tests read them by the manual's format."""

import json
import shutil
import sqlite3
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import cycle
from pathlib import Path

import pytest
from release.cases import FIRST, SECOND
from release.checks import assert_keeps, each_case, scale_costs
from release.observing import plain, printed_json

import lifelike
from lifelike import Atlas, LifelikeError, Rule
from lifelike.cli import main
from lifelike.planning import costs

RESULTS = Path(__file__).parents[2] / "docs" / "results"


class CountingExecutor(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *call):
        self.submitted += 1
        return super().submit(*call)


def shards(path):
    """How many shards the job has, and those that are saved, read as the manual describes."""
    with closing(sqlite3.connect(path)) as database:
        [(size,)] = database.execute("SELECT size FROM job")
        return size, dict(database.execute("SELECT number, result FROM shards"))


def save(path, results):
    rows = [(number, zlib.crc32(result, number), result) for number, result in results.items()]
    with closing(sqlite3.connect(path)) as database, database:
        database.executemany("INSERT OR REPLACE INTO shards VALUES (?, ?, ?)", rows)


def resume(job, path):
    """The job's answer, for which it must compute just the shards that are missing."""
    size, saved = shards(path)
    assert 0 < len(saved) < size
    with CountingExecutor(1) as executor:
        found = job(checkpoint=path, executor=executor)
    assert executor.submitted == size - len(saved)
    _, finished = shards(path)
    assert saved.items() < finished.items()
    assert len(finished) == size
    return found


@each_case("jobs", slow=["order-4"])
def test_a_half_finished_checkpoint_resumes_with_its_saved_shards(release, name, tmp_path):
    job, answer = release.jobs[name], release.stored("jobs")[name]
    path = shutil.copy(release.folder / f"{name}.sqlite", tmp_path)
    _, saved = shards(path)
    found = plain(resume(job, path))
    assert_keeps(found, answer)

    # If the answer rests on what was saved, another shard's result in its place must show.
    _, finished = shards(path)
    first = min(saved)
    other = next(finished[n] for n in finished if n not in saved and finished[n] != saved[first])
    save(path, {first: other})
    try:
        misled = plain(job(checkpoint=path))
    except LifelikeError as error:
        misled = str(error)
    assert misled != found
    assert not isinstance(misled, str) or "do not add up" in misled


@pytest.mark.thorough
@pytest.mark.parametrize("factors", [[2], [0.5], [2, 0.5], [0.5, 2]], ids=str)
@each_case("jobs", slow=["order-4"])
def test_tuning_the_costs_loses_no_shard(release, name, factors, tmp_path, monkeypatch):
    scale_costs(monkeypatch, cycle(factors))
    path = shutil.copy(release.folder / f"{name}.sqlite", tmp_path)
    assert_keeps(plain(resume(release.jobs[name], path)), release.stored("jobs")[name])


def test_a_checkpoint_keeps_its_engine_whatever_the_costs(tmp_path, monkeypatch):
    def job(**options):
        return Rule("Life").count_distribution((3, 3), **options)

    expected = job(checkpoint=tmp_path / "before.sqlite")
    monkeypatch.setattr(costs.Seconds, "PRODUCT_CORE", 1)
    job(checkpoint=tmp_path / "after.sqlite")
    assert shards(tmp_path / "before.sqlite")[0] != shards(tmp_path / "after.sqlite")[0]
    assert job(checkpoint=tmp_path / "before.sqlite") == expected


@each_case("vast_jobs")
def test_the_checkpoint_of_a_vast_job_is_still_its_own(release, name, tmp_path):
    path = shutil.copy(release.folder / f"{name}.sqlite", tmp_path)
    size, _ = shards(path)
    totals = []

    def stop_at_the_shards(done, total):
        if total:
            totals.append(total)
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        release.vast_jobs[name](checkpoint=path, threads=1, progress=stop_at_the_shards)
    assert totals == [size]


@pytest.mark.slow
def test_order_4_of_life_resumes_to_the_published_result(tmp_path):
    rows = map(json.loads, (RESULTS / "life-order-4-rows.jsonl").read_text().splitlines())
    # This is how the release numbers its shards.
    rows = sorted(rows, key=lambda row: (int(row["middle_row"], 2) + 1) * 317 % 512)
    results = dict(enumerate(" ".join(row["coefficients"]).encode() for row in rows))
    cheap = [row["middle_row"] for row in rows].index("011111111")
    path = shutil.copy(SECOND.folder / "life-order-4.sqlite", tmp_path)
    save(path, {number: result for number, result in results.items() if number != cheap})
    found = resume(SECOND.vast_jobs["life-order-4"], path)
    assert found.coefficients == Atlas.read(RESULTS / "life-order-4.jsonl")[0].coefficients
    assert shards(path) == (272, results)


@each_case("saving_commands")
def test_a_command_answers_from_its_checkpoint(release, name, tmp_path):
    path = shutil.copy(release.folder / f"{name}.sqlite", tmp_path)
    line = f"{release.saving_commands[name]} --checkpoint {path}"
    found = printed_json(line, release.folder)
    assert_keeps(found, release.stored("jobs")[name])
    save(path, {0: b"0\n"})
    assert printed_json(line, release.folder) != found


def test_checkpoints_of_a_rule_whose_spelling_has_changed(tmp_path):
    rule = Rule("R2,C2,S,B3-5")
    of_atlas, of_counts = (
        shutil.copy(FIRST.folder / f"no-survival-{job}.sqlite", tmp_path)
        for job in ("atlas", "distribution")
    )
    births = 2024 + 10626 + 42504  # Three, four or five of the 24 neighbours.
    assert sum(lifelike.atlas([rule], 1, checkpoint=of_atlas)[0].coefficients) == births
    assert rule.count_distribution((1, 1), checkpoint=of_counts).counts == (births, 2**25 - births)


def test_a_checkpoint_of_the_catalogue_resumes_though_that_has_grown(tmp_path, capsys):
    """The file is from `lifelike atlas catalogue --order 1 --checkpoint FILE`."""
    checkpoint = shutil.copy(FIRST.folder / "catalogue-atlas.sqlite", tmp_path)
    assert main(["atlas", "catalogue", "--order", "1", "--checkpoint", checkpoint, "--json"]) == 0
    printed = capsys.readouterr()
    assert len(json.loads(printed.out)) == 48
    assert "shorter catalogue" in printed.err
    assert main(["atlas", "catalogue", "--order", "2", "--checkpoint", checkpoint]) == 2
