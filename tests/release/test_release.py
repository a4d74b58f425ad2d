"""Programs written for release 0.1.0, and the files that it stored, still work."""

import csv
import json
import pickle
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from release import cases
from release.cases import FILES, LIFE

import lifelike
from lifelike import Atlas, MeanField, Pattern, Rule
from lifelike.cli import main


def stored(name):
    return json.loads((FILES / f"{name}.json").read_text())


def assert_keeps(found, old):
    """Equal, except that keys may have been added and floats may be rounded differently."""
    if isinstance(old, dict):
        for key in old:
            assert_keeps(found[key], old[key])
    elif isinstance(old, list):
        for pair in zip(found, old, strict=True):
            assert_keeps(*pair)
    elif isinstance(old, float):
        assert found == pytest.approx(old, rel=1e-12, abs=0, nan_ok=True)
    else:
        assert (type(found), found) == (type(old), old)


def test_names_and_parameters():
    names = cases.public_names()
    for name, old_parameters in stored("names").items():
        assert name in names
        if old_parameters is None:
            continue
        parameters = {each["name"]: each for each in names[name]}
        for place, old in enumerate(old_parameters):
            new = parameters.pop(old["name"])
            if (name, old["name"]) == ("lifelike.semirings.check_laws", "equal"):
                del old["default"]  # Exact equality wrongly failed lawful floats.
            assert old.items() <= new.items(), name
            assert old["kind"] != "POSITIONAL_OR_KEYWORD" or names[name][place] is new, name
        for added in parameters.values():
            assert "default" in added or added["kind"] == "VAR_KEYWORD", name


def test_errors_are_caught_as_before():
    for error in (lifelike.RuleError, lifelike.PatternError, lifelike.ArgumentError):
        assert issubclass(error, lifelike.LifelikeError)
        assert issubclass(error, ValueError)
    assert issubclass(lifelike.CheckpointError, lifelike.LifelikeError)
    assert issubclass(lifelike.TooLargeError, lifelike.LifelikeError)
    assert issubclass(lifelike.GaveUpError, lifelike.TooLargeError)
    with pytest.raises(TypeError):
        LIFE.mft(thread=1)


@pytest.mark.parametrize("name", cases.QUESTIONS)
def test_answers(name):
    assert_keeps(cases.plain(cases.QUESTIONS[name]()), stored("answers")[name])


@pytest.mark.parametrize("command", cases.COMMANDS.split())
def test_flags(command):
    assert set(stored("flags")[command]) <= set(cases.flags(command))


@pytest.mark.parametrize("line", cases.COMMAND_LINES)
def test_printed_json(line):
    assert_keeps(cases.printed_json(line), stored("commands")[line])


class CountingExecutor(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *call):
        self.submitted += 1
        return super().submit(*call)


def shards(path):
    """How many shards the job has, and those that are saved, read as the manual describes."""
    with closing(sqlite3.connect(path)) as database:
        [(size,)] = database.execute("SELECT size FROM job")
        return size, set(database.execute("SELECT number, checksum, result FROM shards"))


@pytest.mark.parametrize("name", cases.JOBS)
def test_a_half_finished_checkpoint_resumes_without_repeating_a_shard(name, tmp_path):
    path = shutil.copy(FILES / f"{name}.sqlite", tmp_path)
    size, saved = shards(path)
    assert 0 < len(saved) < size
    with CountingExecutor(1) as executor:
        found = cases.JOBS[name](checkpoint=path, executor=executor)
    assert executor.submitted == size - len(saved)
    assert_keeps(cases.plain(found), stored("jobs")[name])
    _, finished = shards(path)
    assert saved < finished
    assert len(finished) == size


def read_table(path):
    lines = path.read_text().splitlines()
    return list(csv.DictReader(lines) if path.suffix == ".csv" else map(json.loads, lines))


@pytest.mark.parametrize("name", cases.EXPORTS)
def test_exports_are_written_as_before(name, tmp_path):
    cases.EXPORTS[name]().write(tmp_path / name)
    old_rows = read_table(FILES / name)
    for row in old_rows:
        if row.get("rule") == "/2/3":
            row.pop("living_density", None)  # It wrongly forgot the dying cells.
    assert_keeps(read_table(tmp_path / name), old_rows)


def test_an_exported_atlas_opens():
    assert list(Atlas.read(FILES / "atlas.jsonl")) == list(cases.JOBS["atlas"]())


def described(pattern):
    return pattern.array.tolist(), pattern.rule, pattern.name, pattern.comments


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", cases.PATTERNS)
def test_patterns_with_any_open(name):
    assert described(Pattern.read(FILES / name)) == described(cases.PATTERNS[name])


@pytest.mark.parametrize("name", cases.PICKLES)
def test_pickles_open(name):
    found, expected = pickle.loads((FILES / f"{name}.pickle").read_bytes()), cases.PICKLES[name]
    assert (found, hash(found), repr(found)) == (expected, hash(expected), repr(expected))
    if isinstance(found, Rule):
        assert found.table.tolist() == expected.table.tolist()
    elif isinstance(found, Pattern):
        assert described(found) == described(expected)
    elif isinstance(found, MeanField):
        assert found.fixed_points() == expected.fixed_points()


def test_checkpoints_of_a_rule_whose_spelling_has_changed(tmp_path):
    rule = Rule("R2,C2,S,B3-5")
    of_atlas, of_counts = (
        shutil.copy(FILES / f"no-survival-{job}.sqlite", tmp_path)
        for job in ("atlas", "distribution")
    )
    births = 2024 + 10626 + 42504  # Three, four or five of the 24 neighbours.
    assert sum(lifelike.atlas([rule], 1, checkpoint=of_atlas)[0].coefficients) == births
    assert rule.count_distribution((1, 1), checkpoint=of_counts).counts == (births, 2**25 - births)


def test_a_checkpoint_of_the_catalogue_resumes_though_that_has_grown(tmp_path, capsys):
    """The file is from `lifelike atlas catalogue --order 1 --checkpoint FILE`."""
    checkpoint = shutil.copy(FILES / "catalogue-atlas.sqlite", tmp_path)
    assert main(["atlas", "catalogue", "--order", "1", "--checkpoint", checkpoint, "--json"]) == 0
    printed = capsys.readouterr()
    assert len(json.loads(printed.out)) == 48
    assert "shorter catalogue" in printed.err
    assert main(["atlas", "catalogue", "--order", "2", "--checkpoint", checkpoint]) == 2
