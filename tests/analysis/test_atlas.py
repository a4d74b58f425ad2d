import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from math import comb
from xml.etree import ElementTree

import known_values as known
import numpy as np
import pytest

import lifelike
from lifelike import ArgumentError, Atlas, Rule, RuleError, TooLargeError, catalogue
from lifelike.analysis.atlas import survey

LIFE = Rule("B3/S23")
MIXED = ["Life", "W30", LIFE.reversed(), "/2/3", "b3s23", "B/S012345678", "B3678/S34678", "B2/S34H"]


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore:.*these fixed points forget")
@pytest.mark.parametrize(("rules", "order"), [(MIXED, 1), (MIXED[4:] + MIXED[:3], 2)])
def test_records_are_the_rules_own_mean_fields(rules, order):
    found = lifelike.atlas(rules, order)
    assert found == lifelike.atlas(iter(rules), order, threads=1)
    for rule, record in zip(rules, found, strict=True):
        field = Rule(rule).mft(order)
        features = field.fixed_points(), field.peak(), field.tangency()
        assert record == (str(Rule(rule)), order, field.coefficients, *features)
        assert [p.exact for p in record.fixed_points] == [p.exact for p in features[0]]


def test_living_density():
    found = lifelike.atlas(["Life", "B4678/S35678", "B/S012345678"], order=1)
    living = pytest.approx(known.MFT1_FIXED_POINTS[-1][0])
    assert [record.living_density for record in found] == [living, None, None]


def test_living_density_with_dying_cells(tmp_path, recwarn):
    """The figure is from iterating the first-order map, outside this project."""
    found = lifelike.atlas(["Star Wars"], order=1)
    found.write(tmp_path / "atlas.csv")
    for each in (found, Atlas.read(tmp_path / "atlas.csv")):
        assert next(each.rows())["living_density"] == pytest.approx(0.16090133230736525)
    assert "0.160901" in str(found)
    assert "stable" not in str(found)
    assert lifelike.atlas(["/2/3"], order=2)[0].living_density is None
    assert not recwarn


def test_a_record_by_its_rule(tmp_path):
    found = lifelike.atlas(MIXED, order=1)
    assert found["23/3"] == found["life"] == found[LIFE] == found[np.int8(0)]
    assert found["Brian's Brain"] == found[3]
    assert [each in found for each in ("Life", found[1], "B3/S2", "no rule")] == [1, 1, 0, 0]
    with pytest.raises(KeyError, match="no record of B3/S2"):
        found["B3/S2"]
    found.write(path := tmp_path / "atlas.jsonl")
    path.write_text(path.read_text().replace("/", r"\/"))
    assert Atlas.read(path)["Life"] == found[0]


@pytest.mark.thorough
def test_tables_and_pickles():
    found = lifelike.atlas([f"W{number}" for number in range(120)], order=1)
    assert pickle.loads(pickle.dumps(found)) == found
    assert pickle.loads(pickle.dumps(found[30])) == found[30]
    for some, rules in ((found[:3], range(3)), (found, [*range(10), *range(110, 120)])):
        names = [f"W{number}" for number in rules]
        cells = ElementTree.fromstring(some._repr_html_()).findall("tbody/tr/td[1]")
        assert [cell.text for cell in cells if cell.text != "…"] == names
        assert re.findall("^W[0-9]+", str(some), re.MULTILINE) == names


def test_a_table_does_not_read_a_files_text_as_markup(tmp_path):
    lifelike.atlas("Life", order=1).write(path := tmp_path / "atlas.jsonl")
    path.write_text(path.read_text().replace("B3/S23", "<b>&"))
    table = ElementTree.fromstring(Atlas.read(path)._repr_html_())
    assert table.findtext("tbody/tr/td") == "<b>&"


@pytest.mark.thorough
def test_the_catalogue():
    import pandas as pd

    frame = pd.DataFrame(catalogue())
    assert list(frame) == ["name", "aliases", "rule", "description"]
    assert frame.set_index("name").rule["HighLife"] == "B36/S23"
    assert "B36/S23" in [entry.rule for entry in catalogue("HIGHLIFE")]
    assert catalogue("no such words") == []


@pytest.mark.slow
def test_a_long_atlas_is_the_same_on_worker_processes():
    rules = [Rule(survey._life_like(number)) for number in range(0, 2**18, 131)]
    with ThreadPoolExecutor(1) as executor:
        assert lifelike.atlas(rules, threads=2) == lifelike.atlas(rules, executor=executor)


def test_all_rules_are_paired_with_their_reversals():
    pairs = survey._life_like_pairs()
    assert sorted(place for pair in pairs for place in pair) == list(range(2**18))
    for pair in pairs[::997]:
        assert Rule(survey._life_like(pair[0])).reversed() == Rule(survey._life_like(pair[-1]))


@pytest.mark.slow
def test_the_whole_first_order_atlas():
    found = lifelike.atlas("all", order=1)
    assert len(found) == 2**18
    for number in range(0, 2**18, 101):
        bit = [number >> k & 1 for k in range(18)]
        digits = ("".join(str(n) for n in range(9) if bit[start + n]) for start in (0, 9))
        assert found[number].rule == "B{}/S{}".format(*digits)
        assert found[number].coefficients == tuple(
            (k < 9 and bit[k] * comb(8, k)) + (k and bit[8 + k] * comb(8, k - 1)) for k in range(10)
        )


@pytest.mark.thorough
def test_exports_lose_no_digit(tmp_path):
    import pandas as pd

    found = lifelike.atlas(["Bosco", "Life", "B/S"], order=1)
    assert max(found[0].coefficients) > 2**64
    found.write(tmp_path / "atlas.jsonl")
    assert Atlas.read(tmp_path / "atlas.jsonl") == found
    first = json.loads((tmp_path / "atlas.jsonl").read_text().splitlines()[0])
    assert tuple(map(int, first["coefficients"])) == found[0].coefficients

    found.write(tmp_path / "atlas.csv")
    floats = ["living_density", "peak_value", "tangency_density"]
    table = pd.read_csv(tmp_path / "atlas.csv", dtype=str).astype(dict.fromkeys(floats, float))
    frame = pd.DataFrame(found.rows())
    assert table[["rule", *floats]].equals(frame[["rule", *floats]])
    for column, kind in (("coefficients", int), ("fixed_densities", float)):
        assert [tuple(map(kind, cell.split())) for cell in table[column]] == list(frame[column])


@pytest.mark.thorough
def test_pandas_takes_the_records_too():
    import pandas as pd

    frame = pd.DataFrame(lifelike.atlas(["Life", "HighLife"])[:1])
    assert (list(frame.rule), frame.coefficients[0]) == (["B3/S23"], known.MFT2)


def test_one_rule_or_none():
    assert [len(lifelike.atlas(rules, 1)) for rules in ("Life", LIFE, [])] == [1, 1, 0]


def test_refusals(tmp_path):
    with pytest.raises(RuleError, match="B9"):
        lifelike.atlas(["Life", "B9/S"])
    with pytest.raises(TooLargeError, match=r"order-4 atlas .* without a checkpoint"):
        lifelike.atlas(["Life"], order=4)
    with pytest.raises(TooLargeError, match="without a checkpoint"):
        lifelike.atlas("all", order=3)
    with pytest.raises(TooLargeError, match=r"order-4 .* the limit is 10 years"):
        lifelike.atlas("all", order=4, checkpoint=tmp_path / "unused")
    with pytest.raises(ArgumentError, match=r"\.csv or \.jsonl"):
        lifelike.atlas("Life").write(tmp_path / "atlas.xlsx")
    (tmp_path / "other.jsonl").write_text('{"rule": "B3/S23"}\n')
    with pytest.raises(RuleError, match=r"is a file .* use Path"):
        lifelike.atlas(str(tmp_path / "other.jsonl"))
    with pytest.raises(ArgumentError, match="line 1"):
        Atlas.read(tmp_path / "other.jsonl")
